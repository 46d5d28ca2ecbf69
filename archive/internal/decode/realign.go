package decode

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"slices"
	"sort"

	"harc/format"
	"harc/internal/frame"
)

// A run is consecutive intact sections that have all moved by the same amount.
// The checks of a section give away its home, the offset that it was written at.
type run struct {
	at, home, size int64
	// claimed is the home up to which a damaged section right after the run says that it reaches.
	claimed int64
	// pages and trailer say that the run holds some of an index, and its end.
	pages, trailer bool
}

func (r run) shift() int64   { return r.home - r.at }
func (r run) homeEnd() int64 { return r.home + r.size }

// Realign returns a view of a damaged archive in which every section that
// survives is back at its home, although bytes before it were inserted or
// removed. The view has zeros in its gaps, and so before the offset missing.
//
// An archive stored inside this one has intact sections too. They look like
// sections that have moved, and are told apart by the index if that survives.
func Realign(ctx context.Context, file *io.SectionReader) (_ *io.SectionReader, missing int64, err error) {
	runs, err := findRuns(ctx, file)
	if err != nil {
		return nil, 0, err
	}
	own := listedRuns(file, runs)
	if own == nil {
		own = plausibleRuns(runs)
	}
	v := newView(file, own)
	if len(own) > 0 && own[0].shift() > 0 {
		missing = own[0].shift()
	}
	return io.NewSectionReader(v, 0, v.size()), missing, nil
}

// findRuns searches the whole file, but not the inside of intact sections.
func findRuns(ctx context.Context, file *io.SectionReader) (runs []run, err error) {
	in := frame.Buffer{R: io.NewSectionReader(file, 0, file.Size())}
	if header := frame.AppendHeader(nil, format.Version); bytes.Equal(in.Peek(len(header)), header) {
		runs = append(runs, run{size: int64(len(header))})
		in.Skip(len(header))
	}
	// False heads could each claim the rest of the file. This keeps the time linear.
	budget := 3*file.Size() + frame.MaxPayload
	for len(in.Peek(frame.HeadSize)) == frame.HeadSize && ctx.Err() == nil {
		h, low, ok := frame.ParseHead(in.Peek(frame.HeadSize))
		var last *run
		var expected int64
		if len(runs) > 0 {
			last = &runs[len(runs)-1]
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
			runs = append(runs, run{at: in.Offset, home: home})
			last = &runs[len(runs)-1]
		}
		last.size += int64(h.Size())
		last.pages, last.trailer = last.pages || h.Kind == frame.Index, h.Kind == frame.Trailer
		in.Skip(h.Size())
	}
	return runs, cmp.Or(ctx.Err(), in.Failure())
}

// listedRuns returns the runs that the index in the last one vouches for, or nil
// if there is no such index, or it belongs to another archive.
func listedRuns(file *io.SectionReader, runs []run) (own []run) {
	if len(runs) == 0 || !runs[len(runs)-1].trailer || !runs[len(runs)-1].pages {
		return nil
	}
	last := runs[len(runs)-1]
	// The index is opened behind a header that is intact.
	index, err := format.OpenIndex(withHeader{newView(file, []run{last})}, last.homeEnd())
	if err != nil {
		return nil
	}
	starts := map[int64][]int{}
	for i, r := range runs {
		starts[max(r.home, int64(frame.HeaderSize))] = append(starts[max(r.home, int64(frame.HeaderSize))], i)
	}
	listed := make([]bool, len(runs))
	var decoder format.Decoder
	var raw []byte
	for s, err := range index.Sections(nil) {
		if err != nil {
			return nil
		}
		for _, i := range starts[s.Offset] {
			raw = slices.Grow(raw[:0], s.Length)[:s.Length]
			if n, _ := file.ReadAt(raw, s.Offset-runs[i].shift()); n == len(raw) {
				s.Raw = raw
				_, err := decoder.Body(s)
				listed[i] = err == nil
			}
		}
	}
	if first := runs[0]; first.home == 0 {
		if !listed[0] && first.size > int64(frame.HeaderSize) || first.claimed > last.homeEnd() {
			return nil
		}
		listed[0] = true
	}
	listed[len(runs)-1] = true
	for i, r := range runs {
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

// plausibleRuns picks runs without an index, and would rather lose a section than
// take a wrong one. The homes of an inner archive count from its own start, so
// its sections seem to have moved further back than those around them.
func plausibleRuns(runs []run) (own []run) {
	if len(runs) == 0 {
		return nil
	}
	lastWith := map[int64]int{}
	first := 0
	for i, r := range runs {
		if lastWith[r.shift()] = i; runs[0].home != 0 && r.shift() > runs[first].shift() {
			first = i
		}
	}
	own = append(own, runs[first])
	for i := first + 1; i < len(runs); i++ {
		r, before := runs[i], own[len(own)-1]
		switch {
		case r.shift() == before.shift():
		case lastWith[before.shift()] > i, r.home < max(before.homeEnd(), before.claimed):
			continue
		case runs[lastWith[r.shift()]].trailer && lastWith[r.shift()] < len(runs)-1:
			continue // an archive that ends in the middle of this one
		case r.shift() < before.shift() && before.claimed == 0 && r.home != before.homeEnd() && r.size <= frame.MaxPayload:
			continue // it could lie inside a section whose head is lost
		}
		own = append(own, r)
	}
	return own
}

// A view shows runs at their homes. What follows a run in the file follows it in
// the view too, as far as there is room, so that a reader can still name the
// section that is damaged there.
type view struct {
	file *io.SectionReader
	runs []run
}

func newView(file *io.SectionReader, runs []run) view {
	if len(runs) == 0 {
		return view{file, []run{{size: file.Size()}}}
	}
	runs = slices.Clone(runs)
	front := min(runs[0].at, runs[0].home)
	runs[0].at, runs[0].home = runs[0].at-front, runs[0].home-front
	for i := range runs {
		r := &runs[i]
		if r.size = file.Size() - r.at; i+1 < len(runs) {
			r.size = min(runs[i+1].at-r.at, runs[i+1].home-r.home)
		}
	}
	return view{file, runs}
}

func (v view) size() int64 { return v.runs[len(v.runs)-1].homeEnd() }

// ReadAt reads within the view's size.
func (v view) ReadAt(buf []byte, offset int64) (int, error) {
	clear(buf)
	end := offset + int64(len(buf))
	first := sort.Search(len(v.runs), func(i int) bool { return v.runs[i].homeEnd() > offset })
	for _, r := range v.runs[first:] {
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
