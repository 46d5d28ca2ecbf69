// Package pipeline runs jobs in parallel and finishes them in order.
package pipeline

import (
	"context"
	"runtime"
	"strconv"
	"sync"

	"golang.org/x/sync/errgroup"

	"harc/internal/memory"
	"harc/internal/strand"
)

// jobsPerWorker bounds the jobs in flight, and with them memory. It leaves the
// other workers something to do while one is held up by a large job.
const jobsPerWorker = 3

// Stages are the three stages of a pipeline.
type Stages[Job any] struct {
	// Name tells this pipeline from others in a CPU profile.
	Name string
	// Produce submits the jobs.
	Produce func(ctx context.Context, jobs Queue[Job]) error
	// NewWorker is called when a worker gets its first job.
	NewWorker func() Worker[Job]
	// Commit gets the jobs one at a time, in the order submitted.
	Commit func(ctx context.Context, job Job) error
	// Memory, if not nil, estimates what each worker comes to hold if all jobs are like this one,
	// with its share of the jobs in flight. Too high a figure costs only parallelism.
	Memory func(job Job) int64
}

// A Queue takes the jobs of a pipeline.
type Queue[Job any] interface {
	// Submit blocks while too many jobs are in flight.
	Submit(ctx context.Context, job Job) error
	// Drain waits until every job so far is committed.
	Drain(ctx context.Context) error
}

// Workers returns how many workers a request for n gives: one per core for 0.
func Workers(n int) int {
	if n <= 0 {
		return runtime.GOMAXPROCS(0)
	}
	return n
}

// A Worker does the parallel part of jobs on one goroutine.
type Worker[Job any] interface {
	Do(ctx context.Context, job Job) error
	Close()
}

// Run runs the stages on that many workers, or one per core for 0. It returns
// the first error, after every goroutine has ended. Workers for which there is no
// memory are dismissed, and a stage whose claim is refused ends the run with that error.
//
// No goroutine is set aside for Commit: whichever worker completes the oldest
// job commits it, while its output is still in that core's cache.
func Run[Job any](ctx context.Context, workers int, stages Stages[Job]) error {
	workers = Workers(workers)
	window := workers * jobsPerWorker
	r := &scheduler[Job]{
		Stages: stages,
		crew:   crew{workers: workers, budget: availableMemory()},
		queue:  make(chan *slot[Job], window),
		room:   make(chan struct{}, window),
		slots:  make([]slot[Job], window),
	}
	group, ctx := errgroup.WithContext(ctx)
	for range workers {
		group.Go(func() error { return r.work(ctx) })
	}
	group.Go(func() (err error) {
		defer close(r.queue)
		defer memory.Recover(&err)
		return r.Produce(strand.Enter(ctx, r.Name, "produce"), r)
	})
	return group.Wait()
}

type slot[Job any] struct {
	job    Job
	number int
	done   bool
}

// A scheduler is the state of one Run.
type scheduler[Job any] struct {
	Stages[Job]
	crew
	queue     chan *slot[Job] // A nil dismisses the worker that takes it.
	room      chan struct{}   // holds a token for each job in flight, and for all that dismissed workers could have had
	slots     []slot[Job]     // a ring
	submitted int

	mu         sync.Mutex // guards the rest, and each slot's done
	oldest     int
	committing bool
}

func (r *scheduler[Job]) reserve(ctx context.Context) error {
	select {
	case r.room <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Drain takes all the room there is, which it gets only once no job has any.
func (r *scheduler[Job]) Drain(ctx context.Context) error {
	for range r.window() {
		if err := r.reserve(ctx); err != nil {
			return err
		}
	}
	for range r.window() {
		<-r.room
	}
	return nil
}

func (r *scheduler[Job]) Submit(ctx context.Context, job Job) error {
	if err := r.fitWorkers(ctx, job); err != nil {
		return err
	}
	if err := r.reserve(ctx); err != nil {
		return err
	}
	s := &r.slots[r.submitted%len(r.slots)]
	s.job = job
	s.number = r.submitted
	r.submitted++
	r.queue <- s
	return ctx.Err()
}

func (r *scheduler[Job]) work(ctx context.Context) (err error) {
	defer memory.Recover(&err)
	var worker Worker[Job]
	for s := range r.queue {
		if s == nil {
			return nil
		}
		jobCtx := strand.Enter(ctx, r.Name, "job "+strconv.Itoa(s.number))
		if worker == nil {
			worker = r.NewWorker()
			defer worker.Close()
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := worker.Do(jobCtx, s.job); err != nil {
			return err
		}
		if err := r.complete(strand.Enter(ctx, r.Name, "commit"), s); err != nil {
			return err
		}
	}
	return nil
}

// complete marks s done and, unless another worker is at it, commits all that is due.
func (r *scheduler[Job]) complete(ctx context.Context, s *slot[Job]) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	s.done = true
	if r.committing {
		return nil
	}
	r.committing = true
	for r.slots[r.oldest].done {
		due := &r.slots[r.oldest]
		r.mu.Unlock()
		err := memory.Try(func() error { return r.Commit(ctx, due.job) })
		r.mu.Lock()
		if err != nil {
			return err // committing stays set, so that no later job is committed.
		}
		*due = slot[Job]{}
		r.oldest = (r.oldest + 1) % len(r.slots)
		<-r.room
	}
	r.committing = false
	return nil
}
