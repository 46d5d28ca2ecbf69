package view

import (
	"io"
	"io/fs"
	"sort"
	"sync/atomic"
)

// A handle is what open files and folders share.
type handle struct {
	node   *node
	path   string
	closed atomic.Bool
}

func (h *handle) fail(op string, err error) error {
	return &fs.PathError{Op: op, Path: h.path, Err: err}
}

func (h *handle) Stat() (fs.FileInfo, error) { return h.node, nil }

func (h *handle) Close() error {
	if h.closed.Swap(true) {
		return h.fail("close", fs.ErrClosed)
	}
	return nil
}

// An openFolder is an fs.ReadDirFile.
type openFolder struct {
	handle
	unread []*node
}

func (d *openFolder) Read([]byte) (int, error) { return 0, d.fail("read", ErrIsFolder) }

func (d *openFolder) ReadDir(count int) ([]fs.DirEntry, error) {
	switch {
	case d.closed.Load():
		return nil, d.fail("readdir", fs.ErrClosed)
	case count > 0 && len(d.unread) == 0:
		return nil, io.EOF
	case count <= 0 || count > len(d.unread):
		count = len(d.unread)
	}
	entries := dirEntries(d.unread[:count])
	d.unread = d.unread[count:]
	return entries, nil
}

// An openFile is an fs.File that can also seek, and read at offsets.
type openFile struct {
	*handle
	*io.SectionReader
}

// A fileContent reads a file at offsets within its size.
type fileContent struct {
	handle
	cache *blockCache
	// latest keeps the block being read, however many readers share the cache.
	latest atomic.Pointer[loadedBlock]
}

func (f *fileContent) ReadAt(buf []byte, offset int64) (int, error) {
	if f.closed.Load() {
		return 0, f.fail("read", fs.ErrClosed)
	}
	extents := f.node.extents
	first := sort.Search(len(extents), func(i int) bool { return extents[i].end() > offset })
	end := offset + int64(len(buf))
	done := 0
	for _, e := range extents[first:] {
		start := max(e.start, offset) // of what is wanted of the extent
		if start >= end {
			break
		}
		holeEnd := int(start - offset)
		clear(buf[done:holeEnd])
		data, err := f.load(e)
		if err != nil {
			return holeEnd, f.fail("read", err)
		}
		done = holeEnd + copy(buf[holeEnd:], data[start-e.start:])
	}
	clear(buf[done:])
	return len(buf), nil
}

// load returns the bytes of an extent.
func (f *fileContent) load(e extent) ([]byte, error) {
	loaded := f.latest.Load()
	if loaded == nil || loaded.block != e.block {
		loaded = f.cache.get(e.block)
	}
	content, err := loaded.content()
	if err != nil {
		f.cache.drop(loaded) // A failed read may work next time.
		return nil, err
	}
	f.latest.Store(loaded)
	return content[e.at : e.at+e.length], nil
}
