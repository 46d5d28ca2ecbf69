package chunks

import (
	"bytes"
	"cmp"
	"context"
	"math"
	"slices"

	"harc/archive/internal/storage"
)

// A place is an offset in the payload, together with the number of a chunk that would start there.
type place struct{ at, number int64 }

// plus returns the place so many full chunks later.
func (p place) plus(chunks int64) place { return place{p.at + chunks*SealedSize, p.number + chunks} }

// A span reaches from one place up to another. It is a run of intact chunks, or the hole between two runs.
type span struct{ from, to place }

// unknown stands for the number of chunks until the last one is found.
const unknown = math.MaxInt64

// open reports whether a hole reaches to the end of the payload, and so may hold the last chunk.
func (s span) open() bool { return s.to.number == unknown }

// holds reports whether a full chunk at p lies within the span.
func (s span) holds(p place) bool {
	fitsBytes := s.from.at <= p.at && p.at+SealedSize <= s.to.at
	return fitsBytes && s.from.number <= p.number && p.number < s.to.number
}

// A sweep tries one chunk number at up to 65,552 places, which takes 2 to 3 ms. These limit the sweeps for one file.
const (
	baseSweeps     = 1 << 14
	sweepsPerChunk = 16
	maxSweeps      = 1 << 19
)

// A locator finds the runs of a payload.
type locator struct {
	ctx     context.Context
	key     *Key
	payload storage.Reader
	err     error // the first failure; after it, nothing more is found

	sweeps  int64 // how many are left
	dataEnd int64 // from here on, the payload has only zeros
	runs    []span
	chunks  int64 // how many the file had, or unknown

	sealed, content []byte // scratch space
}

func newLocator(ctx context.Context, key *Key, payload storage.Reader) *locator {
	l := &locator{
		ctx: ctx, key: key, payload: payload, chunks: unknown,
		sweeps:  min(baseSweeps+payload.Size()/SealedSize*sweepsPerChunk, maxSweeps),
		sealed:  make([]byte, 2*SealedSize),
		content: make([]byte, 0, Size),
	}
	l.dataEnd = l.findDataEnd()
	return l
}

// Locate finds the intact chunks of a payload that starts with the chunk of that number, or should.
// It expects them in their order, but with any bytes changed, lost or inserted.
func Locate(ctx context.Context, key *Key, payload storage.Reader, first int64) (*Map, error) {
	l := newLocator(ctx, key, payload)
	end := min(l.dataEnd+tagSize, payload.Size()) // A tag may end in zeros.

	// What follows a run comes first, so that hopeless holes cannot use up the sweeps before the end is reached.
	holes := []span{{place{0, first}, place{end, unknown}}}
	for len(holes) > 0 && l.err == nil {
		hole := holes[len(holes)-1]
		holes = holes[:len(holes)-1]
		run, found := l.search(hole)
		if !found {
			continue
		}
		run = l.widen(run, hole)
		l.runs = append(l.runs, run)
		holes = append(holes, span{hole.from, run.from})
		if run.to.number != l.chunks {
			holes = append(holes, span{run.to, hole.to})
		}
	}
	if l.err != nil {
		return nil, l.err
	}
	slices.SortFunc(l.runs, func(a, b span) int { return cmp.Compare(a.from.at, b.from.at) })
	return &Map{key: key, payload: payload, first: first, runs: l.runs, chunks: l.chunks}, nil
}

func (l *locator) findDataEnd() int64 {
	for end := l.payload.Size(); end > 0 && l.err == nil; end -= SealedSize {
		start := max(end-SealedSize, 0)
		if data := bytes.TrimRight(l.read(start, end), "\x00"); len(data) > 0 {
			return start + int64(len(data))
		}
	}
	return 0
}

// widen adds to a run the intact chunks on both its sides.
func (l *locator) widen(run, hole span) span {
	for l.isFullChunk(run.from.plus(-1), hole) {
		run.from = run.from.plus(-1)
	}
	for run.to.number != l.chunks && l.isFullChunk(run.to, hole) {
		run.to = run.to.plus(1)
	}
	return run
}

func (l *locator) isFullChunk(p place, hole span) bool {
	return hole.holds(p) && l.opens(p, p.at+SealedSize, false)
}

// opens reports whether the bytes from p up to end are an authentic chunk.
func (l *locator) opens(p place, end int64, last bool) bool {
	_, ok := l.key.Open(l.content, l.read(p.at, end), p.number, last)
	return ok
}

// read returns bytes of the payload that are valid until the next call, or none after a failure.
func (l *locator) read(from, to int64) []byte {
	if l.err == nil {
		l.err = l.ctx.Err()
	}
	data := l.sealed[:to-from]
	if l.err == nil {
		l.err = readFull(l.payload, data, from)
	}
	if l.err != nil {
		return nil
	}
	return data
}
