//go:build (linux || darwin) && !osroot

package disk

import (
	"errors"
	"io/fs"
	"math"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"harc/format"
	"harc/internal/escape"
	"harc/internal/unixmode"
)

// A node is the descriptor of an open file or folder.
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
	const blockSize = 512 // the unit of st.Blocks, on any file system
	return Info{
		ID:         ID{uint64(st.Dev), st.Ino},
		Size:       st.Size,
		ModTime:    time.Unix(st.Mtim.Unix()),
		StatusTime: time.Unix(st.Ctim.Unix()),
		Mode:       mode,
		UID:        st.Uid,
		GID:        st.Gid,
		HasOwner:   true,
		Linked:     st.Nlink > 1,
		Sparse:     st.Blocks*blockSize < st.Size,
	}
}

// SetMeta goes in this order because a new owner clears set-ID bits and
// capabilities, and attributes need write permission, which an ACL may take away.
func (n node) SetMeta(m *Meta) error {
	if m.DropACL {
		if err := n.removeXattr(AccessACL); err != nil {
			return setting("ACL", err)
		}
	}
	mode := m.Mode
	ownerErr := n.setOwner(m.Owner)
	if ownerErr != nil {
		// Without its owner, a set-ID file would run as whoever unpacked it.
		mode &^= fs.ModeSetuid | fs.ModeSetgid
	}
	hasACL, xattrsErr := n.setXattrs(m.Xattrs)
	if hasACL {
		mode = n.withACLMask(mode)
	}
	var timeErr error
	if !m.KeepTime {
		timeErr = n.setModTime(m.ModTime)
	}
	modeErr := n.setMode(mode)
	return errors.Join(ownerErr, xattrsErr, timeErr, modeErr)
}

func (n node) setOwner(owner *format.Owner) error {
	if owner == nil {
		return nil
	}
	err := retry(func() error { return unix.Fchown(n.fd, int(owner.UID), int(owner.GID)) })
	return setting("owner", err)
}

// setXattrs sets the system's own attributes last, since ACLs are among them. It reports whether it has set an access ACL.
func (n node) setXattrs(xattrs []format.Xattr) (hasACL bool, err error) {
	var failures []error
	for _, systemsTurn := range [...]bool{false, true} {
		for _, x := range xattrs {
			if strings.HasPrefix(x.Name, "system.") != systemsTurn {
				continue
			}
			err := retry(func() error { return n.setXattr(x) })
			if err != nil {
				failures = append(failures, setting("attribute "+escape.Name(x.Name), err))
			} else if x.Name == AccessACL {
				hasACL = true
			}
		}
	}
	return hasACL, errors.Join(failures...)
}

// withACLMask returns mode with the group bits that the file has now. Setting an
// ACL has made them its mask, and some tars hold other bits there.
func (n node) withACLMask(mode fs.FileMode) fs.FileMode {
	info, err := n.Stat()
	if err != nil {
		return mode
	}
	return mode&^groupBits | info.Mode&groupBits
}

func (n node) setModTime(t time.Time) error {
	times := timesOf(t)
	err := retry(func() error { return setTimes(n.fd, &times) })
	if err == nil {
		err = checkTime(t, n.Stat)
	}
	return setting("time", err)
}

func (n node) setMode(mode fs.FileMode) error {
	err := retry(func() error { return unix.Fchmod(n.fd, unixmode.Bits(mode)) })
	return setting("mode", err)
}

// timesOf sets the access time to t as well. Systems that count seconds in 32
// bits get the nearest time that they can hold.
func timesOf(t time.Time) [2]unix.Timespec {
	spec, err := unix.TimeToTimespec(t)
	if err != nil {
		seconds := min(max(t.Unix(), math.MinInt32), math.MaxInt32)
		spec = unix.NsecToTimespec(seconds * int64(time.Second))
	}
	return [2]unix.Timespec{spec, spec}
}
