package decode

import (
	"io"
	"slices"

	"harc/archive/internal/entry"
	"harc/codec"
	"harc/format"
	"harc/internal/hugepage"
)

// A section is the Content of its pieces. Its stored bytes are in raw, on the
// shelf, or else in the archive.
type section struct {
	stored  *format.Section
	archive *Archive
	size    int // of the content
	raw     []byte
	shelved io.ReaderAt
	kept    *section // its twin on the shelf, once there is one
	decoded entry.Shared[decoded]
}

type decoded struct {
	content []byte
	buffer  []byte // holds the content, and goes back to the spares
}

// spanOf returns the span of all of a section's content, and the size of that.
func (a *Archive) spanOf(stored *format.Section, withContent bool) (span entry.Span, size int) {
	for i := range stored.Parts {
		size += int(stored.Parts[i].Length)
	}
	if !withContent {
		return span, size
	}
	s := &section{stored: stored, archive: a, size: size}
	if stored.Raw != nil {
		s.raw, span = a.chunks.Take(len(stored.Raw))
		copy(s.raw, stored.Raw)
		stored.Raw = nil
	}
	return entry.Span{Content: s, Bulk: max(size, stored.Length), Chunk: span.Chunk}, size
}

// Section implements entry.Packed.
func (s *section) Section() *format.Section { return s.stored }

// Body implements entry.Packed.
func (s *section) Body(l *entry.Loader, buf []byte) (format.Body, error) {
	loaded, err := s.load(buf)
	if err != nil {
		return format.Body{}, err
	}
	return l.Decoder.Body(&loaded)
}

// Load implements entry.Content.
func (s *section) Load(l *entry.Loader, _ []byte, at int64, length int) ([]byte, error) {
	d, err := s.decoded.Use(l, s)
	if err != nil {
		return nil, err
	}
	return d.content[at:][:length], nil
}

// Keep implements entry.Fleeting.
func (s *section) Keep(shelf entry.Shelf, at int64, _ int) (entry.Span, error) {
	if s.kept == nil {
		shelved, err := shelf(s.raw)
		if err != nil {
			return entry.Span{}, err
		}
		s.kept = &section{stored: s.stored, archive: s.archive, size: s.size, shelved: shelved}
	}
	return entry.Span{Content: s.kept, At: at, Bulk: max(s.size, s.stored.Length)}, nil
}

// load returns the section with its Raw bytes, read into buf if they have to be read.
func (s *section) load(buf []byte) (loaded format.Section, err error) {
	switch loaded = *s.stored; {
	case s.raw != nil:
		loaded.Raw = s.raw
	case s.shelved != nil:
		loaded.Raw = slices.Grow(buf[:0], loaded.Length)[:loaded.Length]
		if n, err := s.shelved.ReadAt(loaded.Raw, 0); n < loaded.Length {
			return loaded, err
		}
	default:
		err = s.archive.index.Load(buf, &loaded)
	}
	return loaded, err
}

// maxTrusted is the most content that is allocated for on a section's word
// alone. Beyond it, the buffer grows as the content really decodes.
const maxTrusted = 4 << 20

// Make implements entry.Maker: it checks and decodes the section.
func (s *section) Make(l *entry.Loader) (d decoded, err error) {
	var rawBuffer, contentBuffer []byte
	switch {
	case s.stored.Method != codec.Store:
		if s.raw == nil {
			l.Raw = hugepage.Reserve(l.Raw, s.stored.Length)
		}
		d.buffer = l.TakeSpare(codec.Capacity(min(s.size, max(maxTrusted, 32*s.stored.Stored))))
		rawBuffer, contentBuffer = l.Raw, d.buffer
	case s.raw == nil:
		// Content that is stored as it is stays inside the stored bytes.
		d.buffer = l.TakeSpare(s.stored.Length)
		rawBuffer = d.buffer
	}
	loaded, err := s.load(rawBuffer)
	if err == nil {
		d.content, err = l.Decoder.Content(contentBuffer, &loaded)
	}
	if contentBuffer != nil && cap(d.content) > cap(d.buffer) {
		d.buffer = d.content
	}
	return d, err
}

// Unmake implements entry.Maker.
func (s *section) Unmake(l *entry.Loader, d decoded) { l.GiveSpare(d.buffer) }
