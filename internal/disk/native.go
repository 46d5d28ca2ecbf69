//go:build (linux || darwin) && !osroot

package disk

import (
	"errors"
	"io/fs"
	"runtime"

	"golang.org/x/sys/unix"

	"harc/internal/unixmode"
)

// OS is the real file system.
type OS struct{}

// OpenDir implements System.
func (OS) OpenDir(path string) (Dir, error) { return openFolder(unix.AT_FDCWD, path, 0) }

// CheckName implements System.
func (OS) CheckName(name string) error { return CheckName(runtime.GOOS, name) }

// A folder is a bare descriptor, as a file is. An os.File would add several
// system calls and a finalizer to each of them.
type folder struct {
	node
	searchOnly bool // its descriptor serves only to reach what is inside
}

// retry repeats a call that a signal interrupted.
func retry(call func() error) error {
	for {
		if err := call(); !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}

func openAt(dir int, name string, flags int, perm fs.FileMode) (n node, err error) {
	err = retry(func() (err error) {
		n.fd, err = unix.Openat(dir, name, flags|unix.O_CLOEXEC, uint32(perm))
		return err
	})
	return n, err
}

func openFolder(dir int, name string, flags int) (Dir, error) {
	n, err := openAt(dir, name, flags|unix.O_DIRECTORY, 0)
	unreadable := errors.Is(err, unix.EACCES)
	if unreadable {
		// A folder that cannot be listed may still be passed through.
		n, err = openAt(dir, name, flags|unix.O_DIRECTORY|searchOnly, 0)
	}
	if err != nil {
		return nil, err
	}
	return folder{node: n, searchOnly: unreadable}, nil
}

// unless returns a flag that keeps a call from following a symlink, or 0 if it is to follow.
func unless(follow bool, flag int) int {
	if follow {
		return 0
	}
	return flag
}

func (d folder) Lookup(name string, follow bool) (Info, error) {
	var st unix.Stat_t
	flags := unless(follow, unix.AT_SYMLINK_NOFOLLOW)
	err := retry(func() error { return unix.Fstatat(d.fd, name, &st, flags) })
	return infoOf(&st), err
}

func (d folder) Sub(name string, follow bool) (Dir, error) {
	return openFolder(d.fd, name, unless(follow, unix.O_NOFOLLOW))
}

// readFlags keep an open from waiting for the writer of a FIFO, and from adopting a terminal.
const readFlags = unix.O_RDONLY | unix.O_NONBLOCK | unix.O_NOCTTY

func (d folder) Open(name string, follow bool) (File, error) {
	flags := readFlags | unless(follow, unix.O_NOFOLLOW)
	return outwaitLease(func() (File, error) {
		return asFile(openAt(d.fd, name, flags, 0))
	})
}

func (d folder) Create(name string, perm fs.FileMode) (File, error) {
	return asFile(openAt(d.fd, name, unix.O_RDWR|unix.O_CREAT|unix.O_EXCL, perm))
}

func (d folder) Readlink(name string) (string, error) {
	for size := 256; ; size *= 4 {
		buf := make([]byte, size)
		var n int
		err := retry(func() (err error) {
			n, err = unix.Readlinkat(d.fd, name, buf)
			return err
		})
		if err != nil {
			return "", err
		}
		if n < size { // A target that fills the buffer may have been cut.
			return string(buf[:n]), nil
		}
	}
}

func (d folder) Mkdir(name string, perm fs.FileMode) error {
	return retry(func() error { return unix.Mkdirat(d.fd, name, uint32(perm)) })
}

func (d folder) Symlink(name, target string) error {
	return retry(func() error { return unix.Symlinkat(target, d.fd, name) })
}

func (d folder) Link(name string, from Dir, fromName string) error {
	source, ok := from.(folder)
	if !ok {
		return unix.EXDEV
	}
	return retry(func() error { return unix.Linkat(source.fd, fromName, d.fd, name, 0) })
}

func (d folder) Rename(name, newName string, replace bool) error {
	if replace {
		return retry(func() error { return unix.Renameat(d.fd, name, d.fd, newName) })
	}
	err := retry(func() error { return renameExclusive(d.fd, name, newName) })
	if errors.Is(err, unix.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return renameChecked(d, name, newName)
	}
	return err
}

func (d folder) Remove(name string) error {
	return retry(func() error { return unix.Unlinkat(d.fd, name, 0) })
}

func (d folder) RemoveFolder(name string) error {
	return retry(func() error { return unix.Unlinkat(d.fd, name, unix.AT_REMOVEDIR) })
}

func (d folder) Chmod(perm fs.FileMode) error {
	if d.searchOnly {
		return retry(func() error { return chmodSearchOnly(d.fd, unixmode.Bits(perm)) })
	}
	return retry(func() error { return unix.Fchmod(d.fd, unixmode.Bits(perm)) })
}

// SetMeta needs a full descriptor, so it first makes an unreadable folder readable.
func (d folder) SetMeta(m *Meta) error {
	if !d.searchOnly {
		return d.node.SetMeta(m)
	}
	if err := d.Chmod(0o700); err != nil {
		return setting("mode", err)
	}
	n, err := openAt(d.fd, ".", unix.O_DIRECTORY, 0)
	if err != nil {
		return err
	}
	defer Release(n)
	return n.SetMeta(m)
}

func (d folder) SetLinkMeta(name string, m *Meta) error {
	var ownerErr error
	if m.Owner != nil {
		ownerErr = retry(func() error {
			return unix.Fchownat(d.fd, name, int(m.Owner.UID), int(m.Owner.GID), unix.AT_SYMLINK_NOFOLLOW)
		})
	}
	times := timesOf(m.ModTime)
	err := retry(func() error { return unix.UtimesNanoAt(d.fd, name, times[:], unix.AT_SYMLINK_NOFOLLOW) })
	if err == nil {
		err = checkTime(m.ModTime, func() (Info, error) { return d.Lookup(name, false) })
	}
	return errors.Join(setting("owner", ownerErr), setting("time", err))
}

// Sync passes over folders that cannot be synced at all.
func (d folder) Sync() error {
	err := d.node.Sync()
	if errors.Is(err, unix.EBADF) || Refused(err) {
		return nil
	}
	return err
}
