package load

import (
	"context"

	"harc/archive/internal/core/internal/chunk"
	"harc/archive/internal/core/pipeline"
)

// Stages are those of a pipeline whose workers load content.
type Stages[Job any] struct {
	Name    string
	Produce func(ctx context.Context, jobs pipeline.Queue[Job]) error
	// NewWorker gets the Loader that the worker is to use.
	NewWorker func(*Loader) pipeline.Worker[Job]
	Commit    func(ctx context.Context, job Job) error
	// Spans, if not nil, visits what a job will load, so that the disk can read ahead.
	Spans func(job Job, visit func(s Span, length int64))
	// Memory is as in pipeline.Stages, and includes the WorkerMemory of the job's spans.
	Memory func(job Job) int64
}

// Run is pipeline.Run that looks after the sources' memory. It sees what each job
// has loaded, and frees all that came before once the job is committed.
func Run[Job any](ctx context.Context, workers int, stages Stages[Job]) error {
	return pipeline.Run(ctx, workers, pipeline.Stages[*trackedJob[Job]]{
		Name: stages.Name,
		Produce: func(ctx context.Context, queue pipeline.Queue[*trackedJob[Job]]) error {
			q := &trackingQueue[Job]{Queue: queue, spans: stages.Spans}
			defer q.ahead.loader.Close()
			return stages.Produce(ctx, q)
		},
		NewWorker: func() pipeline.Worker[*trackedJob[Job]] {
			w := new(trackingWorker[Job])
			w.inner = stages.NewWorker(&w.loader)
			return w
		},
		Commit: func(ctx context.Context, tracked *trackedJob[Job]) error {
			err := stages.Commit(ctx, tracked.job)
			chunk.RecycleBefore(tracked.lease)
			return err
		},
		Memory: func(tracked *trackedJob[Job]) int64 {
			if stages.Memory == nil {
				return 0
			}
			return stages.Memory(tracked.job)
		},
	})
}

type trackedJob[Job any] struct {
	job   Job
	lease chunk.Lease // the last that it loaded from
}

type trackingQueue[Job any] struct {
	pipeline.Queue[*trackedJob[Job]]
	spans func(Job, func(Span, int64))
	ahead readAhead
}

func (q *trackingQueue[Job]) Submit(ctx context.Context, job Job) error {
	if q.spans != nil && q.ahead.isCold() {
		q.spans(job, q.ahead.prefetch)
	}
	return q.Queue.Submit(ctx, &trackedJob[Job]{job: job})
}

type trackingWorker[Job any] struct {
	loader Loader
	inner  pipeline.Worker[Job]
}

func (w *trackingWorker[Job]) Do(ctx context.Context, tracked *trackedJob[Job]) error {
	err := w.inner.Do(ctx, tracked.job)
	tracked.lease = w.loader.lease
	w.loader.lease = chunk.Lease{}
	return err
}

func (w *trackingWorker[Job]) Close() {
	w.loader.Close()
	w.inner.Close()
}
