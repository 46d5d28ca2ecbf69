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

func (f *fileContent) ReadAt(buf []byte, offset int64) (done int, err error) {
	if f.closed.Load() {
		return 0, f.fail("read", fs.ErrClosed)
	}
	extents := f.node.extents
	extents = extents[sort.Search(len(extents), func(i int) bool { return extents[i].start+extents[i].length > offset }):]
	for _, e := range extents {
		hole := int(min(max(e.start-offset-int64(done), 0), int64(len(buf)-done)))
		clear(buf[done:][:hole])
		if done += hole; done == len(buf) {
			break
		}
		loaded := f.latest.Load()
		if loaded == nil || loaded.block != e.block {
			loaded = f.cache.get(e.block)
		}
		content, err := loaded.content()
		if err != nil {
			f.cache.drop(loaded) // a failed read may work next time
			return done, f.fail("read", err)
		}
		f.latest.Store(loaded)
		done += copy(buf[done:], content[e.at:][offset+int64(done)-e.start:e.length])
	}
	clear(buf[done:])
	return len(buf), nil
}
