//go:build (linux || darwin) && !osroot

package disk

import (
	"errors"
	"io"
	"io/fs"
	"os"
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
	closed := errors.Is(err, unix.EACCES)
	if closed {
		// A folder that cannot be listed may still be passed through.
		n, err = openAt(dir, name, flags|unix.O_DIRECTORY|searchOnly, 0)
	}
	if err != nil {
		return nil, err
	}
	return folder{n, closed}, nil
}

func unless(follow bool, flag int) int {
	if follow {
		return 0
	}
	return flag
}

func (d folder) List() ([]string, error) {
	n, err := openAt(d.fd, ".", unix.O_DIRECTORY, 0)
	if err != nil {
		return nil, err
	}
	return list(os.NewFile(uintptr(n.fd), "."))
}

func (d folder) Lookup(name string, follow bool) (Info, error) {
	var st unix.Stat_t
	err := retry(func() error { return unix.Fstatat(d.fd, name, &st, unless(follow, unix.AT_SYMLINK_NOFOLLOW)) })
	return infoOf(&st), err
}

func (d folder) Sub(name string, follow bool) (Dir, error) {
	return openFolder(d.fd, name, unless(follow, unix.O_NOFOLLOW))
}

func (d folder) Open(name string, follow bool) (File, error) {
	return outwaitLease(func() (File, error) {
		return asFile(openAt(d.fd, name, unix.O_NONBLOCK|unix.O_NOCTTY|unless(follow, unix.O_NOFOLLOW), 0))
	})
}

func (d folder) Create(name string, perm fs.FileMode) (File, error) {
	return asFile(openAt(d.fd, name, unix.O_RDWR|unix.O_CREAT|unix.O_EXCL, perm))
}

func (d folder) Readlink(name string) (string, error) {
	for size := 256; ; size *= 4 {
		buf, n := make([]byte, size), 0
		err := retry(func() (err error) {
			n, err = unix.Readlinkat(d.fd, name, buf)
			return err
		})
		if err != nil {
			return "", err
		}
		if n < size {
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

// SetMeta needs a full descriptor, so it first makes a closed folder readable.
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
	var owner error
	if m.Owner != nil {
		owner = retry(func() error {
			return unix.Fchownat(d.fd, name, int(m.Owner.UID), int(m.Owner.GID), unix.AT_SYMLINK_NOFOLLOW)
		})
	}
	times := timesOf(m.ModTime)
	err := retry(func() error { return unix.UtimesNanoAt(d.fd, name, times[:], unix.AT_SYMLINK_NOFOLLOW) })
	if err == nil {
		err = checkTime(m.ModTime, func() (Info, error) { return d.Lookup(name, false) })
	}
	return errors.Join(setting("owner", owner), setting("time", err))
}

// Sync passes over folders that cannot be synced at all.
func (d folder) Sync() error {
	if err := d.node.Sync(); !errors.Is(err, unix.EBADF) && !Refused(err) {
		return err
	}
	return nil
}

type file struct{ node }

func asFile(n node, err error) (File, error) {
	if err != nil {
		return nil, err
	}
	return file{n}, nil
}

func (f file) ReadAt(buf []byte, offset int64) (int, error) {
	return transfer(unix.Pread, f.fd, buf, offset, io.EOF)
}

func (f file) WriteAt(buf []byte, offset int64) (int, error) {
	return transfer(unix.Pwrite, f.fd, buf, offset, io.ErrShortWrite)
}

// transfer repeats a read or write until buf is done, or it moves nothing and fails with stalled.
func transfer(call func(int, []byte, int64) (int, error), fd int, buf []byte, offset int64, stalled error) (int, error) {
	done := 0
	for done < len(buf) {
		switch n, err := call(fd, buf[done:], offset+int64(done)); {
		case errors.Is(err, unix.EINTR):
		case err != nil:
			return done, err
		case n == 0:
			return done, stalled
		default:
			done += n
		}
	}
	return done, nil
}

func (f file) Truncate(size int64) error {
	return retry(func() error { return unix.Ftruncate(f.fd, size) })
}

func (f file) NextData(offset, size int64) (start, end int64) {
	start, err := unix.Seek(f.fd, offset, unix.SEEK_DATA)
	if errors.Is(err, unix.ENXIO) {
		return size, size
	}
	if err == nil {
		end, err = unix.Seek(f.fd, start, unix.SEEK_HOLE)
	}
	if err != nil || start < offset || end <= start {
		return offset, size // Reading holes is slow but never wrong.
	}
	return min(start, size), min(end, size)
}
