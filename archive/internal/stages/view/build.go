package view

import (
	"context"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/reporting"
	"harc/codec"
	"harc/format"
	"harc/internal/disk"
)

// New takes in all entries of a source, which must withdraw none. Content from
// a stream goes to the spill file. Any other must stay readable.
func New(ctx context.Context, source entry.Source, spill load.Spill, describe Describe) (*FS, error) {
	fsys := &FS{describe: describe}
	fsys.root = fsys.newFolder(format.Root)
	b := &builder{
		fsys:   fsys,
		spill:  spill,
		nodes:  map[string]*node{"": fsys.root, format.Root: fsys.root},
		wholes: map[load.Content]*block{},
	}
	to := entry.Consumer{Accept: entry.AcceptAll, Take: b.take, Report: new(reporting.Report), PieceSize: entry.StreamCut}
	if err := source(ctx, to); err != nil {
		return nil, err
	}
	for _, n := range b.nodes {
		n.sortChildren()
	}
	return fsys, nil
}

// newFolder returns a folder as it looks if the archive has no entry for it.
func (fsys *FS) newFolder(path string) *node {
	_, name := disk.Split(path)
	implied := format.Entry{Path: path, Type: format.Folder, Mode: 0o755}
	return &node{fsys: fsys, name: name, entry: entry.Listed{Entry: implied, Method: codec.Store}}
}

// A builder turns pieces into nodes.
type builder struct {
	fsys   *FS
	spill  load.Spill
	nodes  map[string]*node        // by path
	wholes map[load.Content]*block // for content that can only be loaded as a whole
}

func (b *builder) take(p *entry.Piece) error {
	n := b.nodeAt(p.Path)
	n.entry.Add(p)
	switch {
	case p.Err != nil:
		n.err = p.Err
	case p.Type == format.Hardlink:
		file := b.nodes[p.Target]
		n.entry.Size = file.entry.Size
		n.extents = file.extents
		n.err = file.err
	case p.Length > 0:
		return b.addExtent(n, p)
	}
	return nil
}

// nodeAt returns the node at path. A new one starts as a folder, as do the missing ones above it.
func (b *builder) nodeAt(path string) *node {
	if n := b.nodes[path]; n != nil {
		return n
	}
	parentPath, _ := disk.Split(path)
	n := b.fsys.newFolder(path)
	n.parent = b.nodeAt(parentPath)
	n.parent.children = append(n.parent.children, n)
	b.nodes[path] = n
	return n
}

func (b *builder) addExtent(n *node, p *entry.Piece) error {
	span, err := p.Keep(b.spill, p.Length)
	if err != nil {
		return err
	}
	e := extent{start: p.Offset + p.Hole, length: p.Length}
	if span.Footprint > 0 {
		e.block = b.whole(span, p.Length)
		e.at = span.At
	} else {
		e.block = &block{span: span, length: p.Length}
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
