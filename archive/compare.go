package archive

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"harc/archive/internal/nameset"
	"harc/archive/internal/pipeline"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/escape"
	"harc/internal/unixmode"
)

// A comparer is the receiver that holds an archive against a folder.
type comparer struct {
	tree    tree
	origin  *origin
	own     disk.OwnFiles
	report  *reporter
	buffers pipeline.Buffers

	started bool
	prefix  string       // the folder's own name, if the archive has that in front
	names   *nameset.Set // the paths that the archive has
	named   bool         // the current entry has been reported
}

var (
	errMissing = &phrased{"missing from the folder", ErrDiffers}
	errInside  = &phrased{"extra: it is the archive itself, and deleting the folder would delete it too", ErrDiffers}
	errExtra   = &phrased{"extra: not in the archive", ErrDiffers}
)

func differs(what string) error { return fmt.Errorf("%w in %s", ErrDiffers, what) }

func differsAs(what, stored, actual string) error {
	return differs(fmt.Sprintf("%s (%s in the archive, %s on disk)", what, stored, actual))
}

func newComparer(opts *TestOptions, own disk.OwnFiles, report *reporter) (*comparer, error) {
	sources := &sourceList{origins: map[string]*origin{}}
	s, err := sources.openFolder(orOS(opts.system), opts.Against)
	if err != nil {
		sources.close()
		return nil, onFile(opts.Against, err)
	}
	c := &comparer{origin: s.origin, report: report, prefix: s.stored, names: nameset.New(nil)}
	s.stored = ""
	sources.sources = []source{s}
	c.own, c.tree = own, tree{sources: sources, gitIgnore: opts.GitIgnore}
	if c.tree.excludes, err = sources.excludes(opts.Exclude); err != nil {
		sources.close()
		return nil, err
	}
	return c, nil
}

func (c *comparer) close() { c.tree.sources.close() }

// receiver adds comparing to inner.
func (c *comparer) receiver(ctx context.Context, inner receiver) receiver {
	return receiver{
		accept: c.accept,
		root:   c.origin.dir,
		process: func(cursor *disk.Cursor, p *piece, content []byte) error {
			if p.path != "" {
				p.note = c.compare(ctx, cursor, p, content)
			}
			return ctx.Err()
		},
		commit: func(p *piece) error {
			c.named = c.named && !p.starts
			if p.note != nil && !c.named {
				c.report.warn(onFile(c.origin.shown(p.path), p.note))
				c.named = true
			}
			return inner.commit(p)
		},
	}
}

func (c *comparer) accept(p *piece) (bool, error) {
	if !c.started {
		if !c.keptRoot(&p.Entry) {
			c.prefix = ""
		}
		c.started = true
	}
	if p.path = c.pathOf(p.Path); p.path != "" {
		_ = c.names.Add(p.path, kindOf(&p.Entry)) // the scanner has refused what this would
	}
	return true, nil
}

// keptRoot tells by its first entry whether an archive has the folder's own name
// in front. If the folder holds that name too, the times say which is meant.
func (c *comparer) keptRoot(first *format.Entry) bool {
	if top, _, _ := strings.Cut(first.Path, "/"); top != c.prefix || first.Path == top && first.Type != format.Folder {
		return false
	}
	inner, err := c.origin.dir.Lookup(c.prefix, false)
	outer := c.tree.sources.sources[0].info
	return err != nil || !inner.ModTime.Equal(first.ModTime) || outer.ModTime.Equal(first.ModTime)
}

// pathOf returns an entry's path in the folder, or "" for the folder itself.
func (c *comparer) pathOf(stored string) string {
	switch {
	case stored == format.Root || stored == c.prefix:
		return ""
	case c.prefix != "":
		return strings.TrimPrefix(stored, c.prefix+"/")
	}
	return stored
}

// compare returns how a piece differs from the disk, or why that cannot be told.
func (c *comparer) compare(ctx context.Context, cursor *disk.Cursor, p *piece, content []byte) error {
	var linked disk.Info
	if p.Type == format.Hardlink {
		linked, _ = lookupPath(cursor, c.pathOf(p.Target)) // its own entry reports a failure
	}
	info, err := lookupPath(cursor, p.path)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return errMissing
	}
	if err != nil {
		return err
	}
	dir, name, err := cursor.Parent(p.path)
	want := Entry{Entry: p.Entry}.FileMode()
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
	case p.Type == format.File && p.Rest == 0 && info.Size != p.Size():
		return differsAs("size", fmt.Sprint(p.Size()), fmt.Sprint(info.Size))
	case p.Type == format.File:
		if err := c.compareContent(ctx, dir, name, p, content); err != nil || p.Rest > 0 {
			return err
		}
	}
	return compareMeta(&p.Entry, info)
}

func lookupPath(cursor *disk.Cursor, path string) (disk.Info, error) {
	dir, name, err := cursor.Parent(path)
	if err != nil {
		return disk.Info{}, err
	}
	return dir.Lookup(name, false)
}

// compareMeta leaves out the times of folders, which change with any file in them.
func compareMeta(e *format.Entry, info disk.Info) error {
	modTime := info.ModTime
	if e.ModTime.Nanosecond() == 0 {
		modTime = modTime.Truncate(time.Second) // the archive may come from a tar or zip
	}
	switch stored, actual := unixmode.Bits(e.Mode), unixmode.Bits(info.Mode); {
	case e.Nominal && (e.Type == format.Folder || isExecutable(e.Mode) == isExecutable(info.Mode)):
	case stored != actual:
		return differsAs("mode", fmt.Sprintf("%04o", stored), fmt.Sprintf("%04o", actual))
	case e.Type == format.File && !modTime.Equal(e.ModTime):
		return differsAs("time", e.ModTime.Format(time.RFC3339Nano), modTime.Format(time.RFC3339Nano))
	}
	return nil
}

func (c *comparer) compareContent(ctx context.Context, dir disk.Dir, name string, p *piece, content []byte) error {
	file, err := dir.Open(name, false)
	if err != nil {
		return err
	}
	defer disk.Release(file)
	const chunk = 256 << 10
	buf := c.buffers.Get(chunk)
	defer c.buffers.Put(buf)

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
		if offset < dataStart && !allZeros(buf) || offset >= dataStart && !bytes.HasPrefix(content[offset-dataStart:], buf) {
			return differs("content")
		}
	}
	return nil
}

// findExtras names what the folder has and the archive lacks.
func (c *comparer) findExtras(ctx context.Context) error {
	return c.tree.walk(ctx, func(f *found) error {
		switch {
		case f.rel == "":
		case c.own.Include(filepath.Base(f.rel), f.info.ID):
			c.report.warn(&FileError{c.origin.shown(f.rel), errInside})
		case c.names.Kind(f.rel) == nameset.Absent:
			c.report.warn(&FileError{c.origin.shown(f.rel), errExtra})
		case f.err != nil && checkType(f.info.Mode) == nil:
			c.report.warn(onFile(c.origin.shown(f.rel), f.err))
		}
		return nil
	})
}
