package parity

import (
	"cmp"
	"context"
	"io"
	"iter"
	"slices"
	"sort"

	"harc/archive/internal/storage"
	"harc/internal/frame"
)

// A stretch is one or more intact parity sections in a row.
type stretch struct {
	at   int64 // its offset in the file
	home int64 // the offset that it was written at
	size int64
}

func (s stretch) shift() int64   { return s.at - s.home }
func (s stretch) homeEnd() int64 { return s.home + s.size }

// sectionsIn yields the intact parity sections in a part of a file, even those that
// have moved. Those of an archive that is stored inside this one look moved too.
func sectionsIn(ctx context.Context, file storage.Reader, part byteRange) iter.Seq2[*description, stretch] {
	return func(yield func(*description, stretch) bool) {
		source := io.NewSectionReader(lenient{file}, part.start, max(part.end-part.start, 0))
		in := frame.Buffer{R: source, Offset: part.start}
		for ctx.Err() == nil && len(in.Peek(frame.HeadSize)) == frame.HeadSize {
			d, section := peekSection(&in, file.Size())
			if d == nil {
				in.SkipToMarker()
				continue
			}
			if !yield(d, section) {
				return
			}
			in.Skip(int(section.size))
		}
	}
}

func allOf(file storage.Reader) byteRange { return byteRange{0, file.Size()} }

// peekSection returns nil unless an intact parity section comes next.
func peekSection(in *frame.Buffer, fileSize int64) (*description, stretch) {
	head, lowBits, ok := frame.ParseHead(in.Peek(frame.HeadSize))
	if !ok || head.Kind != frame.Parity || int64(head.Size()) > overhead+maxShard {
		return nil, stretch{}
	}
	raw := in.Peek(head.Size())
	claimed, ok := parseDescription(raw[frame.HeadSize:])
	if !ok {
		return nil, stretch{}
	}
	// The head gives only the low 32 bits of its home. The section's check tells the others.
	const period = 1 << 32
	var lowest int64
	if !claimed.Beside {
		lowest = claimed.size
	}
	first := lowest + int64(lowBits-uint32(lowest))
	for home := first; home < lowest+fileSize+period; home += period {
		if d, _, ok := parseSection(raw, home); ok {
			return &d, stretch{at: in.Offset, home: home, size: int64(len(raw))}
		}
	}
	return nil, stretch{}
}

// A sectionView shows the parity sections of a file at their homes. What follows
// a stretch in the file follows it in the view too, up to the next one.
type sectionView struct {
	file      storage.Reader
	stretches []stretch // at least one; both their homes and their ends ascend
}

// newSectionView shows the sections with one description.
func newSectionView(ctx context.Context, file storage.Reader, of *description) (*sectionView, error) {
	var all []stretch
	for d, section := range sectionsIn(ctx, file, allOf(file)) {
		last := len(all) - 1
		switch {
		case *d != *of:
		case last >= 0 && all[last].homeEnd() == section.home && all[last].shift() == section.shift():
			all[last].size += section.size
		default:
			all = append(all, section)
		}
	}
	slices.SortStableFunc(all, func(a, b stretch) int { return cmp.Compare(a.home, b.home) })

	v := &sectionView{file: file, stretches: []stretch{{}}}
	for _, s := range all {
		if s.homeEnd() > v.last().homeEnd() { // Otherwise it is in the file twice.
			v.stretches = append(v.stretches, s)
		}
	}
	return v, ctx.Err()
}

func (v *sectionView) last() stretch { return v.stretches[len(v.stretches)-1] }

func (v *sectionView) Size() int64 { return v.file.Size() - v.last().shift() }

// firstShift returns how far the first section has moved.
func (v *sectionView) firstShift() int64 { return v.stretches[min(1, len(v.stretches)-1)].shift() }

// ReadAt never fails, like that of a lenient file.
func (v *sectionView) ReadAt(buf []byte, offset int64) (int, error) {
	for rest := buf; len(rest) > 0; {
		next := sort.Search(len(v.stretches), func(i int) bool { return v.stretches[i].home > offset })
		length := int64(len(rest))
		if next < len(v.stretches) {
			length = min(length, v.stretches[next].home-offset)
		}
		_, _ = lenient{v.file}.ReadAt(rest[:length], offset+v.stretches[next-1].shift())
		rest = rest[length:]
		offset += length
	}
	return len(buf), nil
}

// readSection returns the length bytes that follow the description in a section, or nil if that is not intact.
func (d *description) readSection(sections io.ReaderAt, offset, length int64) []byte {
	raw := make([]byte, overhead+length)
	_, _ = lenient{sections}.ReadAt(raw, offset) // never fails
	stored, rest, ok := parseSection(raw, offset)
	if !ok || stored != *d {
		return nil
	}
	return rest
}
