package pipeline

import (
	"context"
	"errors"
	"runtime"
	"sync/atomic"
	"testing"

	"go.uber.org/goleak"

	"harc/internal/testkit/check"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type worker struct {
	do   func(job int) error
	open *atomic.Int64
}

func (w worker) Do(_ context.Context, job int) error { return w.do(job) }
func (w worker) Close()                              { w.open.Add(-1) }

var errPlanted = errors.New("planted")

const (
	jobs    = 500
	workers = 4
	failAt  = 200
)

// A trial is a pipeline whose jobs take different times, and of which one stage may fail.
type trial struct {
	t         *testing.T
	failing   string // a stage
	drainEach int    // the producer drains after every so many jobs, if above 0
	committed atomic.Int64
	open      atomic.Int64
}

func (tr *trial) outcome(stage string, job int) error {
	if stage == tr.failing && job == failAt {
		return errPlanted
	}
	return nil
}

func (tr *trial) produce(ctx context.Context, queue Queue[int]) error {
	for job := range jobs {
		if err := errors.Join(tr.outcome("produce", job), queue.Submit(ctx, job)); err != nil {
			return err
		}
		allowed := workers * jobsPerWorker
		if tr.drainEach > 0 && job%tr.drainEach == 0 {
			if err := queue.Drain(ctx); err != nil {
				return err
			}
			allowed = 0
		}
		if inFlight := job + 1 - int(tr.committed.Load()); inFlight > allowed {
			tr.t.Errorf("%d jobs are in flight after job %d", inFlight, job)
		}
	}
	return nil
}

func (tr *trial) do(job int) error {
	for range job * 7 % 11 {
		runtime.Gosched()
	}
	return tr.outcome("do", job)
}

func (tr *trial) commit(_ context.Context, job int) error {
	due := tr.committed.Add(1) - 1
	if int64(job) != due {
		tr.t.Errorf("job %d was committed in place of %d", job, due)
	}
	return tr.outcome("commit", job)
}

func (tr *trial) run() error {
	newWorker := func() Worker[int] {
		tr.open.Add(1)
		return worker{open: &tr.open, do: tr.do}
	}
	err := Run(tr.t.Context(), workers, Stages[int]{Produce: tr.produce, NewWorker: newWorker, Commit: tr.commit})
	if open := tr.open.Load(); open != 0 {
		tr.t.Errorf("%d workers were left open", open)
	}
	return err
}

func TestJobsCommitInOrderWithinTheWindow(t *testing.T) {
	for _, drainEach := range []int{0, 50} {
		tr := &trial{t: t, drainEach: drainEach}
		check.Must(t, tr.run())
		if got := tr.committed.Load(); got != jobs {
			t.Errorf("%d jobs were committed", got)
		}
	}
}

func TestAFailureOfAnyStageEndsThePipeline(t *testing.T) {
	for _, stage := range []string{"produce", "do", "commit"} {
		for _, drainEach := range []int{0, 50} {
			tr := &trial{t: t, failing: stage, drainEach: drainEach}
			check.Error(t, tr.run(), errPlanted, "")
			if got := tr.committed.Load(); got > failAt+1 {
				t.Errorf("%d jobs were committed though %s failed", got, stage)
			}
		}
	}
}

func TestNoRequestMeansAWorkerForEachCore(t *testing.T) {
	for request, want := range map[int]int{0: runtime.GOMAXPROCS(0), 1: 1, 99: 99} {
		if got := Workers(request); got != want {
			t.Errorf("a request for %d gives %d workers", request, got)
		}
	}
}

func TestBuffersLendTheLatestFirstAndEachOnce(t *testing.T) {
	var buffers Buffers
	buffers.Put(make([]byte, 1, 100))
	buffers.Put(make([]byte, 2, 200))
	buffers.Put(nil)
	for _, want := range []int{200, 100, 50} {
		got := buffers.Get(50)
		if len(got) != 0 || cap(got) != want {
			t.Errorf("got %d of %d bytes, want 0 of %d", len(got), cap(got), want)
		}
	}
}
