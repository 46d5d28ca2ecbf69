//go:build (linux && !386 && !arm && !mips && !mipsle) || darwin

package mount

import (
	"os"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"

	"harc/archive/internal/stages/view"
	"harc/format"
	"harc/internal/unixmode"
)

// defaults stand in for what an archive does not say.
type defaults struct {
	owner fuse.Owner
	time  time.Time
}

func currentDefaults() defaults {
	return defaults{fuse.Owner{Uid: uint32(os.Geteuid()), Gid: uint32(os.Getegid())}, time.Now()}
}

func modeOf(n *view.Node) uint32 {
	permissions := unixmode.Bits(n.Entry().Mode)
	switch n.Entry().Type {
	case format.Folder:
		return syscall.S_IFDIR | permissions
	case format.Symlink:
		return syscall.S_IFLNK | 0o777
	}
	return syscall.S_IFREG | permissions
}

// sectors leaves out holes, which is how programs notice that a file has some.
func sectors(n *view.Node) uint64 { return (uint64(n.DataSize()) + 511) / 512 }

// fill gives every entry to the user who mounted it, as unpack would.
func (d defaults) fill(attr *fuse.Attr, n *view.Node) {
	const goodReadSize = 128 << 10
	*attr = fuse.Attr{
		Ino: idOf(n), Mode: modeOf(n), Nlink: 1 + uint32(n.HardLinks()), Owner: d.owner,
		Size: uint64(n.Size()), Blocks: sectors(n), Blksize: goodReadSize,
	}
	switch n.Entry().Type {
	case format.Symlink:
		attr.Size = uint64(len(n.Entry().Target))
	case format.Folder:
		attr.Nlink = 2 + countFolders(n.Children())
	}
	modified := n.ModTime()
	if modified.IsZero() {
		modified = d.time
	}
	attr.SetTimes(&modified, &modified, &modified)
}

func countFolders(nodes []*view.Node) (count uint32) {
	for _, n := range nodes {
		if n.IsDir() {
			count++
		}
	}
	return count
}

func (f *fileSystem) GetXAttr(_ <-chan struct{}, in *fuse.InHeader, name string, dest []byte) (uint32, fuse.Status) {
	for _, x := range f.node(in.NodeId).Entry().Xattrs {
		if x.Name == name {
			return answer(dest, []byte(x.Value))
		}
	}
	return 0, fuse.ENOATTR
}

func (f *fileSystem) ListXAttr(_ <-chan struct{}, in *fuse.InHeader, dest []byte) (uint32, fuse.Status) {
	var names []byte
	for _, x := range f.node(in.NodeId).Entry().Xattrs {
		names = append(names, x.Name...)
		names = append(names, 0)
	}
	return answer(dest, names)
}

// answer tells the size of the value, even if that does not fit.
func answer(dest, value []byte) (uint32, fuse.Status) {
	if copy(dest, value) < len(value) {
		return uint32(len(value)), fuse.ERANGE
	}
	return uint32(len(value)), fuse.OK
}
