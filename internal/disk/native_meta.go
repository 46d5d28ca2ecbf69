//go:build (linux || darwin) && !osroot

package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"harc/format"
	"harc/internal/escape"
	"harc/internal/unixmode"
)

type node struct{ fd int }

func (n node) Close() error { return unix.Close(n.fd) }

func (n node) Sync() error { return retry(func() error { return syncFully(n.fd) }) }

func (n node) Stat() (Info, error) {
	var st unix.Stat_t
	err := retry(func() error { return unix.Fstat(n.fd, &st) })
	return infoOf(&st), err
}

//nolint:unconvert // The fields' types differ between systems.
func infoOf(st *unix.Stat_t) Info {
	mode := unixmode.Mode(uint32(st.Mode))
	switch st.Mode & unix.S_IFMT {
	case unix.S_IFREG:
	case unix.S_IFDIR:
		mode |= fs.ModeDir
	case unix.S_IFLNK:
		mode |= fs.ModeSymlink
	case unix.S_IFIFO:
		mode |= fs.ModeNamedPipe
	case unix.S_IFSOCK:
		mode |= fs.ModeSocket
	default:
		mode |= fs.ModeDevice
	}
	return Info{
		ID: ID{uint64(st.Dev), st.Ino}, Size: st.Size, ModTime: time.Unix(st.Mtim.Unix()), Mode: mode,
		UID: st.Uid, GID: st.Gid, HasOwner: true, Linked: st.Nlink > 1, Sparse: st.Blocks*512 < st.Size,
	}
}

// SetMeta goes in this order because a new owner clears set-ID bits and
// capabilities, and attributes need write permission, which an ACL may take away.
func (n node) SetMeta(m *Meta) error {
	var failures []error
	note := func(what string, call func() error) bool {
		err := retry(call)
		if err != nil {
			failures = append(failures, setting(what, err))
		}
		return err == nil
	}
	mode := m.Mode
	if m.Owner != nil && !note("owner", func() error { return unix.Fchown(n.fd, int(m.Owner.UID), int(m.Owner.GID)) }) {
		mode &^= fs.ModeSetuid | fs.ModeSetgid
	}
	setXattrs := func(system bool) (hasACL bool) {
		for _, x := range m.Xattrs {
			if strings.HasPrefix(x.Name, "system.") == system {
				hasACL = note("attribute "+escape.Name(x.Name), func() error { return n.setXattr(x) }) && x.Name == AccessACL || hasACL
			}
		}
		return hasACL
	}
	setXattrs(false)
	if setXattrs(true) {
		// The group's bits are now the ACL's mask. Some tars hold other bits there.
		if info, err := n.Stat(); err == nil {
			mode = mode&^0o070 | info.Mode&0o070
		}
	}
	if times := timesOf(m.ModTime); !m.KeepTime && note("time", func() error { return setTimes(n.fd, &times) }) {
		note("time", func() error { return checkTime(m.ModTime, n.Stat) })
	}
	note("mode", func() error { return unix.Fchmod(n.fd, unixmode.Bits(mode)) })
	return errors.Join(failures...)
}

// setXattr puts two of the system's answers as what they mean here: ext4 has room
// for one block of attributes per file, and some names need privileges.
func (n node) setXattr(x format.Xattr) error {
	switch err := unix.Fsetxattr(n.fd, x.Name, []byte(x.Value), 0); {
	case errors.Is(err, unix.ENOSPC) || errors.Is(err, unix.EACCES):
		return fmt.Errorf("%v: %w", err, errors.ErrUnsupported) //nolint:errorlint // Wrapped, it would count as a failure of the disk.
	default:
		return err
	}
}

// timesOf sets the access time to t as well. Systems that count seconds in 32
// bits get the nearest time that they can hold.
func timesOf(t time.Time) [2]unix.Timespec {
	spec, err := unix.TimeToTimespec(t)
	if err != nil {
		spec = unix.NsecToTimespec(min(max(t.Unix(), math.MinInt32), math.MaxInt32) * 1e9)
	}
	return [2]unix.Timespec{spec, spec}
}

// Xattrs sorts by name, since the system's order is arbitrary.
func (n node) Xattrs() ([]format.Xattr, error) {
	list, err := fetch(func(buf []byte) (int, error) { return unix.Flistxattr(n.fd, buf) })
	if errors.Is(err, errors.ErrUnsupported) || err == nil && list == "" {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	var xattrs []format.Xattr
	for _, name := range slices.Sorted(strings.SplitSeq(strings.TrimSuffix(list, "\x00"), "\x00")) {
		value, err := fetch(func(buf []byte) (int, error) { return unix.Fgetxattr(n.fd, name, buf) })
		if errors.Is(err, errNoAttribute) {
			continue // removed since it was listed
		}
		if err != nil {
			return nil, err
		}
		xattrs = append(xattrs, format.Xattr{Name: name, Value: value})
	}
	return xattrs, nil
}

// fetch asks for a value's size and then for the value. If it has grown in
// between, fetch asks again with room for the largest that Linux allows.
func fetch(call func(buf []byte) (int, error)) (string, error) {
	size, err := call(nil)
	if err != nil || size == 0 {
		return "", err
	}
	buf := make([]byte, size)
	if size, err = call(buf); errors.Is(err, unix.ERANGE) {
		buf = make([]byte, 2*len(buf)+64<<10)
		size, err = call(buf)
	}
	if err != nil {
		return "", err
	}
	return string(buf[:size]), nil
}
