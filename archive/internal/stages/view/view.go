// Package view is the sink that presents the entries of an archive as an io/fs.FS.
package view

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"slices"
	"strings"
	"time"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/codec"
	"harc/format"
	"harc/internal/disk"
)

// An FS is safe for concurrent use.
type FS struct {
	root     *node
	cache    blockCache
	describe Describe
}

// Describe gives what the Sys method of a file's information returns.
type Describe func(entry.Listed) any

// A node is an entry. It is also that entry's fs.FileInfo.
type node struct {
	fsys     *FS
	entry    entry.Listed
	name     string
	parent   *node
	children []*node  // sorted by name
	extents  []extent // sorted by start
}

// An extent is a stretch of a file that lies in one block.
type extent struct {
	start, length int64
	block         *block
	at            int64 // in the block
}

// New takes in all entries of a source. Content from a stream goes to the spill file; any other must stay readable.
func New(ctx context.Context, source entry.Source, spill load.Spill, describe Describe) (*FS, error) {
	fsys := &FS{describe: describe}
	fsys.root = fsys.impliedFolder(format.Root)
	fsys.root.name = format.Root
	nodes := nodeMap{"": fsys.root, format.Root: fsys.root}
	b := &builder{nodes: nodes, spill: spill, wholes: map[load.Content]*block{}}
	if err := source(ctx, entry.Consumer{Accept: entry.AcceptAll, Take: b.take, PieceSize: entry.StreamCut}); err != nil {
		return nil, err
	}
	for _, n := range nodes {
		slices.SortFunc(n.children, func(a, b *node) int { return strings.Compare(a.name, b.name) })
	}
	return fsys, nil
}

func (fsys *FS) impliedFolder(path string) *node {
	return &node{fsys: fsys, entry: entry.Listed{Entry: format.Entry{Path: path, Type: format.Folder, Mode: 0o755}, Method: codec.Store}}
}

// A builder turns pieces into nodes.
type builder struct {
	nodes  nodeMap
	spill  load.Spill
	wholes map[load.Content]*block // for content that can only be loaded as a whole
}

func (b *builder) take(p *entry.Piece) error {
	n := b.nodes.at(p.Path)
	n.entry.Add(p)
	if p.Type == format.Hardlink {
		file := b.nodes[p.Target]
		n.entry.Size = file.entry.Size
		n.extents = file.extents
	}
	if p.Length == 0 {
		return nil
	}
	span, err := p.Keep(b.spill, p.Length)
	if err != nil {
		return err
	}
	e := extent{start: p.Offset + p.Hole, length: p.Length}
	if span.Footprint > 0 {
		e.block = b.whole(span, p.Length)
		e.at = span.At
	} else {
		e.block = &block{span: span, length: p.Length, err: p.Err}
	}
	n.extents = append(n.extents, e)
	return nil
}

// whole returns the one block for all of a span's content, grown to take in the span.
func (b *builder) whole(span load.Span, length int64) *block {
	shared := b.wholes[span.Content]
	if shared == nil {
		shared = &block{span: load.Span{Content: span.Content}}
		b.wholes[span.Content] = shared
	}
	shared.length = max(shared.length, span.At+length)
	return shared
}

type nodeMap map[string]*node

// at returns the node at path. A new one starts as a folder.
func (m nodeMap) at(path string) *node {
	if m[path] == nil {
		home, name := disk.Split(path)
		n := m[""].fsys.impliedFolder(path)
		n.name, n.parent = name, m.at(home)
		n.parent.children, m[path] = append(n.parent.children, n), n
	}
	return m[path]
}

func (n *node) Name() string       { return n.name }
func (n *node) Size() int64        { return n.entry.Size }
func (n *node) Mode() fs.FileMode  { return n.entry.FileMode() }
func (n *node) ModTime() time.Time { return n.entry.ModTime }
func (n *node) IsDir() bool        { return n.entry.Type == format.Folder }
func (n *node) Sys() any           { return n.fsys.describe(n.entry) }

func (n *node) child(name string) *node {
	switch {
	case !n.IsDir():
		return nil
	case name == "." || name == "":
		return n
	case name == "..":
		return n.parent
	}
	if i, ok := slices.BinarySearchFunc(n.children, name, func(c *node, name string) int { return strings.Compare(c.name, name) }); ok {
		return n.children[i]
	}
	return nil
}

const maxLinks = 40

// Why a path cannot be used.
var (
	ErrLinkLoop  = errors.New("too many levels of symbolic links")
	errNotFolder = errors.New("not a directory")
	ErrIsFolder  = errors.New("is a directory")
)

// find returns the node at path, under the name that it was asked for.
// followLast says whether a symlink at the end is followed too.
func (fsys *FS) find(op, path string, followLast bool) (*node, error) {
	fail := func(err error) (*node, error) { return nil, &fs.PathError{Op: op, Path: path, Err: err} }
	if !format.ValidPath(path) {
		return fail(fs.ErrInvalid)
	}
	n, links := fsys.root, 0
	for rest, more := path, true; more; {
		var name string
		name, rest, more = strings.Cut(rest, "/")
		if n = n.child(name); n == nil {
			return fail(fs.ErrNotExist)
		}
		if n.entry.Type != format.Symlink || !more && !followLast {
			continue
		}
		if links++; links > maxLinks {
			return fail(ErrLinkLoop)
		}
		target := n.entry.Target
		if target[0] == '/' {
			return fail(fs.ErrNotExist)
		}
		if more {
			target += "/" + rest
		}
		n, rest, more = n.parent, target, true
	}
	if links > 0 {
		alias := *n
		_, alias.name = disk.Split(path)
		return &alias, nil
	}
	return n, nil
}

// Open implements [fs.FS].
func (fsys *FS) Open(name string) (fs.File, error) {
	n, err := fsys.find("open", name, true)
	if err != nil {
		return nil, err
	}
	if n.IsDir() {
		return &openFolder{handle: handle{node: n, path: name}, unread: n.children}, nil
	}
	content := &fileContent{handle: handle{node: n, path: name}, cache: &fsys.cache}
	return &openFile{&content.handle, io.NewSectionReader(content, 0, n.Size())}, nil
}

// Stat implements [fs.StatFS].
func (fsys *FS) Stat(name string) (fs.FileInfo, error) { return asInfo(fsys.find("stat", name, true)) }

// Lstat implements [fs.ReadLinkFS].
func (fsys *FS) Lstat(name string) (fs.FileInfo, error) {
	return asInfo(fsys.find("lstat", name, false))
}

func asInfo(n *node, err error) (fs.FileInfo, error) {
	if err != nil {
		return nil, err
	}
	return n, nil
}

// ReadLink implements [fs.ReadLinkFS].
func (fsys *FS) ReadLink(name string) (string, error) {
	n, err := fsys.find("readlink", name, false)
	if err != nil {
		return "", err
	}
	if n.entry.Type != format.Symlink {
		return "", &fs.PathError{Op: "readlink", Path: name, Err: fs.ErrInvalid}
	}
	return n.entry.Target, nil
}

// ReadDir implements [fs.ReadDirFS].
func (fsys *FS) ReadDir(name string) ([]fs.DirEntry, error) {
	n, err := fsys.find("readdir", name, true)
	if err != nil {
		return nil, err
	}
	if !n.IsDir() {
		return nil, &fs.PathError{Op: "readdir", Path: name, Err: errNotFolder}
	}
	return dirEntries(n.children), nil
}

func dirEntries(nodes []*node) []fs.DirEntry {
	entries := make([]fs.DirEntry, len(nodes))
	for i, n := range nodes {
		entries[i] = fs.FileInfoToDirEntry(n)
	}
	return entries
}
