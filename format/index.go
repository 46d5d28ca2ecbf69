package format

import (
	"errors"
	"io"
	"iter"
	"slices"

	"harc/internal/frame"
	"harc/internal/memory"
)

// An Index finds the sections of an archive without reading them. It holds no
// list in memory, and is safe for concurrent use.
type Index struct {
	r          io.ReaderAt
	start, end int64 // of the index's own sections
}

// OpenIndex checks the header and trailer of the archive in r, of size bytes.
func OpenIndex(r io.ReaderAt, size int64) (*Index, error) {
	x := &Index{r: r, end: size - int64(frame.TrailerSize)}
	raw, err := x.read(nil, 0, int(max(min(size, startSize), 0)))
	if err != nil {
		return nil, err
	}
	if err := checkHeader(raw); err != nil {
		return nil, err
	}
	if x.end < int64(frame.HeaderSize) {
		return nil, at(size, errCut)
	}
	if raw, err = x.read(raw, x.end, frame.TrailerSize); err != nil {
		return nil, err
	}
	f, err := openFrame(raw, x.end)
	if errors.Is(err, errChecksum) {
		return nil, at(x.end, err)
	}
	if err != nil {
		return nil, at(size, errNoTrailer)
	}
	start, ok := f.IndexStart()
	if !ok || start < int64(frame.HeaderSize) || start > x.end {
		return nil, at(x.end, errFields)
	}
	x.start = start
	return x, nil
}

// Sections yields the sections that hold entries, in order, without their Raw
// bytes. It ends after an error.
//
// If wanted is not nil, it is asked about the least and greatest path of each
// page of the index, and the pages that it declines are passed over undecoded.
func (x *Index) Sections(wanted func(low, high string) bool) iter.Seq2[*Section, error] {
	return func(yield func(*Section, error) bool) {
		var decoder Decoder
		for p, err := range x.pages() {
			if err != nil {
				yield(nil, err)
				return
			}
			if wanted != nil && !wanted(p.low, p.high) {
				continue
			}
			sections, err := decoder.readPage(p.page)
			if err != nil {
				yield(nil, atUnlessShortage(p.offset, err))
				return
			}
			for i := range sections {
				s := &sections[i]
				if s.kind.HoldsEntries() && !yield(s, nil) {
					return
				}
			}
		}
	}
}

type placedPage struct {
	page
	offset int64
}

// pages yields the pages, each valid until the next, and checks that together
// they describe every byte from the header to the index.
func (x *Index) pages() iter.Seq2[placedPage, error] {
	return func(yield func(placedPage, error) bool) {
		var raw []byte
		described := int64(frame.HeaderSize)
		for offset := x.start; offset < x.end; offset += int64(len(raw)) {
			var err error
			if raw, err = x.readSection(raw, offset); err != nil {
				yield(placedPage{}, err)
				return
			}
			if described == x.start && frame.Kind(raw[len(frame.Marker)]) == frame.Parity {
				return // Only recovery data follows, and there may be much of it.
			}
			p, isPage, err := openPage(raw, offset)
			if isPage && (p.start != described || p.span > x.start-described) {
				err = errIndex
			}
			if err != nil {
				yield(placedPage{}, at(offset, err))
				return
			}
			described += p.span
			if isPage && !yield(placedPage{p, offset}, nil) {
				return
			}
		}
		if described != x.start {
			yield(placedPage{}, at(x.start, errIndex))
		}
	}
}

func openPage(raw []byte, offset int64) (p page, isPage bool, err error) {
	f, err := openFrame(raw, offset)
	if err != nil {
		return page{}, false, err
	}
	if f.Kind != frame.Index {
		return page{}, false, checkSkippable(f.Kind)
	}
	p, err = parsePage(f)
	return p, err == nil, err
}

// readSection reads a section of the index, whose length only its head tells.
func (x *Index) readSection(buf []byte, offset int64) ([]byte, error) {
	buf, err := x.read(buf, offset, frame.HeadSize)
	if err != nil {
		return nil, err
	}
	h, ok := frame.HeadAt(buf, offset)
	if !ok || int64(h.Size()) > x.end-offset {
		return nil, at(offset, errNoHead)
	}
	return x.read(buf, offset, h.Size())
}

// Load reads a section that Sections gave and sets its Raw field, using buf if
// that is large enough. [Decoder.Content] then checks it.
func (x *Index) Load(buf []byte, s *Section) (err error) {
	s.Raw, err = x.read(buf, s.Offset, s.Length)
	return err
}

func (x *Index) read(buf []byte, offset int64, size int) ([]byte, error) {
	if size > max(cap(buf), 1<<20) {
		if err := memory.Claim(int64(size)); err != nil {
			return nil, err
		}
	}
	buf = slices.Grow(buf[:0], size)[:size]
	n, err := x.r.ReadAt(buf, offset)
	switch {
	case n == size:
		return buf, nil
	case errors.Is(err, io.EOF):
		return nil, at(offset+int64(n), errCut)
	}
	return nil, err
}
