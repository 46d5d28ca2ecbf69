package restore

import (
	"context"
	"errors"
	"sync"

	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/nameset"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/format"
	"harc/internal/disk"
)

// A restorer is the sink that writes to disk. Folders are made as entries are accepted. Files are
// written in parallel, and hard links in order. Symlinks and the metadata of folders come at the end.
type restorer struct {
	*placer
	toldOfMode bool // by remarkOnMode

	// These belong to the commit stage.
	commitCursor *disk.Cursor
	targetCursor *disk.Cursor // for the file that a hard link names
	symlinks     []pendingSymlink
	symlinkBytes int // of their metadata
	// lost holds the entries that are not in place. Whatever has their name on disk must not be linked to.
	lost map[string]bool

	mu      sync.Mutex
	writers []*writer
	outputs []*largeOutput // those that have a temporary file
}

type delivery = deliver.Delivery[target]

func newRestorer(dest *Destination, report *reporting.Report) (*restorer, error) {
	r := &restorer{
		placer:       newPlacer(dest, report),
		commitCursor: disk.NewCursor(dest.dir, false),
		targetCursor: disk.NewCursor(dest.dir, false),
		lost:         map[string]bool{},
	}
	fold, err := disk.Folding(dest.dir)
	if fold != nil {
		r.names = nameset.New(fold)
	}
	return r, r.onPath("", err)
}

// closeCursors closes every folder below the destination. No writer may be at work. The cursors stay usable.
func (r *restorer) closeCursors() {
	r.cursor.Close()
	r.commitCursor.Close()
	r.targetCursor.Close()
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, w := range r.writers {
		w.cursor.Close()
	}
}

func (r *restorer) accept(first *entry.Piece) (target, bool, error) {
	t, ok, err := r.place(first)
	if ok && err == nil {
		r.remarkOnMode(t.path, &first.Entry)
	}
	if ok && first.MayBeCut() {
		t.large = &largeOutput{path: t.path}
	}
	return t, ok, err
}

// isWhole reports whether a piece is the only one of its entry.
func isWhole(p *delivery) bool { return p.Offset == 0 && p.Last() }

func (r *restorer) commit(p *delivery) error {
	switch {
	case !isWhole(p):
		return r.commitLarge(p)
	case p.Lost:
		r.lost[p.Path] = true
		return nil
	case p.Implied:
		return nil
	case p.Type == format.Symlink:
		return r.postponeSymlink(p)
	case p.Type == format.Hardlink:
		return r.conclude(&p.Entry, p.State.path, p.Size(), r.makeHardlink(p))
	}
	return r.conclude(&p.Entry, p.State.path, p.Size(), p.State.refusal)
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

// finish does what had to wait for all files.
func (r *restorer) finish(ctx context.Context, workers int) error {
	r.tellStripped()
	if err := r.makeSymlinks(); err != nil {
		return err
	}
	if err := r.keepPartials(); err != nil {
		return err
	}
	return r.finishFolders(ctx, workers)
}
