package pipeline

import (
	"context"
	"errors"
	"runtime"
	"sync/atomic"
	"testing"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type worker struct {
	do   func(job int) error
	open *atomic.Int64
}

func (w worker) Do(_ context.Context, job int) error { return w.do(job) }
func (w worker) Close()                              { w.open.Add(-1) }

var errPlanted = errors.New("planted")

func TestJobsCommitInOrderWithinTheWindow(t *testing.T) {
	const jobs, workers, failAt = 500, 4, 200
	for _, failing := range []string{"", "produce", "do", "commit"} {
		fail := func(stage string, job int) error {
			if stage == failing && job == failAt {
				return errPlanted
			}
			return nil
		}
		var committed, open atomic.Int64
		err := Run(t.Context(), workers, Stages[int]{
			Produce: func(ctx context.Context, queue Queue[int]) (err error) {
				for job := 0; job < jobs && err == nil; job++ {
					if err = errors.Join(queue.Submit(ctx, job), fail("produce", job)); int64(job)-committed.Load() > workers*jobsPerWorker {
						t.Errorf("job %d is too far ahead", job)
					}
				}
				return err
			},
			NewWorker: func() Worker[int] {
				open.Add(1)
				return worker{open: &open, do: func(job int) error {
					for range job * 7 % 11 {
						runtime.Gosched()
					}
					return fail("do", job)
				}}
			},
			Commit: func(_ context.Context, job int) error {
				if want := committed.Add(1) - 1; int64(job) != want {
					t.Errorf("job %d was committed in place of %d", job, want)
				}
				return fail("commit", job)
			},
		})
		if done := committed.Load(); open.Load() != 0 || failing == "" && (err != nil || done != jobs) || failing != "" && (!errors.Is(err, errPlanted) || done > failAt+1) {
			t.Errorf("failing in %q: got %v after %d jobs, with %d workers open", failing, err, done, open.Load())
		}
	}
}
