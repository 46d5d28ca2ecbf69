package view

import (
	"context"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/reporting"
	"harc/codec"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/memory"
)

// Options say where content is kept, and how to get what a source defers.
type Options struct {
	// Spill takes content from a stream. Any other must stay readable.
	Spill    load.Spill
	Describe Describe
	// Fetch, if not nil, lets the source defer content.
	Fetch Fetch
}

// New takes in all entries of a source, which must withdraw none.
func New(ctx context.Context, source entry.Source, opts Options) (*FS, error) {
	fsys := &FS{Options: opts}
	fsys.background.start(ctx)
	fsys.cache.start(&fsys.background)
	b := &builder{fsys: fsys, placer: newPlacer(opts.Spill)}
	root := b.newFolder(format.Root)
	b.nodes = map[string]*Node{"": root, format.Root: root}
	to := entry.Consumer{
		Accept: entry.AcceptAll, Take: b.take, Report: new(reporting.Report),
		PieceSize: entry.StreamCut, Defers: opts.Fetch != nil,
	}
	if err := source(ctx, to); err != nil {
		fsys.Close()
		return nil, err
	}
	for _, n := range fsys.nodes {
		n.sortChildren()
	}
	return fsys, nil
}

// A builder turns pieces into nodes.
type builder struct {
	fsys   *FS
	placer *placer
	nodes  map[string]*Node // by path
	batch  *batch           // the latest
	tally  memory.Tally
}

// newFolder returns a folder as it looks if the archive has no entry for it.
func (b *builder) newFolder(path string) *Node {
	_, name := disk.Split(path)
	implied := format.Entry{Path: path, Type: format.Folder, Mode: 0o755}
	n := &Node{fsys: b.fsys, number: len(b.fsys.nodes), name: name, entry: entry.Listed{Entry: implied, Method: codec.Store}}
	n.file = n
	b.fsys.nodes = append(b.fsys.nodes, n)
	return n
}

func (b *builder) take(p *entry.Piece) error {
	b.tally.Add(entry.HeldSize(&p.Entry))
	n := b.nodeAt(p.Path)
	n.entry.Add(p)
	n.dataSize += p.Length
	switch {
	case p.Type == format.Hardlink && p.Err == nil:
		n.file = b.nodes[p.Target].file
		n.file.hardLinks++
		n.entry.Size = n.file.entry.Size
		return nil
	case p.Deferred:
		b.batch = b.batch.with(n, p)
		return nil
	}
	return b.placer.place(&n.content, p)
}

// nodeAt returns the node at path. A new one starts as a folder, as do the missing ones above it.
func (b *builder) nodeAt(path string) *Node {
	if n := b.nodes[path]; n != nil {
		return n
	}
	parentPath, _ := disk.Split(path)
	n := b.newFolder(path)
	n.parent = b.nodeAt(parentPath)
	n.parent.children = append(n.parent.children, n)
	b.nodes[path] = n
	return n
}

// A placer finds the block in which each piece lies.
type placer struct {
	spill  load.Spill
	wholes map[load.Content]*block // for content that can only be loaded as a whole
	latest *block
}

func newPlacer(spill load.Spill) *placer {
	return &placer{spill: spill, wholes: map[load.Content]*block{}}
}

// place adds a piece to a file's content.
func (pl *placer) place(c *content, p *entry.Piece) error {
	if p.Err != nil {
		c.err = p.Err
	}
	if hasBytes := p.Err == nil && p.Length > 0; !hasBytes {
		return nil
	}
	kept, err := hold.Keep(p, pl.spill)
	if err != nil {
		return err
	}
	e := extent{start: p.Offset + p.Hole, length: p.Length}
	if kept.Footprint > 0 {
		e.block = pl.whole(kept.Span, p.Length)
		e.at = kept.At
	} else {
		e.block = pl.newBlock(kept.Span, p.Length)
	}
	c.extents = append(c.extents, e)
	return nil
}

// whole returns the one block for all of a span's content, grown to take in the span.
func (pl *placer) whole(span load.Span, length int64) *block {
	shared := pl.wholes[span.Content]
	if shared == nil {
		shared = pl.newBlock(load.Span{Content: span.Content}, 0)
		pl.wholes[span.Content] = shared
	}
	shared.length = max(shared.length, span.At+length)
	return shared
}

func (pl *placer) newBlock(span load.Span, length int64) *block {
	b := &block{span: span, length: length}
	if pl.latest != nil {
		pl.latest.next = b
	}
	pl.latest = b
	return b
}
