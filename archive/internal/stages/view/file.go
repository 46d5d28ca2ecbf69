package view

import (
	"io"
	"io/fs"
	"sync/atomic"
)

// A handle is what open files and folders share.
type handle struct {
	node   *Node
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
	unread []*Node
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

// A fileContent is the reader of an open file.
type fileContent struct {
	handle
	reader reader
}

func (f *fileContent) ReadAt(buf []byte, offset int64) (int, error) {
	if f.closed.Load() {
		return 0, f.fail("read", fs.ErrClosed)
	}
	n, err := f.reader.ReadAt(buf, offset)
	if err != nil {
		return n, f.fail("read", err)
	}
	return n, nil
}
