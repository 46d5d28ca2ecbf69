//go:build (linux && !386 && !arm && !mips && !mipsle) || darwin

package mount

import (
	"cmp"
	"iter"

	"github.com/hanwen/go-fuse/v2/fuse"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/stages/view"
)

// maxName is the longest that the kernel takes. One that is longer would fail the listing of its whole folder.
const maxName = 1024

var errLongName = problem.Phrase(problem.ErrLeftOut, "is not shown, since its name is too long")

// entriesOf yields what a folder holds, from an offset on. The node is nil for "." and "..".
func (f *fileSystem) entriesOf(folder *view.Node, offset uint64) iter.Seq2[fuse.DirEntry, *view.Node] {
	const dots = 2
	entry := func(name string, n *view.Node, offset uint64) fuse.DirEntry {
		return fuse.DirEntry{Name: name, Mode: modeOf(n), Ino: idOf(n), Off: offset + 1}
	}
	return func(yield func(fuse.DirEntry, *view.Node) bool) {
		if offset == 0 && !yield(entry(".", folder, 0), nil) {
			return
		}
		if offset <= 1 && !yield(entry("..", cmp.Or(folder.Parent(), folder), 1), nil) {
			return
		}
		children := folder.Children()
		for at := max(offset, dots); at-dots < uint64(len(children)); at++ {
			child := children[at-dots]
			if len(child.Name()) > maxName {
				f.warnOnce(child, errLongName)
			} else if !yield(entry(child.Name(), child, at), child) {
				return
			}
		}
	}
}

func (f *fileSystem) ReadDir(_ <-chan struct{}, in *fuse.ReadIn, out *fuse.DirEntryList) fuse.Status {
	for entry := range f.entriesOf(f.node(in.NodeId), in.Offset) {
		if !out.AddDirEntry(entry) {
			break
		}
	}
	return fuse.OK
}

// ReadDirPlus also describes each entry, which saves a lookup.
func (f *fileSystem) ReadDirPlus(_ <-chan struct{}, in *fuse.ReadIn, out *fuse.DirEntryList) fuse.Status {
	for entry, n := range f.entriesOf(f.node(in.NodeId), in.Offset) {
		described := out.AddDirLookupEntry(entry)
		if described == nil {
			break
		}
		f.describe(n, described)
	}
	return fuse.OK
}
