package format

import (
	"fmt"

	"harc/codec"
	"harc/internal/frame"
)

// A page is one section of the index. It describes consecutive sections, and says
// in uncompressed fields which range of paths they hold, so that a search for one path
// decodes few pages. See "Index" in spec/FORMAT.md.
type page struct {
	start, span int64  // of the sections described
	low, high   string // their least and greatest path; empty if they have none
	body        codec.Block
	sum         uint32
}

// appendPrefix appends the uncompressed fields, which stand before the body.
func (p *page) appendPrefix(dst []byte) []byte {
	dst = appendNumber(dst, p.start)
	dst = appendNumber(dst, p.span)
	dst = appendBytes(dst, p.low)
	dst = appendBytes(dst, p.high)
	return appendNumber(dst, p.body.Size)
}

func parsePage(f frame.Frame) (page, error) {
	r := fieldReader{data: f.Data}
	p := page{sum: f.ContentSum}
	p.start = r.size()
	p.span = r.size()
	p.low = string(r.bytes(MaxPath))
	p.high = string(r.bytes(MaxPath))
	size := r.count(maxTable)
	if r.failed || p.start+p.span < 0 {
		return page{}, errFields
	}
	p.body = f.Coding.Block(r.data, size)
	return p, nil
}

// cover extends the page over s.
func (p *page) cover(s *Section) {
	p.span += int64(s.Length)
	for i := range s.Parts {
		path := s.Parts[i].Path
		if p.low == "" || path < p.low {
			p.low = path
		}
		p.high = max(p.high, path)
	}
}

// appendDescription appends what a page says of s.
func appendDescription(dst []byte, list *recordList, s *Section) []byte {
	dst = append(dst, byte(s.kind), byte(s.Method))
	dst = appendNumber(dst, s.Length-frame.Size-s.Stored)
	dst = appendNumber(dst, s.Stored)
	if s.kind == frame.Solid {
		dst = appendNumber(dst, len(s.Parts))
	}
	return list.append(dst, s.Parts)
}

// readPage returns the sections that a page describes, skippable ones included.
func (d *Decoder) readPage(p page) ([]Section, error) {
	table, err := d.decodeTable(p.body)
	if err != nil {
		return nil, err
	}
	if frame.Sum(table) != p.sum {
		return nil, errContent
	}
	var (
		// A description takes about 32 bytes, and at least 4.
		sections = make([]Section, 0, min(len(table)/16, MaxParts))
		parts    = make([]Part, 0, cap(sections))
		list     recordList
		seen     = page{start: p.start}
	)
	r := fieldReader{data: table}
	for len(r.data) > 0 {
		s := Section{Offset: seen.start + seen.span}
		s.kind = frame.Kind(r.byte())
		s.Method = codec.Method(r.byte())
		ahead := r.count(frame.MaxPayload) // the bytes of the payload before the body
		s.Stored = r.count(frame.MaxPayload - ahead)
		s.Length = frame.Size + ahead + s.Stored
		if r.failed || len(sections) == MaxParts {
			return nil, errFields
		}
		if s.kind.HoldsEntries() {
			count := 1
			if s.kind == frame.Solid {
				count = r.count(MaxParts)
			}
			if parts, _, err = readRecords(parts[len(parts):], &r, &list, count); err != nil {
				return nil, err
			}
			s.Parts = parts[:count:count]
		} else if err := checkSkippable(s.kind); err != nil {
			return nil, err
		}
		seen.cover(&s)
		sections = append(sections, s)
	}
	if seen.span != p.span || seen.low != p.low || seen.high != p.high {
		return nil, errIndex
	}
	return sections, nil
}

// checkSkippable returns an error unless a reader may pass over an unexpected section of kind k.
func checkSkippable(k frame.Kind) error {
	switch {
	case k >= frame.Skippable:
		return nil
	case k > frame.Trailer:
		return fmt.Errorf("%w (section kind %d)", ErrNewer, k)
	}
	return errOrder
}
