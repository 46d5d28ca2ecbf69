package archive

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"harc/archive/internal/disk"
)

// orOS returns the real file system unless a test has put in its own.
func orOS(system disk.System) disk.System {
	if system == nil {
		return disk.OS{}
	}
	return system
}

// An ownFile is the archive being written or read, which a walk passes over.
type ownFile struct {
	name string // empty if unknown
	id   disk.ID
}

// ownFiles are the files that are no part of any folder.
type ownFiles []ownFile

func (files ownFiles) include(name string, id disk.ID) bool {
	for _, own := range files {
		if own.id.Is(id) && (own.name == "" || own.name == name) || own.id == id && own.name == name {
			return true
		}
	}
	return false
}

// A fileStream is a stream that may be a file, as standard output can be.
type fileStream interface{ Stat() (fs.FileInfo, error) }

// ownStream returns the file behind a stream, which may be nil.
func ownStream(stream fileStream) ownFiles {
	if stream == nil {
		return nil
	}
	info, err := stream.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	if id := disk.IDOf(info); id != (disk.ID{}) {
		return ownFiles{{id: id}}
	}
	return ownFiles{{name: info.Name()}}
}

// A namedWriter names the output in its errors.
type namedWriter struct {
	io.Writer
	name string
}

func (w namedWriter) Write(data []byte) (int, error) {
	n, err := w.Writer.Write(data)
	return n, onFile(w.name, err)
}

// An output is a file that appears complete or not at all.
type output struct {
	system  disk.System
	path    string
	replace bool
}

// write has fill write a temporary file, and then syncs and renames it. fill
// also learns which files on disk are the output's.
func (o output) write(ctx context.Context, fill func(io.Writer, ownFiles) error) error {
	path := o.path
	if info, err := os.Stat(path); err == nil {
		switch {
		case info.IsDir():
			return &FileError{o.path, errors.New("is a folder, not a name for the output")}
		case !info.Mode().IsRegular():
			return o.writeDevice(info.Mode(), fill)
		case o.replace:
			if path, err = filepath.EvalSymlinks(path); err != nil {
				return onFile(o.path, err)
			}
		}
	}
	folder, name := filepath.Split(path)
	dir, err := o.system.OpenDir(folder + ".")
	if err != nil {
		return onFile(o.path, err)
	}
	defer disk.Release(dir)

	var own ownFiles
	perm := fs.FileMode(0o666)
	switch old, err := dir.Lookup(name, false); {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return onFile(o.path, err)
	case !o.replace:
		return onFile(o.path, fs.ErrExist)
	default:
		// The new file is no more open to others than the one that it replaces.
		own, perm = append(own, ownFile{name, old.ID}), perm&old.Mode
	}

	temp := disk.TempName()
	file, err := dir.Create(temp, perm)
	if err != nil {
		return onFile(o.path, err)
	}
	// A sync can take long and cannot be interrupted, so cancelling does not wait for it.
	removed := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		defer close(removed)
		_ = dir.Remove(temp) // Discard tries again and reports.
	})
	err = o.fillAndClose(file, func(w io.Writer, id disk.ID) error { return fill(w, append(own, ownFile{temp, id})) })
	if !stop() {
		<-removed
		err = ctx.Err()
	}
	if err != nil {
		return disk.Discard(dir, temp, err)
	}
	if err := disk.Publish(dir, temp, name, o.replace); err != nil {
		return onFile(o.path, err)
	}
	if err := dir.Sync(); err != nil {
		return onFile(o.path, fmt.Errorf("is written, but its folder cannot be synced, so it may not survive a crash: %w", err))
	}
	return nil
}

func (o output) fillAndClose(file disk.File, fill func(io.Writer, disk.ID) error) error {
	info, err := file.Stat()
	if err = onFile(o.path, err); err == nil {
		err = fill(namedWriter{io.NewOffsetWriter(file, 0), o.path}, info.ID)
	}
	if err == nil {
		err = onFile(o.path, file.Sync())
	}
	return cmp.Or(err, onFile(o.path, file.Close()))
}

// writeDevice writes straight to a device or FIFO, which a rename would destroy.
func (o output) writeDevice(mode fs.FileMode, fill func(io.Writer, ownFiles) error) error {
	if mode.Type() == fs.ModeDevice && !o.replace {
		return onFile(o.path, fs.ErrExist) // a disk holds data
	}
	device, err := os.OpenFile(o.path, os.O_WRONLY, 0)
	if err != nil {
		return onFile(o.path, err)
	}
	err = fill(namedWriter{device, o.path}, nil)
	return cmp.Or(err, onFile(o.path, device.Close()))
}
