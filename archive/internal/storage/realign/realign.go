// Package realign puts the sections of a damaged harc archive back at the offsets that they were written at.
package realign

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"slices"
	"sort"

	"harc/archive/internal/storage"
	"harc/format"
	"harc/internal/frame"
)

// A segment is consecutive intact sections that have all moved by the same amount.
// The checks of a section give away its home, the offset that it was written at.
type segment struct {
	at, home, size int64
	// claimed is the home up to which a damaged section right after the segment says that it reaches.
	claimed int64
	// pages and trailer say that the segment holds some of an index, and its end.
	pages, trailer bool
}

func (r segment) shift() int64   { return r.home - r.at }
func (r segment) homeEnd() int64 { return r.home + r.size }

// View returns a view of a damaged archive in which every section that
// survives is back at its home, although bytes before it were inserted or
// removed. The view has zeros in its gaps, and so before the offset missing.
//
// An archive stored inside this one has intact sections too. They look like
// sections that have moved, and are told apart by the index if that survives.
func View(ctx context.Context, file storage.Reader) (_ storage.Reader, missing int64, err error) {
	segments, err := findSegments(ctx, file)
	if err != nil {
		return nil, 0, err
	}
	own := listedSegments(file, segments)
	if own == nil {
		own = plausibleSegments(segments)
	}
	v := newView(file, own)
	if len(own) > 0 && own[0].shift() > 0 {
		missing = own[0].shift()
	}
	return io.NewSectionReader(v, 0, v.size()), missing, nil
}

// findRuns searches the whole file, but not the inside of intact sections.
func findSegments(ctx context.Context, file storage.Reader) (segments []segment, err error) {
	in := frame.Buffer{R: io.NewSectionReader(file, 0, file.Size())}
	if header := frame.AppendHeader(nil, format.Version); bytes.Equal(in.Peek(len(header)), header) {
		segments = append(segments, segment{size: int64(len(header))})
		in.Skip(len(header))
	}
	// False heads could each claim the rest of the file. This keeps the time linear.
	budget := 3*file.Size() + frame.MaxPayload
	for len(in.Peek(frame.HeadSize)) == frame.HeadSize && ctx.Err() == nil {
		h, low, ok := frame.ParseHead(in.Peek(frame.HeadSize))
		var last *segment
		var expected int64
		if len(segments) > 0 {
			last = &segments[len(segments)-1]
			expected = last.shift()
		}
		// Only the low 32 bits are stored. The home nearest to the expected one is tried first.
		home := in.Offset + expected + int64(int32(low-uint32(in.Offset+expected)))
		follows := ok && last != nil && last.at+last.size == in.Offset && home == last.homeEnd()
		intact := false
		for _, try := range []int64{home, home + 1<<32} {
			if ok && !intact && try >= 0 && budget > 0 && int64(h.Size()) <= file.Size()-in.Offset {
				budget -= int64(h.Size())
				_, intact = frame.Open(in.Peek(h.Size()), try)
				home = try
			}
		}
		if !intact {
			if follows {
				last.claimed = last.homeEnd() + int64(h.Size())
			}
			in.SkipToMarker()
			continue
		}
		if !follows || last.trailer {
			segments = append(segments, segment{at: in.Offset, home: home})
			last = &segments[len(segments)-1]
		}
		last.size += int64(h.Size())
		last.pages, last.trailer = last.pages || h.Kind == frame.Index, h.Kind == frame.Trailer
		in.Skip(h.Size())
	}
	return segments, cmp.Or(ctx.Err(), in.Failure())
}

// listedRuns returns the segments that the index in the last one vouches for, or nil
// if there is no such index, or it belongs to another archive.
func listedSegments(file storage.Reader, segments []segment) (own []segment) {
	if len(segments) == 0 || !segments[len(segments)-1].trailer || !segments[len(segments)-1].pages {
		return nil
	}
	last := segments[len(segments)-1]
	// The index is opened behind a header that is intact.
	index, err := format.OpenIndex(withHeader{newView(file, []segment{last})}, last.homeEnd())
	if err != nil {
		return nil
	}
	starts := map[int64][]int{}
	for i, r := range segments {
		starts[max(r.home, int64(frame.HeaderSize))] = append(starts[max(r.home, int64(frame.HeaderSize))], i)
	}
	listed := make([]bool, len(segments))
	var decoder format.Decoder
	var raw []byte
	for s, err := range index.Sections(nil) {
		if err != nil {
			return nil
		}
		for _, i := range starts[s.Offset] {
			raw = slices.Grow(raw[:0], s.Length)[:s.Length]
			if n, _ := file.ReadAt(raw, s.Offset-segments[i].shift()); n == len(raw) {
				s.Raw = raw
				_, err := decoder.Body(s)
				listed[i] = err == nil
			}
		}
	}
	if first := segments[0]; first.home == 0 {
		if !listed[0] && first.size > int64(frame.HeaderSize) || first.claimed > last.homeEnd() {
			return nil
		}
		listed[0] = true
	}
	listed[len(segments)-1] = true
	for i, r := range segments {
		if listed[i] && (own == nil || r.home >= own[len(own)-1].homeEnd()) {
			own = append(own, r)
		}
	}
	// An inner archive that ends a file which was cut looks like one with bytes inserted in front.
	if last.shift() < 0 && last.home <= int64(frame.HeaderSize) && last.at+last.size < file.Size() || own[len(own)-1] != last {
		return nil
	}
	return own
}

// plausibleRuns picks segments without an index, and would rather lose a section than
// take a wrong one. The homes of an inner archive count from its own start, so
// its sections seem to have moved further back than those around them.
func plausibleSegments(segments []segment) (own []segment) {
	if len(segments) == 0 {
		return nil
	}
	lastWith := map[int64]int{}
	first := 0
	for i, r := range segments {
		if lastWith[r.shift()] = i; segments[0].home != 0 && r.shift() > segments[first].shift() {
			first = i
		}
	}
	own = append(own, segments[first])
	for i := first + 1; i < len(segments); i++ {
		r, before := segments[i], own[len(own)-1]
		switch {
		case r.shift() == before.shift():
		case lastWith[before.shift()] > i, r.home < max(before.homeEnd(), before.claimed):
			continue
		case segments[lastWith[r.shift()]].trailer && lastWith[r.shift()] < len(segments)-1:
			continue // an archive that ends in the middle of this one
		case r.shift() < before.shift() && before.claimed == 0 && r.home != before.homeEnd() && r.size <= frame.MaxPayload:
			continue // it could lie inside a section whose head is lost
		}
		own = append(own, r)
	}
	return own
}

// A view shows segments at their homes. What follows a segment in the file follows it in
// the view too, as far as there is room, so that a reader can still name the
// section that is damaged there.
type view struct {
	file     storage.Reader
	segments []segment
}

func newView(file storage.Reader, segments []segment) view {
	if len(segments) == 0 {
		return view{file, []segment{{size: file.Size()}}}
	}
	segments = slices.Clone(segments)
	front := min(segments[0].at, segments[0].home)
	segments[0].at, segments[0].home = segments[0].at-front, segments[0].home-front
	for i := range segments {
		r := &segments[i]
		if r.size = file.Size() - r.at; i+1 < len(segments) {
			r.size = min(segments[i+1].at-r.at, segments[i+1].home-r.home)
		}
	}
	return view{file, segments}
}

func (v view) size() int64 { return v.segments[len(v.segments)-1].homeEnd() }

// ReadAt reads within the view's size.
func (v view) ReadAt(buf []byte, offset int64) (int, error) {
	clear(buf)
	end := offset + int64(len(buf))
	first := sort.Search(len(v.segments), func(i int) bool { return v.segments[i].homeEnd() > offset })
	for _, r := range v.segments[first:] {
		from, to := max(r.home, offset), min(r.homeEnd(), end)
		if from >= end {
			break
		}
		if n, err := v.file.ReadAt(buf[from-offset:to-offset], from-r.shift()); int64(n) < to-from {
			return int(from-offset) + n, err
		}
	}
	return len(buf), nil
}

type withHeader struct{ view }

func (w withHeader) ReadAt(buf []byte, offset int64) (int, error) {
	n, err := w.view.ReadAt(buf, offset)
	if offset == 0 {
		copy(buf, frame.AppendHeader(nil, format.Version))
	}
	return n, err
}
