//go:build (linux && !386 && !arm && !mips && !mipsle) || darwin

package mount

import (
	"sync"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/stages/view"
)

// A fileSystem answers the kernel. Nothing ever changes, so it needs no table of
// inodes or open files: a node's ID is its number in the view, plus that of the root.
type fileSystem struct {
	fuse.RawFileSystem // refuses all else
	view               *view.FS
	defaults           defaults
	server             *fuse.Server

	warn   func(error)
	warned sync.Map // has the nodes that warn was told of
}

func newFileSystem(v *view.FS, warn func(error)) *fileSystem {
	return &fileSystem{RawFileSystem: fuse.NewDefaultRawFileSystem(), view: v, defaults: currentDefaults(), warn: warn}
}

func (f *fileSystem) Init(server *fuse.Server) { f.server = server }

func idOf(n *view.Node) uint64 { return uint64(n.Number()) + fuse.FUSE_ROOT_ID }

// node relies on the kernel using only IDs that it was given.
func (f *fileSystem) node(id uint64) *view.Node { return f.view.Node(int(id - fuse.FUSE_ROOT_ID)) }

// forever is how many seconds the kernel may trust an answer.
const forever = 365 * 24 * 60 * 60

// describe fills in an entry. Without a node, it says that the name does not exist.
func (f *fileSystem) describe(n *view.Node, out *fuse.EntryOut) {
	out.EntryValid, out.AttrValid = forever, forever
	if n != nil {
		out.NodeId = idOf(n)
		f.defaults.fill(&out.Attr, f.node(out.NodeId))
	}
}

func (f *fileSystem) Lookup(_ <-chan struct{}, in *fuse.InHeader, name string, out *fuse.EntryOut) fuse.Status {
	f.describe(f.node(in.NodeId).Child(name), out)
	return fuse.OK
}

func (f *fileSystem) GetAttr(_ <-chan struct{}, in *fuse.GetAttrIn, out *fuse.AttrOut) fuse.Status {
	out.AttrValid = forever
	f.defaults.fill(&out.Attr, f.node(in.NodeId))
	return fuse.OK
}

func (f *fileSystem) Access(_ <-chan struct{}, in *fuse.AccessIn) fuse.Status {
	n := f.node(in.NodeId)
	switch {
	case in.Mask&fuse.W_OK != 0:
		return fuse.EROFS
	case in.Mask&fuse.X_OK != 0 && !n.IsDir() && n.Mode()&0o111 == 0:
		return fuse.EACCES
	}
	return fuse.OK
}

func (f *fileSystem) Readlink(_ <-chan struct{}, in *fuse.InHeader) ([]byte, fuse.Status) {
	const maxTarget = 4095 // The kernel has one page for it.
	target := f.node(in.NodeId).Entry().Target
	if len(target) > maxTarget {
		return nil, fuse.Status(syscall.ENAMETOOLONG)
	}
	return []byte(target), fuse.OK
}

func (f *fileSystem) Open(_ <-chan struct{}, _ *fuse.OpenIn, out *fuse.OpenOut) fuse.Status {
	if canSkipOpening(f.server.KernelSettings()) {
		return fuse.ENOSYS // That saves two requests for each file.
	}
	out.OpenFlags = fuse.FOPEN_KEEP_CACHE
	return fuse.OK
}

func (f *fileSystem) OpenDir(cancel <-chan struct{}, in *fuse.OpenIn, out *fuse.OpenOut) fuse.Status {
	return f.Open(cancel, in, out)
}

func (f *fileSystem) Read(_ <-chan struct{}, in *fuse.ReadIn, buf []byte) (fuse.ReadResult, fuse.Status) {
	n, offset := f.node(in.NodeId), int64(in.Offset)
	buf = buf[:max(min(int64(in.Size), n.Size()-offset), 0)]
	if err := n.Fill(buf, offset); err != nil {
		f.warnOnce(n, err)
		return nil, fuse.EIO
	}
	return fuse.ReadResultData(buf), fuse.OK
}

func (f *fileSystem) warnOnce(n *view.Node, err error) {
	if _, known := f.warned.LoadOrStore(n, true); !known {
		f.warn(damage.Name(n.Entry().Path, err))
	}
}

func (f *fileSystem) Lseek(_ <-chan struct{}, in *fuse.LseekIn, out *fuse.LseekOut) fuse.Status {
	n, offset := f.node(in.NodeId), int64(in.Offset)
	start, end := n.NextData(offset)
	switch {
	case offset < 0 || offset >= n.Size(), in.Whence == seekData && start == end:
		return fuse.Status(syscall.ENXIO)
	case in.Whence == seekData:
		offset = start
	case in.Whence != seekHole:
		return fuse.EINVAL
	case start == offset:
		offset = end
	}
	out.Offset = uint64(offset)
	return fuse.OK
}

func (f *fileSystem) StatFs(_ <-chan struct{}, _ *fuse.InHeader, out *fuse.StatfsOut) fuse.Status {
	const blockSize = 512
	*out = fuse.StatfsOut{Bsize: blockSize, Frsize: blockSize, NameLen: maxName}
	for number := 0; f.view.Node(number) != nil; number++ {
		if n := f.view.Node(number); n.Number() == number {
			out.Files++
			out.Blocks += sectors(n)
		}
	}
	return fuse.OK
}
