package disk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// An Output is a file that appears complete or not at all.
type Output struct {
	System  System
	Path    string
	Replace bool
	// Blame names Path in an error, and passes nil through.
	Blame func(path string, err error) error
}

// A Fill writes an output's content. It also learns which files on disk are the output's.
type Fill func(io.Writer, OwnFiles) error

func (o Output) blame(err error) error { return o.Blame(o.Path, err) }

// A blamedWriter names the output in its errors.
type blamedWriter struct {
	w io.Writer
	Output
}

func (b blamedWriter) Write(data []byte) (int, error) {
	n, err := b.w.Write(data)
	return n, b.blame(err)
}

// Write has fill write a temporary file, and then syncs and renames it.
func (o Output) Write(ctx context.Context, fill Fill) error {
	path := o.Path
	if info, err := os.Stat(path); err == nil {
		switch {
		case info.IsDir():
			return o.blame(errors.New("is a folder, not a name for the output"))
		case !info.Mode().IsRegular():
			return o.writeDevice(info.Mode(), fill)
		case o.Replace:
			if path, err = filepath.EvalSymlinks(path); err != nil {
				return o.blame(err)
			}
		}
	}
	folder, name := filepath.Split(path)
	dir, err := o.System.OpenDir(folder + ".")
	if err != nil {
		return o.blame(err)
	}
	defer Release(dir)

	var own OwnFiles
	perm := fs.FileMode(0o666)
	switch old, err := dir.Lookup(name, false); {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return o.blame(err)
	case !o.Replace:
		return o.blame(fs.ErrExist)
	default:
		// The new file is no more open to others than the one that it replaces.
		own, perm = append(own, ownFile{name, old.ID}), perm&old.Mode
	}

	temp := TempName()
	file, err := dir.Create(temp, perm)
	if err != nil {
		return o.blame(err)
	}
	// A sync can take long and cannot be interrupted, so cancelling does not wait for it.
	removed := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		defer close(removed)
		_ = dir.Remove(temp) // Discard tries again and reports.
	})
	err = o.fillAndClose(file, func(w io.Writer, id ID) error { return fill(w, append(own, ownFile{temp, id})) })
	if !stop() {
		<-removed
		err = ctx.Err()
	}
	if err != nil {
		return Discard(dir, temp, err)
	}
	if err := Publish(dir, temp, name, o.Replace); err != nil {
		return o.blame(err)
	}
	if err := dir.Sync(); err != nil {
		return o.blame(fmt.Errorf("is written, but its folder cannot be synced, so it may not survive a crash: %w", err))
	}
	return nil
}

func (o Output) fillAndClose(file File, fill func(io.Writer, ID) error) error {
	info, err := file.Stat()
	if err = o.blame(err); err == nil {
		err = fill(blamedWriter{io.NewOffsetWriter(file, 0), o}, info.ID)
	}
	if err == nil {
		err = o.blame(file.Sync())
	}
	return cmp.Or(err, o.blame(file.Close()))
}

// writeDevice writes straight to a device or FIFO, which a rename would destroy.
func (o Output) writeDevice(mode fs.FileMode, fill Fill) error {
	if mode.Type() == fs.ModeDevice && !o.Replace {
		return o.blame(fs.ErrExist) // a disk holds data
	}
	device, err := os.OpenFile(o.Path, os.O_WRONLY, 0)
	if err != nil {
		return o.blame(err)
	}
	err = fill(blamedWriter{device, o}, nil)
	return cmp.Or(err, o.blame(device.Close()))
}
