package view

import (
	"io/fs"
	"slices"
	"strings"
	"time"

	"harc/archive/internal/core/entry"
	"harc/format"
)

// A Node is an entry. It is also that entry's fs.FileInfo.
type Node struct {
	fsys     *FS
	number   int
	entry    entry.Listed
	name     string
	parent   *Node
	children []*Node // sorted by name

	// file is the node itself, unless that is a hard link. The fields below are those of a file.
	file      *Node
	hardLinks int
	dataSize  int64
	content   content
	// If batch is not nil, its lock guards hasArrived, and content is not known before that is set.
	batch      *batch
	hasArrived bool
}

// Number identifies the node for FS.Node. A hard link has that of its file.
func (n *Node) Number() int { return n.file.number }

// Entry must not be changed.
func (n *Node) Entry() *format.Entry { return &n.entry.Entry }

// Parent is nil for the root.
func (n *Node) Parent() *Node { return n.parent }

// Children are sorted by name, and must not be changed.
func (n *Node) Children() []*Node { return n.children }

// HardLinks returns how many further names a file has.
func (n *Node) HardLinks() int { return n.hardLinks }

func (n *Node) Name() string       { return n.name }
func (n *Node) Size() int64        { return n.entry.Size }
func (n *Node) Mode() fs.FileMode  { return n.entry.FileMode() }
func (n *Node) ModTime() time.Time { return n.entry.ModTime }
func (n *Node) IsDir() bool        { return n.entry.Type == format.Folder }
func (n *Node) Sys() any           { return n.fsys.Describe(n.entry) }

func (n *Node) sortChildren() {
	slices.SortFunc(n.children, func(a, b *Node) int { return strings.Compare(a.name, b.name) })
}

// Child returns what one name of a path leads to, or nil.
func (n *Node) Child(name string) *Node {
	switch {
	case !n.IsDir():
		return nil
	case name == "." || name == "":
		return n
	case name == "..":
		return n.parent
	}
	compareName := func(child *Node, name string) int { return strings.Compare(child.name, name) }
	if i, ok := slices.BinarySearchFunc(n.children, name, compareName); ok {
		return n.children[i]
	}
	return nil
}

// maxLinks is how many symlinks one path may lead through, as on Linux.
const maxLinks = 40

// resolve returns the node at a path below n. A symlink that leaves the archive leads nowhere.
func (n *Node) resolve(path string, followLast bool) (*Node, error) {
	if !format.ValidPath(path) {
		return nil, fs.ErrInvalid
	}
	links := 0
	for {
		name, rest, more := strings.Cut(path, "/")
		n = n.Child(name)
		if n == nil {
			return nil, fs.ErrNotExist
		}
		follow := n.entry.Type == format.Symlink && (more || followLast)
		if !follow {
			if !more {
				return n, nil
			}
			path = rest
			continue
		}

		links++
		if links > maxLinks {
			return nil, ErrLinkLoop
		}
		path = n.entry.Target
		if strings.HasPrefix(path, "/") {
			return nil, fs.ErrNotExist
		}
		if more {
			path += "/" + rest
		}
		n = n.parent
	}
}
