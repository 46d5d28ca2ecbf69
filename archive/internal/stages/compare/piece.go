package compare

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"harc/archive/internal/core/byteio"
	"harc/archive/internal/core/entry"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/escape"
	"harc/internal/unixmode"
)

// A worker compares pieces with the disk.
type worker struct {
	*comparer
	cursor *disk.Cursor
	buf    []byte
}

func (w *worker) Close() { w.cursor.Close() }

func (w *worker) Process(ctx context.Context, p *delivery, content []byte) ([]byte, error) {
	if p.State.path != "" {
		p.State.difference = w.compare(ctx, p, content)
	}
	return nil, ctx.Err()
}

// compare returns how a piece differs from the disk, or why that cannot be told.
func (w *worker) compare(ctx context.Context, p *delivery, content []byte) error {
	var linked disk.Info
	if p.Type == format.Hardlink {
		linked, _ = w.lookUp(w.pathOf(p.Target)) // its own entry reports a failure
	}
	info, err := w.lookUp(p.State.path)
	if disk.Missing(err) || w.only != "" && p.State.path != w.only {
		return errMissing
	}
	if err != nil {
		return err
	}
	dir, name, err := w.cursor.Parent(p.State.path)
	if err == nil && w.ThroughLinks && p.Type == format.Folder {
		info, err = dir.Lookup(name, true)
	}
	want := entry.FileMode(&p.Entry)
	switch {
	case err != nil:
		return err
	case info.Mode.Type() != want.Type():
		return differs("type")
	case p.Type == format.Hardlink && info.ID != linked.ID:
		return differs("not being a hard link to " + escape.Name(p.Target))
	case p.Type == format.Hardlink:
		return nil
	case p.Type == format.Symlink:
		target, err := dir.Readlink(name)
		if err == nil && target != p.Target {
			return differsAs("target", escape.Name(p.Target), escape.Name(target))
		}
		return err
	case p.Type == format.File && p.Rest == 0 && info.Size != p.Size() && info.Size != 0: // 0 can hide content, as under /proc
		return differsAs("size", fmt.Sprint(p.Size()), fmt.Sprint(info.Size))
	case p.Type == format.File:
		if err := w.compareContent(ctx, dir, name, p, content); err != nil || p.Rest > 0 {
			return err
		}
	}
	return w.compareMeta(&p.Entry, info)
}

func (w *worker) lookUp(path string) (disk.Info, error) {
	dir, name, err := w.cursor.Parent(path)
	if err != nil {
		return disk.Info{}, err
	}
	return dir.Lookup(name, w.FollowSymlinks)
}

// compareMeta leaves out the times of folders, which change with any file in them.
func (c *comparer) compareMeta(e *format.Entry, info disk.Info) error {
	switch stored, actual := unixmode.Bits(e.Mode), unixmode.Bits(info.Mode); {
	case e.Nominal && (e.Type == format.Folder || entry.IsExecutable(e.Mode) == entry.IsExecutable(info.Mode)):
	case stored != actual:
		return differsAs("mode", fmt.Sprintf("%04o", stored), fmt.Sprintf("%04o", actual))
	case e.Type == format.File && !c.sameTime(e.ModTime, info.ModTime):
		return differsAs("time", e.ModTime.Format(time.RFC3339Nano), info.ModTime.Format(time.RFC3339Nano))
	}
	return nil
}

// sameTime allows for the coarser clocks of tar and zip, from which a harc archive may come too.
func (c *comparer) sameTime(stored, actual time.Time) bool {
	if c.CoarseTimes && stored.Equal(stored.Truncate(2*time.Second)) {
		return actual.Sub(stored).Abs() < 2*time.Second // tools round DOS times either way
	}
	return slices.ContainsFunc([]time.Duration{1, 100, time.Microsecond, time.Second}, func(tick time.Duration) bool {
		return stored.Equal(actual.Truncate(tick))
	})
}

func (w *worker) compareContent(ctx context.Context, dir disk.Dir, name string, p *delivery, content []byte) error {
	file, err := dir.Open(name, w.FollowSymlinks)
	if err != nil {
		return err
	}
	defer disk.Release(file)
	const chunk = 256 << 10
	if w.buf == nil {
		w.buf = make([]byte, chunk)
	}
	buf := w.buf[:0]

	dataStart := p.Offset + p.Hole
	for offset := p.Offset; offset < p.End() && ctx.Err() == nil; offset += int64(len(buf)) {
		end := p.End()
		if offset < dataStart {
			// Where both have a hole there is nothing to read.
			if offset, end = file.NextData(offset, dataStart); offset == dataStart {
				buf = buf[:0]
				continue
			}
		}
		buf = buf[:min(end-offset, chunk)]
		if _, err := file.ReadAt(buf, offset); errors.Is(err, io.EOF) {
			return differs("size")
		} else if err != nil {
			return err
		}
		if offset < dataStart && !byteio.AllZeros(buf) || offset >= dataStart && !bytes.HasPrefix(content[offset-dataStart:], buf) {
			return differs("content")
		}
	}
	if p.Last() {
		if n, _ := file.ReadAt(w.buf[:1], p.Size()); n > 0 {
			return differs("size")
		}
	}
	return nil
}
