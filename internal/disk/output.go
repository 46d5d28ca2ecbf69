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
	"slices"

	"harc/format"
)

// An Output is a file that appears complete or not at all.
type Output struct {
	System  System
	Path    string
	Replace bool
	// Blame names Path in an error, and passes nil through.
	Blame func(path string, err error) error
	// LastCheck, if not nil, runs just before the rename, and can still prevent it.
	LastCheck func() error
}

// A Draft is an output while it is being written.
type Draft struct {
	io.Writer
	// File is the temporary file behind Writer. It is nil for a stream or a device.
	File File
	// Own holds the files on disk that are the output's.
	Own OwnFiles
}

// A Fill writes an output's content.
type Fill func(Draft) error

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

	temp := TempName()
	file, own, err := o.createBeside(dir, name, temp)
	if err != nil {
		return o.blame(err)
	}
	// A sync can take long and cannot be interrupted, so cancelling does not wait for it.
	removed := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		defer close(removed)
		_ = dir.Remove(temp) // Discard tries again and reports.
	})
	err = fill(Draft{blamedWriter{io.NewOffsetWriter(file, 0), o}, file, own})
	if err == nil {
		err = o.blame(file.Sync())
	}
	err = cmp.Or(err, o.blame(file.Close()))
	if !stop() {
		<-removed
		err = ctx.Err()
	}
	if err == nil && o.LastCheck != nil {
		err = o.blame(o.LastCheck())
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

// createBeside creates the temporary file that is to become name.
func (o Output) createBeside(dir Dir, name, temp string) (file File, own OwnFiles, err error) {
	old, err := dir.Lookup(name, false)
	perm := fs.FileMode(0o666)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, nil, err
	case !o.Replace:
		return nil, nil, fs.ErrExist
	default:
		own = append(own, ownFile{name, old.ID})
	}
	inherits := own != nil && old.Mode.IsRegular()
	if inherits {
		perm = 0o600
	}
	if file, err = dir.Create(temp, perm); err != nil {
		return nil, nil, err
	}
	info, err := file.Stat()
	var acl []format.Xattr
	if err == nil && inherits {
		acl, err = accessList(dir, name)
	}
	if err == nil && inherits {
		err = inherit(file, info, old, acl)
	}
	if err != nil {
		Release(file)
		return nil, nil, Discard(dir, temp, err)
	}
	return file, append(own, ownFile{temp, info.ID}), nil
}

// inherit opens a new file to the people who could read the old one, and to no
// others. Only root can keep the user, and only a member can keep the group.
func inherit(file File, info, old Info, acl []format.Xattr) error {
	meta := Meta{Mode: old.Mode.Perm(), KeepTime: true, Xattrs: acl}
	if old.HasOwner && (old.UID != info.UID || old.GID != info.GID) {
		give := func(uid uint32) bool {
			return file.SetMeta(&Meta{Mode: 0o600, KeepTime: true, Owner: &format.Owner{UID: uid, GID: old.GID}}) == nil
		}
		if !give(old.UID) && !give(info.UID) {
			meta.Mode, meta.Xattrs = meta.Mode&^0o070|meta.Mode&(meta.Mode<<3)&0o070, nil
		}
	}
	if err := file.SetMeta(&meta); err != nil && !Refused(err) {
		return err
	}
	return nil
}

// accessList returns a file's ACL, if it has one that this user may read.
func accessList(dir Dir, name string) ([]format.Xattr, error) {
	file, err := dir.Open(name, false)
	if errors.Is(err, fs.ErrPermission) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	defer Release(file)
	xattrs, err := file.Xattrs()
	return slices.DeleteFunc(xattrs, func(x format.Xattr) bool { return x.Name != AccessACL }), err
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
	err = fill(Draft{Writer: blamedWriter{device, o}})
	return cmp.Or(err, o.blame(device.Close()))
}
