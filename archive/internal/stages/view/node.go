package view

import (
	"io/fs"
	"slices"
	"strings"
	"time"

	"harc/archive/internal/core/entry"
	"harc/format"
)

// A node is an entry. It is also that entry's fs.FileInfo.
type node struct {
	fsys     *FS
	entry    entry.Listed
	name     string
	parent   *node
	children []*node  // sorted by name
	extents  []extent // sorted by start; what lies between them is zeros
	err      error    // why the source has no content for it
}

// An extent is a stretch of a file that lies in one block.
type extent struct {
	start, length int64
	block         *block
	at            int64 // in the block
}

func (e extent) end() int64 { return e.start + e.length }

func (n *node) Name() string       { return n.name }
func (n *node) Size() int64        { return n.entry.Size }
func (n *node) Mode() fs.FileMode  { return n.entry.FileMode() }
func (n *node) ModTime() time.Time { return n.entry.ModTime }
func (n *node) IsDir() bool        { return n.entry.Type == format.Folder }
func (n *node) Sys() any           { return n.fsys.describe(n.entry) }

func (n *node) sortChildren() {
	slices.SortFunc(n.children, func(a, b *node) int { return strings.Compare(a.name, b.name) })
}

// child returns what one name of a path leads to, or nil.
func (n *node) child(name string) *node {
	switch {
	case !n.IsDir():
		return nil
	case name == "." || name == "":
		return n
	case name == "..":
		return n.parent
	}
	compareName := func(child *node, name string) int { return strings.Compare(child.name, name) }
	if i, ok := slices.BinarySearchFunc(n.children, name, compareName); ok {
		return n.children[i]
	}
	return nil
}

// maxLinks is how many symlinks one path may lead through, as on Linux.
const maxLinks = 40

// resolve returns the node at a path below n. A symlink that leaves the archive leads nowhere.
func (n *node) resolve(path string, followLast bool) (*node, error) {
	if !format.ValidPath(path) {
		return nil, fs.ErrInvalid
	}
	links := 0
	for {
		name, rest, more := strings.Cut(path, "/")
		n = n.child(name)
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
