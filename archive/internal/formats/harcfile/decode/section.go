package decode

import (
	"harc/archive/internal/core/load"
	"harc/codec"
	"harc/format"
	"harc/internal/hugepage"
)

// A section is the Content of its pieces.
type section struct {
	stored  *format.Section
	archive *Archive
	size    int // of the content
	// raw is where the stored bytes are if they came from a stream. Otherwise they are read through the index.
	raw     load.Span
	kept    *section // its twin in the spill file, once there is one
	decoded load.Shared[decoded]
}

// A decoded is the content of a section, while some worker uses it.
type decoded struct {
	content []byte
	buffer  []byte // It holds the content, and becomes a loader's spare afterwards.
}

// A workbench is what each worker keeps from one section to the next.
type workbench struct {
	decoder format.Decoder
	raw     []byte // for stored bytes on their way to the decoder
}

// Close implements load.State.
func (*workbench) Close() {}

// spanOf returns the span of all the content of a section, which has that size.
func (a *Archive) spanOf(stored *format.Section, size int) load.Span {
	s := &section{stored: stored, archive: a, size: size}
	if stored.Raw != nil {
		var room []byte
		room, s.raw = a.arena.Allocate(len(stored.Raw))
		copy(room, stored.Raw)
		stored.Raw = nil // The reader uses that memory again.
	}
	return s.span(0)
}

func (s *section) span(at int64) load.Span {
	footprint := max(s.size, s.stored.Length)
	if s.stored.Method == codec.Recompressed {
		const usualExpansion = 8 // of the streams that it opens
		footprint = min(usualExpansion*s.size, format.MaxContent)
	}
	return load.Span{Content: s, At: at, Footprint: footprint, Lease: s.raw.Lease}
}

// Section implements load.Packed.
func (s *section) Section() *format.Section { return s.stored }

// Body implements load.Packed.
func (s *section) Body(l *load.Loader, buf []byte) (format.Body, error) {
	loaded, err := s.withRaw(l, buf)
	if err != nil {
		return format.Body{}, err
	}
	return load.Local[workbench](l).decoder.Body(&loaded)
}

// Load implements load.Content.
func (s *section) Load(l *load.Loader, _ []byte, at int64, length int) ([]byte, error) {
	d, err := s.decoded.Use(l, s)
	if err != nil {
		return nil, err
	}
	return d.content[at:][:length], nil
}

// Keep implements load.Transient. It keeps the stored bytes, once for all pieces of the section.
func (s *section) Keep(spill load.Spill, at int64, _ int) (load.Span, error) {
	if s.kept == nil {
		raw, err := s.raw.Keep(spill, int64(s.stored.Length))
		if err != nil {
			return load.Span{}, err
		}
		s.kept = &section{stored: s.stored, archive: s.archive, size: s.size, raw: raw}
	}
	return s.kept.span(at), nil
}

// withRaw returns the section with its Raw bytes, read into buf if they have to be read.
func (s *section) withRaw(l *load.Loader, buf []byte) (loaded format.Section, err error) {
	loaded = *s.stored
	switch {
	case s.raw.Content == nil:
		err = s.archive.index.Load(buf, &loaded)
	case s.raw.Resident():
		loaded.Raw, err = l.Load(s.raw, int64(loaded.Length))
	default:
		loaded.Raw = hugepage.Grow(buf[:0], loaded.Length, loaded.Length)[:loaded.Length]
		_, err = l.Fill(loaded.Raw, s.raw)
	}
	return loaded, err
}

// A section may lie about the size of its content. So at most this much, or this
// multiple of its stored size, is allocated before the content really decodes.
const (
	maxTrusted      = 4 << 20
	maxTrustedRatio = 32
)

// Make implements load.Maker: it checks and decodes the section.
func (s *section) Make(l *load.Loader) (decoded, error) {
	if s.stored.Method == codec.Store {
		return s.makeInPlace(l)
	}
	bench := load.Local[workbench](l)
	if !s.raw.Resident() {
		bench.raw = hugepage.Reserve(bench.raw, s.stored.Length)
	}
	loaded, err := s.withRaw(l, bench.raw)
	if err != nil {
		return decoded{}, err
	}
	trusted := min(s.size, max(maxTrusted, maxTrustedRatio*s.stored.Stored))
	buffer := l.TakeSpare(codec.Capacity(trusted))
	if s.stored.Method.BestOnly() {
		defer hugepage.Prefault(buffer[:trusted])()
	}
	content, err := bench.decoder.Content(buffer, &loaded)
	if cap(content) > cap(buffer) {
		buffer = content // The decoder has outgrown the buffer.
	}
	return decoded{content, buffer}, err
}

// makeInPlace is Make for content without compression, which can stay inside the stored bytes.
func (s *section) makeInPlace(l *load.Loader) (d decoded, err error) {
	if !s.raw.Resident() {
		d.buffer = l.TakeSpare(s.stored.Length)
	}
	loaded, err := s.withRaw(l, d.buffer)
	if err != nil {
		return d, err
	}
	d.content, err = load.Local[workbench](l).decoder.Content(nil, &loaded)
	return d, err
}

// Unmake implements load.Maker.
func (s *section) Unmake(l *load.Loader, d decoded) { l.GiveSpare(d.buffer) }
