package walk

import (
	"errors"
	"io"
	"time"

	"harc/archive/internal/core/load"
	"harc/archive/internal/core/problem"
	"harc/internal/disk"
)

// A file is the Content of a regular file, which is opened when a worker first
// needs it. Its pieces share one descriptor, so they are of one file whatever
// happens to its name.
type file struct {
	tree        *Tree
	origin, rel string
	// What the walk saw.
	id      disk.ID
	size    int64
	modTime time.Time

	opened load.Shared[disk.File]
}

// folder returns the one that holds the file, and the name in it.
func (f *file) folder(l *load.Loader) (disk.Dir, string, error) {
	cursor, err := load.Local[origin](l).cursorAt(f.tree.System, f.origin)
	if err != nil {
		return nil, "", err
	}
	return cursor.Parent(f.rel)
}

// Prefetch implements load.Prefetcher.
func (f *file) Prefetch(l *load.Loader, at, length int64) {
	if _, isOnDisk := f.tree.System.(disk.OS); !isOnDisk {
		return
	}
	if dir, name, err := f.folder(l); err == nil {
		disk.Prefetch(dir, name, at, length)
	}
}

// Make implements load.Maker.
func (f *file) Make(l *load.Loader) (disk.File, error) {
	dir, name, err := f.folder(l)
	if err != nil {
		return nil, err
	}
	return dir.Open(name, f.tree.FollowSymlinks)
}

// Unmake implements load.Maker.
func (f *file) Unmake(_ *load.Loader, opened disk.File) { disk.Release(opened) }

// Load implements load.Content.
func (f *file) Load(l *load.Loader, dst []byte, at int64, length int) ([]byte, error) {
	opened, err := f.opened.Use(l, f)
	if err != nil {
		return nil, f.leftOut(err)
	}
	dst = l.Room(dst, length)
	n, readErr := opened.ReadAt(dst, at)
	endedEarly := errors.Is(readErr, io.EOF)
	now, err := opened.Stat()
	switch {
	case err != nil:
		return nil, f.leftOut(err)
	case !now.Mode.IsRegular():
		return nil, f.leftOut(errors.New("it is no longer a file"))
	case readErr != nil && !endedEarly:
		return nil, f.leftOut(readErr)
	case endedEarly || !f.isAsSeen(now):
		return dst[:n], &problem.FileError{Path: disk.Shown(f.origin, f.rel), Err: problem.ErrChanged}
	}
	return dst, nil
}

func (f *file) isAsSeen(now disk.Info) bool {
	return now.ID == f.id && now.Size == f.size && now.ModTime.Equal(f.modTime)
}

func (f *file) leftOut(cause error) error { return problem.LeftOut(disk.Shown(f.origin, f.rel), cause) }
