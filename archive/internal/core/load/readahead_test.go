package load

import (
	"context"
	"fmt"
	"testing"

	"harc/archive/internal/core/pipeline"
	"harc/internal/testkit/check"
)

// A listener is content that writes down what it is asked to prefetch.
type listener struct {
	Content
	asked []string
}

func (c *listener) Prefetch(_ *Loader, at, length int64) {
	c.asked = append(c.asked, fmt.Sprint(at, "+", length))
}

type idler struct{}

func (idler) Do(context.Context, int64) error { return nil }
func (idler) Close()                          {}

func TestJobsAreReadAheadOnlyWhileTheDiskIsInUse(t *testing.T) {
	readings := []int64{0, 8, 8, 16, 24} // one for each job
	lengths := []int64{1, 2, 3, 5 << 20, 0}
	var current int64
	defer func(usual func() int64) { blocksRead = usual }(blocksRead)
	blocksRead = func() int64 { return readings[current] }

	content := new(listener)
	check.Must(t, Run(t.Context(), 2, Stages[int64]{
		Produce: func(ctx context.Context, jobs pipeline.Queue[int64]) error {
			for current = range int64(len(readings)) {
				if err := jobs.Submit(ctx, current); err != nil {
					return err
				}
			}
			return nil
		},
		NewWorker: func(*Loader) pipeline.Worker[int64] { return idler{} },
		Commit:    func(context.Context, int64) error { return nil },
		Spans:     func(job int64, visit func(Span, int64)) { visit(Span{Content: content, At: job}, lengths[job]) },
	}))
	check.Strings(t, content.asked, "1+2", "3+1048576")
}
