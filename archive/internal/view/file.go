package view

import (
	"bytes"
	"io"
	"io/fs"
	"slices"
	"sort"
	"sync"
	"sync/atomic"

	"harc/archive/internal/entry"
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
	cache *sectionCache
	// latest keeps the section being read, however many readers share the cache.
	latest atomic.Pointer[decodedSection]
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
		decoded := f.latest.Load()
		if decoded == nil || decoded.section != e.section {
			decoded = f.cache.get(e.section)
		}
		content, err := decoded.content()
		if err != nil {
			f.cache.drop(decoded) // a failed read may work next time
			return done, f.fail("read", err)
		}
		f.latest.Store(decoded)
		done += copy(buf[done:], content[e.at:][offset+int64(done)-e.start:e.length])
	}
	clear(buf[done:])
	return len(buf), nil
}

// Limits of a sectionCache. The latest section stays whatever its size.
const (
	cachedSections = 16
	cachedBytes    = 32 << 20
)

// A sectionCache keeps the latest decoded sections, so that the files of a solid
// section, or the ranges of a large file, do not each decode it.
type sectionCache struct {
	loaders sync.Pool // of *entry.Loader

	mu     sync.Mutex
	recent []*decodedSection // newest first
}

// A decodedSection decodes once, however many goroutines ask at the same time.
type decodedSection struct {
	section entry.Packed
	size    int
	content func() ([]byte, error)
}

func (c *sectionCache) get(s entry.Packed) *decodedSection {
	c.mu.Lock()
	defer c.mu.Unlock()
	var d *decodedSection
	if i := slices.IndexFunc(c.recent, func(d *decodedSection) bool { return d.section == s }); i >= 0 {
		d = c.recent[i]
		c.recent = slices.Delete(c.recent, i, i+1)
	} else {
		d = &decodedSection{section: s}
		for _, part := range s.Section().Parts {
			d.size += int(part.Length)
		}
		d.content = sync.OnceValues(func() ([]byte, error) { return c.decode(s, d.size) })
	}
	c.recent = slices.Insert(c.recent, 0, d)
	keep, size := 1, d.size
	for ; keep < min(len(c.recent), cachedSections) && size+c.recent[keep].size <= cachedBytes; keep++ {
		size += c.recent[keep].size
	}
	c.recent = slices.Delete(c.recent, keep, len(c.recent))
	return d
}

func (c *sectionCache) drop(d *decodedSection) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.recent = slices.DeleteFunc(c.recent, func(other *decodedSection) bool { return other == d })
}

func (c *sectionCache) decode(s entry.Packed, size int) ([]byte, error) {
	loader, ok := c.loaders.Get().(*entry.Loader)
	if !ok {
		loader = new(entry.Loader)
	}
	defer c.loaders.Put(loader)
	defer loader.Close()
	content, err := s.Load(loader, nil, 0, size)
	return bytes.Clone(content), err
}
