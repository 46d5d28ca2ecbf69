package restore

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"

	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/nameset"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/format"
	"harc/internal/disk"
)

// A restorer is the sink that writes to disk. Folders come first, then
// files in parallel, hard links in order, and at the end symlinks and the
// metadata of folders.
type restorer struct {
	*placer
	// These belong to the commit stage.
	here, there *disk.Cursor
	symlinks    []pendingLink
	pending     int // bytes of their metadata
	// lost holds files that are not in place. What has their name is not theirs to link to.
	lost map[string]bool

	mu      sync.Mutex
	outputs []*largeOutput // those that have a temporary file
}

// Symlinks wait for their targets, since Windows must know whether those are
// folders. Safety does not depend on that, so the wait is bounded.
const maxPending = 1 << 20

type pendingLink struct {
	target
	format.Entry
}

type delivery = deliver.Delivery[target]

func newRestorer(dest *Destination, report *reporting.Report) (*restorer, error) {
	r := &restorer{
		placer: newPlacer(dest, report), lost: map[string]bool{},
		here: disk.NewCursor(dest.dir, false), there: disk.NewCursor(dest.dir, false),
	}
	fold, err := disk.Folding(dest.dir)
	if fold != nil {
		r.names = nameset.New(fold)
	}
	return r, r.onPath("", err)
}

func (r *restorer) close() {
	r.cursor.Close()
	r.here.Close()
	r.there.Close()
}

// withdraw takes an entry away again. All before it has been committed.
func (r *restorer) withdraw(old entry.Withdrawal) error {
	// The entry may be a symlink that still waits to be made.
	if err := r.makeSymlinks(); err != nil {
		return err
	}
	delete(r.lost, old.Path)
	r.close() // A cursor may have the folder open that goes.
	return r.placer.withdraw(old)
}

func (r *restorer) accept(first *entry.Piece) (t target, ok bool, err error) {
	if t, ok, err = r.place(first); ok && first.MayBeCut() {
		t.large = &largeOutput{path: t.path}
	}
	return t, ok, err
}

// A writer is a worker that writes files.
type writer struct {
	*restorer
	cursor *disk.Cursor
}

func (r *restorer) newWriter() deliver.Worker[target] {
	return &writer{r, disk.NewCursor(r.dir, false)}
}

func (w *writer) Close() { w.cursor.Close() }

func (w *writer) Process(_ context.Context, p *delivery, content []byte) ([]byte, error) {
	return nil, w.write(w.cursor, p, content)
}

func (r *restorer) write(cursor *disk.Cursor, p *delivery, content []byte) error {
	if p.Type != format.File {
		return nil
	}
	dir, name, err := cursor.Parent(p.State.path)
	switch {
	case err != nil:
	case !isWhole(p):
		err = r.writeLarge(dir, p, content)
	default:
		// The content is checked and takes one write, so a new file needs no temporary name.
		err = create(dir, name, p.State.replace, func(name string) error {
			file, err := dir.Create(name, 0o600)
			if err != nil {
				return err
			}
			if err := r.complete(file, p, writeContent(file, p, content)); err != nil {
				return disk.Discard(dir, name, err)
			}
			return nil
		})
	}
	if disk.Refused(err) && isWhole(p) {
		p.State.refusal, err = err, nil
	}
	return r.onPath(p.State.path, err)
}

func isWhole(p *delivery) bool { return p.Offset == 0 && p.Last() }

// create has build make something at name, or beside it and then in its place.
func create(dir disk.Dir, name string, replace bool, build func(name string) error) error {
	if !replace {
		return build(name)
	}
	temp := disk.TempName()
	if err := build(temp); err != nil {
		return err
	}
	return disk.Publish(dir, temp, name, true)
}

func writeContent(file disk.File, p *delivery, content []byte) error {
	if len(content) == 0 && p.Hole > 0 && p.Rest == 0 {
		return file.Truncate(p.Size())
	}
	_, err := file.WriteAt(content, p.Offset+p.Hole)
	return err
}

// complete sets a file's metadata, unless writing it failed with err, and closes it.
func (r *restorer) complete(file disk.File, p *delivery, err error) error {
	if err == nil {
		if err = file.SetMeta(r.metaOf(&p.Entry)); err != nil && disk.Refused(err) {
			err = r.tolerate(p.State.path, err)
		}
	}
	return cmp.Or(err, file.Close())
}

func (r *restorer) commit(p *delivery) (err error) {
	switch {
	case !isWhole(p):
		if err = r.commitLarge(p); !p.State.large.published && err == nil {
			return nil
		}
	case p.Lost:
		r.lost[p.Path] = true
		return nil
	case p.Implied:
		return nil
	case p.Type == format.Symlink:
		r.symlinks = append(r.symlinks, pendingLink{p.State, p.Entry})
		if r.pending += entry.MetadataSize(&p.Entry); r.pending > maxPending {
			return r.makeSymlinks()
		}
		return nil
	case p.Type == format.Hardlink:
		err = r.hardlink(p)
	default:
		err = p.State.refusal
	}
	return r.conclude(&p.Entry, p.State.path, p.Size(), err)
}

// conclude counts an entry, or deals with the error that it ended in.
func (r *restorer) conclude(e *format.Entry, path string, size int64, err error) error {
	switch {
	case err == nil:
		r.report.Done(e, size)
	case disk.Refused(err) || errors.Is(err, problem.ErrLostTarget):
		r.lost[e.Path] = true
		r.report.Warn(problem.LeftOut(e.Path, err))
	default:
		return r.onPath(path, err)
	}
	return nil
}

func (r *restorer) hardlink(p *delivery) error {
	if r.lost[p.Target] {
		return problem.ErrLostTarget
	}
	from, fromName, err := r.there.Parent(r.strip(p.Target))
	if err != nil {
		return err
	}
	dir, name, err := r.here.Parent(p.State.path)
	if err != nil {
		return err
	}
	return create(dir, name, p.State.replace, func(name string) error { return dir.Link(name, from, fromName) })
}

func (r *restorer) symlink(link *pendingLink) error {
	dir, name, err := r.here.Parent(link.path)
	if err != nil {
		return err
	}
	return create(dir, name, link.replace, func(name string) error {
		if err := dir.Symlink(name, link.Target); err != nil {
			return err
		}
		err := dir.SetLinkMeta(name, r.metaOf(&link.Entry))
		if err != nil && !disk.Refused(err) {
			return disk.Discard(dir, name, err)
		}
		return r.tolerate(link.path, err)
	})
}

func (r *restorer) makeSymlinks() error {
	for i := range r.symlinks {
		link := &r.symlinks[i]
		if err := r.conclude(&link.Entry, link.path, 0, r.symlink(link)); err != nil {
			return err
		}
	}
	r.symlinks, r.pending = r.symlinks[:0], 0
	return nil
}

// finish does what had to wait for all files.
func (r *restorer) finish(ctx context.Context) error {
	r.tellStripped()
	if err := r.makeSymlinks(); err != nil {
		return err
	}
	if err := r.keepPartials(); err != nil {
		return err
	}
	// Children first, since a folder's mode may shut the way to them.
	for _, path := range slices.Backward(slices.Sorted(maps.Keys(r.folders))) {
		if meta := r.folders[path].meta; meta != nil {
			dir, err := r.here.At(path)
			if err == nil {
				err = dir.SetMeta(meta)
			}
			if err := cmp.Or(ctx.Err(), r.tolerate(path, err)); err != nil {
				return err
			}
		}
	}
	return nil
}
