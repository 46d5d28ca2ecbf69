//go:build !(linux || darwin) || osroot

package disk

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"

	"harc/format"
)

// OS is the real file system, by way of os.Root. The build tag osroot selects it
// on Linux too, so that it can be tested there.
type OS struct{}

// OpenDir implements System.
func (OS) OpenDir(path string) (Dir, error) {
	if onWindows {
		path = filepath.Clean(path) // After the prefix \\?\, Windows takes a dot for a name.
	}
	root, err := os.OpenRoot(path)
	if err != nil {
		return nil, Cause(err)
	}
	return &folder{root: root, top: root}, nil
}

// CheckName implements System.
func (OS) CheckName(name string) error { return CheckName(runtime.GOOS, name) }

type folder struct {
	root *os.Root
	// A hard link joins two folders, so it is made from the one above both.
	top  *os.Root
	path string // from top
}

// outside returns the ordinary path of name. Only following a symlink needs it,
// which an os.Root does not do if the link leads out.
func (d *folder) outside(name string) string { return filepath.Join(d.top.Name(), d.path, name) }

func (d *folder) Close() error                    { return d.root.Close() }
func (d *folder) Sync() error                     { return nil } // Windows cannot sync a folder.
func (d *folder) Stat() (Info, error)             { return d.Lookup(".", false) }
func (d *folder) Xattrs() ([]format.Xattr, error) { return nil, nil }

func (d *folder) List() ([]string, error) {
	dir, err := d.root.Open(".")
	if err != nil {
		return nil, Cause(err)
	}
	return list(dir)
}

func (d *folder) Lookup(name string, follow bool) (Info, error) {
	info, err := d.stat(name, follow)
	if err != nil {
		return Info{}, err
	}
	if !info.Mode.IsRegular() && !info.Mode.IsDir() {
		return info, nil
	}
	// Only an open file tells its ID.
	opened, err := d.Open(name, follow)
	if err != nil {
		return info, nil // Whoever needs the content learns why it does not open.
	}
	defer Release(opened)
	return opened.Stat()
}

func (d *folder) stat(name string, follow bool) (Info, error) {
	if err := checkNames(name); err != nil {
		return Info{}, err
	}
	if follow {
		return infoOf(os.Stat(d.outside(name)))
	}
	info, err := d.root.Lstat(name)
	if err != nil && onWindows && !errors.Is(err, fs.ErrNotExist) {
		// An os.Root opens the file for reading, which another program may forbid. The folder still describes it.
		info, err = os.Lstat(d.outside(name))
	}
	return infoOf(info, err)
}

// checkNames refuses what Windows would take for a device or for another file, and an os.Root for an escape.
// Such names get onto a disk from other systems. One with half a surrogate pair can be used, though it is no UTF-8.
func checkNames(path string) error {
	if !onWindows || path == "." {
		return nil
	}
	for name := range strings.SplitSeq(path, "/") {
		if err := (OS{}).CheckName(strings.ToValidUTF8(name, "_")); err != nil {
			return err
		}
	}
	return nil
}

// isPlaceholder reports whether a driver supplies the content of a file or folder. It is no link,
// but an os.Root may refuse it as one, so it can be opened by its ordinary path.
func (d *folder) isPlaceholder(name string) bool {
	info, err := d.root.Lstat(name)
	return err == nil && info.Mode()&^ModeOf(info)&fs.ModeIrregular != 0 && ModeOf(info)&fs.ModeSymlink == 0
}

func infoOf(info fs.FileInfo, err error) (Info, error) {
	if err != nil {
		return Info{}, Cause(err)
	}
	return Info{Size: info.Size(), ModTime: info.ModTime(), Mode: ModeOf(info), Coarse: onWindows}, nil
}

func (d *folder) Sub(name string, follow bool) (Dir, error) {
	root, err := d.openRoot(name, follow)
	if err != nil {
		return nil, Cause(err)
	}
	return &folder{root: root, top: d.top, path: filepath.Join(d.path, name)}, nil
}

func (d *folder) openRoot(name string, follow bool) (*os.Root, error) {
	info, err := d.stat(name, false)
	switch {
	case err != nil:
		return nil, err
	case info.Mode.IsDir():
		root, err := d.root.OpenRoot(name)
		if err != nil && d.isPlaceholder(name) {
			return os.OpenRoot(d.outside(name))
		}
		return root, err
	case follow:
		return os.OpenRoot(d.outside(name))
	}
	return nil, syscall.ENOTDIR
}

func (d *folder) Open(name string, follow bool) (File, error) {
	const flags = os.O_RDONLY | syscall.O_NONBLOCK
	return outwaitLease(func() (File, error) {
		if follow {
			return asFile(os.OpenFile(d.outside(name), flags, 0))
		}
		file, err := d.root.OpenFile(name, flags, 0)
		if err != nil && d.isPlaceholder(name) {
			file, err = os.OpenFile(d.outside(name), flags, 0)
		}
		return asFile(file, err)
	})
}

func (d *folder) Create(name string, perm fs.FileMode) (File, error) {
	f, err := d.root.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return nil, Cause(err)
	}
	return &file{File: f, top: d.top, path: filepath.Join(d.path, name)}, nil
}

func (d *folder) Readlink(name string) (string, error) {
	target, err := d.root.Readlink(name)
	return filepath.ToSlash(target), Cause(err)
}

func (d *folder) Mkdir(name string, perm fs.FileMode) error { return Cause(d.root.Mkdir(name, perm)) }
func (d *folder) Remove(name string) error                  { return Cause(d.root.Remove(name)) }
func (d *folder) RemoveFolder(name string) error            { return d.Remove(name) }
func (d *folder) Chmod(perm fs.FileMode) error              { return Cause(d.root.Chmod(".", perm.Perm())) }

func (d *folder) Symlink(name, target string) error {
	return Cause(d.root.Symlink(filepath.FromSlash(target), name))
}

func (d *folder) Link(name string, from Dir, fromName string) error {
	source, ok := from.(*folder)
	if !ok || source.top != d.top {
		return syscall.EXDEV
	}
	return Cause(d.top.Link(filepath.Join(source.path, fromName), filepath.Join(d.path, name)))
}

func (d *folder) Rename(name, newName string, replace bool) error {
	if !replace {
		return renameChecked(d, name, newName)
	}
	err := Cause(d.root.Rename(name, newName))
	if onWindows && errors.Is(err, fs.ErrPermission) {
		return d.replaceProtected(name, newName, err)
	}
	return err
}

// replaceProtected follows a rename that was denied. Windows does that for two reasons that Unix lacks,
// and names neither: the old file is read-only, or a program has it open.
func (d *folder) replaceProtected(name, newName string, denied error) error {
	const ownerWrites = 0o200
	old, err := d.stat(newName, false)
	if err != nil || !old.Mode.IsRegular() {
		return denied
	}
	if old.Mode&ownerWrites == 0 && d.root.Chmod(newName, old.Mode|ownerWrites) == nil {
		denied = Cause(d.root.Rename(name, newName))
		if denied == nil {
			return nil
		}
		defer func() { _ = d.root.Chmod(newName, old.Mode) }() // The failure to replace it is the one to tell.
	}
	if isInUse(d.outside(newName)) {
		return errInUse
	}
	return denied
}

// SetLinkMeta leaves the time, which os.Root would set on the link's target.
func (d *folder) SetLinkMeta(_ string, m *Meta) error { return unsupported(m) }

func (d *folder) SetMeta(m *Meta) error {
	var timeErr error
	if !m.KeepTime {
		timeErr = setTime(d.root, ".", m.ModTime)
	}
	modeErr := setting("mode", d.Chmod(m.Mode))
	return errors.Join(unsupported(m), timeErr, modeErr)
}

func setTime(root *os.Root, path string, want time.Time) error {
	t := clampTime(want)
	err := Cause(root.Chtimes(path, t, t))
	if err == nil {
		err = checkTime(want, func() (Info, error) { return infoOf(root.Lstat(path)) })
	}
	return setting("time", err)
}

func unsupported(m *Meta) error {
	if m.Owner != nil || len(m.Xattrs) > 0 {
		return setting("owner or attributes", errors.ErrUnsupported)
	}
	return nil
}

// clampTime keeps t within the years 1678 to 2262, which is all that package os can set.
func clampTime(t time.Time) time.Time {
	const limit = math.MaxInt64/int64(time.Second) - 1
	seconds := min(max(t.Unix(), -limit), limit)
	return time.Unix(seconds, int64(t.Nanosecond()))
}

// A file sets its time once it is closed, since closing may touch it.
type file struct {
	*os.File
	top     *os.Root
	path    string // from top; set only on a created file
	modTime *time.Time
}

func asFile(f *os.File, err error) (File, error) {
	if err != nil {
		return nil, Cause(err)
	}
	return &file{File: f}, nil
}

func (f *file) Stat() (Info, error) {
	stat, err := f.File.Stat()
	info, err := infoOf(stat, err)
	if err == nil {
		info.ID, info.Linked = identify(f.File, stat)
		info.StatusTime = statusTime(f.File)
	}
	return info, err
}

func (f *file) Xattrs() ([]format.Xattr, error)                { return nil, nil }
func (f *file) NextData(offset, size int64) (start, end int64) { return offset, size }

func (f *file) SetMeta(m *Meta) error {
	var timeErr error
	if !m.KeepTime {
		f.modTime = new(clampTime(m.ModTime))
		// Setting it now as well shows whether the system can hold it.
		timeErr = setTime(f.top, f.path, m.ModTime)
	}
	modeErr := setting("mode", Cause(f.Chmod(m.Mode.Perm())))
	return errors.Join(unsupported(m), timeErr, modeErr)
}

func (f *file) Close() error {
	if err := f.File.Close(); err != nil {
		return Cause(err)
	}
	if f.modTime == nil {
		return nil
	}
	err := f.top.Chtimes(f.path, *f.modTime, *f.modTime)
	return setting("time", Cause(err))
}
