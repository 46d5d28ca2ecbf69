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

// An Output is a file that appears complete or not at all. It inherits the Access
// of a file that it replaces, and never replaces one that is write-protected.
type Output struct {
	System  System
	Path    string
	Replace bool
	// Like, if not nil, is the Access of a file that this one is made from, and inherits from as well.
	Like *Access
	// Blame names Path in an error, and passes nil through.
	Blame func(path string, err error) error
}

func (o Output) blame(err error) error { return o.Blame(o.Path, err) }

// Write has fill write a Draft, and publishes that. A device or a FIFO, which a rename would destroy, is written directly.
func (o Output) Write(ctx context.Context, fill func(io.Writer) error) error {
	if err := CheckOutput(o.Path); err != nil {
		return o.blame(err)
	}
	info, err := os.Stat(o.Path)
	if err == nil && !IsRegular(info) && !info.IsDir() {
		return o.writeDevice(info.Mode(), fill)
	}
	d, err := o.Create(ctx)
	if err != nil {
		return err
	}
	err = fill(d)
	if err == nil {
		err = d.commit()
	}
	return d.Close(err)
}

func (o Output) writeDevice(mode fs.FileMode, fill func(io.Writer) error) error {
	if mode.Type() == fs.ModeDevice && !o.Replace {
		return o.blame(fs.ErrExist) // A block device holds data, unlike a terminal or a FIFO.
	}
	device, err := os.OpenFile(o.Path, os.O_WRONLY, 0)
	if err != nil {
		return o.blame(err)
	}
	fillErr := fill(blamedWriter{device, o})
	closeErr := o.blame(device.Close())
	return cmp.Or(fillErr, closeErr)
}

// A blamedWriter names the output in its errors.
type blamedWriter struct {
	w      io.Writer
	output Output
}

func (b blamedWriter) Write(data []byte) (int, error) {
	n, err := b.w.Write(data)
	return n, b.output.blame(err)
}

// A Draft is the temporary file that is to become an Output. Its life is Finish,
// Publish within Together, and SyncFolder, as far as they succeed, and then always Close.
type Draft struct {
	io.Writer
	File File // behind Writer; nil once it is finished
	// Own holds the temporary file, and the file that it will replace.
	Own OwnFiles
	// Caveats are what the user should know once it is published, each worded to follow its name.
	Caveats []string

	output     Output
	dir        Dir
	temp, name string
	published  bool
	// disarm ends the watch for cancellation. It returns an error if that has removed the file.
	disarm func() error
}

// Create starts a Draft beside the output. Until it is published, cancelling ctx removes it.
func (o Output) Create(ctx context.Context) (*Draft, error) {
	path, err := o.resolve()
	if err != nil {
		return nil, o.blame(err)
	}
	folder, name := filepath.Split(path)
	dir, err := o.System.OpenDir(folder + ".")
	if err != nil {
		return nil, o.blame(err)
	}
	d := &Draft{output: o, dir: dir, temp: TempName(), name: name}
	if err := d.createFile(); err != nil {
		Release(dir)
		return nil, o.blame(err)
	}
	d.Writer = blamedWriter{io.NewOffsetWriter(d.File, 0), o}
	d.disarm = whenCancelled(ctx, func() { _ = d.dir.Remove(d.temp) }) // Close tries again and reports.
	return d, nil
}

// resolve returns the path to rename to. A symlink to the old file stays, and that file is replaced.
func (o Output) resolve() (string, error) {
	info, err := os.Stat(o.Path)
	switch {
	case err != nil:
		return o.Path, nil //nolint:nilerr // Creating the file will tell what is wrong.
	case info.IsDir():
		return "", errors.New("is a folder, not a name for the output")
	case o.Replace:
		return filepath.EvalSymlinks(o.Path)
	}
	return o.Path, nil
}

func (d *Draft) createFile() error {
	old, err := d.dir.Lookup(d.name, false)
	exists := err == nil
	switch {
	case !exists && !errors.Is(err, fs.ErrNotExist):
		return err
	case exists && !d.output.Replace:
		return fs.ErrExist
	case exists:
		d.Own = OwnFiles{{name: d.name, id: old.ID}}
	}
	access := d.output.Like
	if exists && old.Mode.IsRegular() {
		if access, err = d.succeed(old); err != nil {
			return err
		}
	}
	return d.createWith(access)
}

const hadAnotherName = "had another name (a hard link), which keeps the old content"

// succeed returns the Access with which the draft may take the place of an old file.
func (d *Draft) succeed(old Info) (*Access, error) {
	if err := CheckWritable(d.output.Path); err != nil {
		return nil, err
	}
	if old.Linked {
		d.Caveats = append(d.Caveats, hadAnotherName)
	}
	access, err := accessIn(d.dir, d.name, old)
	if like := d.output.Like; like != nil {
		access = like.replacing(access)
	}
	return &access, err
}

// createWith takes nil for the permissions that any new file gets in that folder.
func (d *Draft) createWith(access *Access) (err error) {
	perm := fs.FileMode(0o666)
	if access != nil {
		perm = privateMode
	}
	d.File, err = d.dir.Create(d.temp, perm)
	if err != nil {
		return err
	}
	info, err := d.File.Stat()
	if err == nil && access != nil {
		var caveats []string
		caveats, err = inherit(d.File, info, *access)
		d.Caveats = append(d.Caveats, caveats...)
	}
	if err != nil {
		Release(d.File)
		return Discard(d.dir, d.temp, err)
	}
	d.Own = append(d.Own, ownFile{name: d.temp, id: info.ID})
	return nil
}

// whenCancelled calls remove as soon as ctx ends. It does not wait for the writer, since a sync can take
// long and cannot be interrupted. disarm ends the watch, and the first time returns an error if remove was called.
func whenCancelled(ctx context.Context, remove func()) (disarm func() error) {
	removed := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		defer close(removed)
		remove()
	})
	armed := true
	return func() error {
		wasArmed := armed
		armed = false
		if !wasArmed || stop() {
			return nil
		}
		<-removed
		return ctx.Err()
	}
}

func (d *Draft) keep() error { return d.disarm() }

func (d *Draft) commit() error {
	if err := d.Finish(); err != nil {
		return err
	}
	if err := Together([]Pending{d}, d.Publish); err != nil {
		return err
	}
	return d.SyncFolder()
}

// Path returns the path of the output.
func (d *Draft) Path() string { return d.output.Path }

// ReadAt implements io.ReaderAt.
func (d *Draft) ReadAt(buf []byte, offset int64) (int, error) { return d.File.ReadAt(buf, offset) }

// WriteAt implements io.WriterAt.
func (d *Draft) WriteAt(data []byte, offset int64) (int, error) { return d.File.WriteAt(data, offset) }

// OwnFiles returns Own.
func (d *Draft) OwnFiles() OwnFiles { return d.Own }

// Remarks returns Caveats.
func (d *Draft) Remarks() []string { return d.Caveats }

// Access returns that of the temporary file.
func (d *Draft) Access() (Access, error) { return AccessOf(d.File) }

// Evict syncs the file and asks the system to drop it from its cache, so that
// reading it shows what the disk really holds. It returns the file's size.
func (d *Draft) Evict() (size int64, err error) {
	if err := d.File.Sync(); err != nil {
		return 0, d.output.blame(err)
	}
	dropFromCache(d.File)
	info, err := d.File.Stat()
	return info.Size, d.output.blame(err)
}

// Finish syncs and closes the temporary file.
func (d *Draft) Finish() error {
	syncErr := d.output.blame(d.File.Sync())
	closeErr := d.output.blame(d.File.Close())
	d.File = nil
	return cmp.Or(syncErr, closeErr)
}

// Publish gives a finished draft its name.
func (d *Draft) Publish() error {
	err := d.dir.Rename(d.temp, d.name, d.output.Replace)
	d.published = err == nil
	return d.output.blame(err)
}

// SyncFolder makes the new name survive a crash.
func (d *Draft) SyncFolder() error {
	if err := d.dir.Sync(); err != nil {
		return d.output.blame(fmt.Errorf("is written, but its folder cannot be synced, so it may not survive a crash: %w", err))
	}
	return nil
}

// Close removes the draft unless it is published. It returns cause, the error
// that the work ended in, together with any failure to remove it.
func (d *Draft) Close(cause error) error {
	defer Release(d.dir)
	cause = orCancelled(cause, d.disarm())
	if d.File != nil {
		Release(d.File)
	}
	if d.published {
		return cause
	}
	return Discard(d.dir, d.temp, cause)
}

// orCancelled returns cancelled in place of a failure, since work that is cancelled can fail
// in any way. But a cause that already says so may also name a file that is left over.
func orCancelled(cause, cancelled error) error {
	if cancelled != nil && cause != nil && !errors.Is(cause, cancelled) {
		return cancelled
	}
	return cause
}
