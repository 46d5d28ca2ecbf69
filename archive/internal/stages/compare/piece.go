package compare

import (
	"context"
	"fmt"
	"strings"
	"time"

	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/escape"
	"harc/internal/unixmode"
)

// A worker compares pieces with the disk. Its compare methods return how
// something differs, or why that cannot be told, or nil if it is the same.
type worker struct {
	*comparer
	cursor *disk.Cursor
	buf    []byte
}

func (c *comparer) newWorker() deliver.Worker[finding] {
	follow := c.FollowSymlinks || c.ThroughLinks
	return &worker{comparer: c, cursor: disk.NewCursor(c.top.dir, follow)}
}

// Close implements deliver.Worker.
func (w *worker) Close() { w.cursor.Close() }

// Process implements deliver.Worker.
func (w *worker) Process(ctx context.Context, p *delivery, content []byte) ([]byte, error) {
	if p.State.path != "" {
		p.State.difference = w.comparePiece(ctx, p, content)
	}
	return nil, ctx.Err()
}

func (w *worker) comparePiece(ctx context.Context, p *delivery, content []byte) error {
	path := p.State.path
	for name := range strings.SplitSeq(path, "/") {
		if err := w.System.CheckName(name); err != nil {
			return fmt.Errorf("%w: %w", errMissing, err)
		}
	}
	info, err := w.lookUp(path, w.FollowSymlinks)
	if disk.Missing(err) || w.top.hides(path) {
		return errMissing
	}
	if err == nil && w.ThroughLinks && p.Type == format.Folder {
		info, err = w.lookUp(path, true)
	}
	if err != nil {
		return err
	}
	if info.Mode.Type() != entry.FileMode(&p.Entry).Type() {
		return differs("type")
	}
	switch p.Type {
	case format.Hardlink:
		return w.compareHardlink(p, info)
	case format.Symlink:
		return w.compareSymlink(p)
	case format.File:
		return w.compareFile(ctx, p, content, info)
	}
	// The time of a folder is left out, since it changes with any file in it.
	return compareMode(&p.Entry, info)
}

func (w *worker) lookUp(path string, follow bool) (disk.Info, error) {
	dir, name, err := w.cursor.Parent(path)
	if err != nil {
		return disk.Info{}, err
	}
	return dir.Lookup(name, follow)
}

func (w *worker) compareHardlink(p *delivery, info disk.Info) error {
	file, _ := w.lookUp(w.top.pathOf(p.Target), w.FollowSymlinks) // The file's own entry reports a failure.
	if info.ID != file.ID {
		return differs("not being a hard link to " + escape.Name(p.Target))
	}
	return nil
}

func (w *worker) compareSymlink(p *delivery) error {
	dir, name, err := w.cursor.Parent(p.State.path)
	if err != nil {
		return err
	}
	target, err := dir.Readlink(name)
	if err == nil && target != p.Target {
		return differsAs("target", escape.Name(p.Target), escape.Name(target))
	}
	return err
}

// compareFile compares one piece of a file, and with the last piece also the metadata.
func (w *worker) compareFile(ctx context.Context, p *delivery, content []byte, info disk.Info) error {
	statesSize := info.Size != 0 // A size of 0 can hide content, as under /proc.
	if p.Last() && statesSize && info.Size != p.Size() {
		return differsAs("size", fmt.Sprint(p.Size()), fmt.Sprint(info.Size))
	}
	if err := w.compareContent(ctx, p, content); err != nil {
		return err
	}
	if !p.Last() {
		return nil
	}
	if err := compareMode(&p.Entry, info); err != nil {
		return err
	}
	if !p.Nominal && !standsFor(p.ModTime, asSeen(&p.Entry, info).ModTime, w.CoarseTimes) {
		return differsAs("time", p.ModTime.Format(time.RFC3339Nano), info.ModTime.Format(time.RFC3339Nano))
	}
	return nil
}

// asSeen returns the mode and the time on disk. Where the system cannot hold those of e, that is no difference.
func asSeen(e *format.Entry, info disk.Info) *format.Entry {
	seen := &format.Entry{Type: e.Type, Mode: info.Mode, ModTime: info.ModTime}
	if info.Coarse {
		disk.Refine(seen, e)
	}
	return seen
}

func compareMode(e *format.Entry, info disk.Info) error {
	if sameMode(e, asSeen(e, info)) {
		return nil
	}
	return differsAs("mode", fmt.Sprintf("%04o", unixmode.Bits(e.Mode)), fmt.Sprintf("%04o", unixmode.Bits(info.Mode)))
}
