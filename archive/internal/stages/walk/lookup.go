package walk

import (
	"cmp"
	"context"

	"harc/archive/internal/core/pipeline"
	"harc/archive/internal/core/problem"
	"harc/internal/disk"
)

// A walk is a pipeline of its own. One goroutine lists the folders. Workers ask
// the system about the other entries, which takes longer. Their answers are visited in order.

const (
	entriesPerJob = 128
	// maxLookers is enough to keep up with the listing.
	maxLookers = 4
)

// walk visits everything in sorted order, each folder before its contents.
func (t *Tree) walk(ctx context.Context, visit func(*found) error) error {
	var spares pipeline.Spares[found]
	var listErr error // It comes after the entries that were listed before it.
	err := pipeline.Run(ctx, min(pipeline.Workers(t.Workers), maxLookers), pipeline.Stages[[]found]{
		Name: "walk",
		Produce: func(ctx context.Context, jobs pipeline.Queue[[]found]) error {
			var job []found
			listErr = t.list(ctx, func(f found) error {
				job = append(job, f)
				if len(job) < entriesPerJob {
					return nil
				}
				full := job
				job = spares.Get()
				return jobs.Submit(ctx, full)
			})
			return jobs.Submit(ctx, job)
		},
		NewWorker: func() pipeline.Worker[[]found] { return &looker{Tree: t} },
		Commit: func(ctx context.Context, job []found) error {
			defer spares.Put(job)
			for i := range job {
				if err := ctx.Err(); err != nil {
					return err
				}
				if err := t.settle(&job[i], visit); err != nil {
					return err
				}
			}
			return nil
		},
	})
	return cmp.Or(err, listErr)
}

// A looker is a worker that looks up entries.
type looker struct {
	*Tree
	origin
}

func (l *looker) Do(_ context.Context, job []found) error {
	for i := range job {
		f := &job[i]
		if !f.onlyListed {
			continue
		}
		var dir disk.Dir
		dir, f.err = l.folderOf(l.System, f)
		if f.err == nil {
			f.info, f.err = dir.Lookup(f.name(), false)
		}
		if f.err == nil && f.info.Mode.IsDir() {
			f.err = errReplaced
		}
	}
	return nil
}

// settle does for a file or link what needs its info, and visits any entry that is not the archive itself.
func (t *Tree) settle(f *found, visit func(*found) error) error {
	if f.err != nil || f.info.Mode.IsDir() {
		return visit(f)
	}
	if t.Own.Include(f.name(), f.info.ID) {
		if t.OnOwn != nil {
			t.OnOwn(disk.Shown(f.origin, f.rel), f.path)
		}
		return nil
	}
	f.statusChanged = f.statusChanged || t.statusChanged(f.info)
	f.err = problem.CheckType(f.info.Mode)
	return visit(f)
}
