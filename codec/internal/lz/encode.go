package lz

import (
	"context"
	"encoding/binary"
	"slices"

	"harc/codec/internal/far"
)

const (
	// step is how much input a parser takes at a time. Blocks end between steps.
	step = 64 << 10
	// blockTokens closes a block: enough that its trees cost little, few
	// enough that they follow changes in the data.
	blockTokens = 8 << 10

	// maxWindow is the most input that positions in the match tables can span.
	maxWindow = 1 << 24

	// Nearer or shorter repeats are left to the parser.
	minFarLength, minFarOffset = 64, 1 << 17
)

// An Encoder holds the match tables and streams for one level.
type Encoder struct {
	// OnProgress, if not nil, is told the size of each whole step that is done.
	OnProgress func(bytes int)
	// Far makes it look for long repeats at any distance first, which the parsers' tables would have forgotten.
	Far bool

	parser      parser
	noise       noiseParser
	parserReady bool // it has been reset for this window
	window      window
	streams     *streams
	out         streamEncoder
	finder      far.Finder
	repeats     []far.Repeat // those still ahead, by their positions in the whole input
	plain       []byte       // a block coded without its matches
}

// NewEncoder returns an Encoder for a level from 1 to 9.
func NewEncoder(level int) *Encoder {
	return &Encoder{parser: newParser(level), streams: new(streams)}
}

// Append appends the coded src to dst and returns the padding of its last byte.
// Once ctx is done it returns early, and the result is to be thrown away.
func (e *Encoder) Append(ctx context.Context, dst, src []byte) (out []byte, pad int) {
	e.streams.recent = firstRecents
	e.streams.next = cursor{}
	e.repeats = nil
	if e.Far {
		e.repeats = e.finder.Find(src, minFarLength, minFarOffset)
	}
	for base := 0; base < len(src); base += maxWindow {
		dst, pad = e.appendWindow(ctx, dst, src[base:min(base+maxWindow, len(src))], base)
	}
	e.window.src = nil
	return dst, pad
}

// appendWindow codes src, which starts at base in the whole input.
func (e *Encoder) appendWindow(ctx context.Context, dst, src []byte, base int) (out []byte, pad int) {
	w, s := &e.window, e.streams
	w.src = src
	w.anchor = 0
	if w.seqs == nil {
		w.seqs = make([]sequence, 0, step/minMatch)
	}
	e.noise.reset()
	e.parserReady = false
	blockStart, blockRecent := 0, s.recent
	for from := 0; from < len(src) && ctx.Err() == nil; from += step {
		to := min(from+step, len(src))
		start := w.anchor
		w.seqs = w.seqs[:0]
		w.recent = s.recent
		e.parseStep(from, to, base)
		if len(w.seqs) > 0 {
			splitSequences(s, w.seqs, src[start:])
		}

		if e.OnProgress != nil && to-from == step {
			e.OnProgress(step)
		}

		// Close the block while another step is still sure to fit the limits.
		literals := s.next.literal + to - w.anchor
		full := s.next.token >= blockTokens || literals > maxStream-step || to-blockStart > maxBlock-step
		if full || to == len(src) {
			dst, pad = e.closeBlock(dst, src[blockStart:to], src[w.anchor:to], blockRecent)
			w.anchor = to
			blockStart = to
			blockRecent = s.recent
		}
	}
	return dst, pad
}

// parseStep takes the far repeats in a step as they are, and parses what lies between them.
func (e *Encoder) parseStep(from, to, base int) {
	w := &e.window
	for len(e.repeats) > 0 && e.repeats[0].Start-base < to {
		r := e.repeats[0]
		start, end := max(r.Start-base, from), min(r.End()-base, to)
		if end-start >= minProbed && start < len(w.src)-margin {
			e.parseGap(from, start)
			w.seqs = append(w.seqs, sequence{uint32(start - w.anchor), uint32(end - start), uint32(r.Offset)})
			w.anchor, from = end, end
			w.recent.use(w.recent.placeOf(r.Offset), r.Offset)
		}
		if r.End()-base > to {
			break
		}
		e.repeats = e.repeats[1:]
	}
	e.parseGap(from, to)
}

// parseGap parses the input between far repeats. It hides the step's earlier sequences
// from the parsers, since some parsers empty w.seqs to start over.
func (e *Encoder) parseGap(from, to int) {
	w := &e.window
	if to-from < margin && e.Far {
		return
	}
	before := w.seqs
	w.seqs = before[len(before):]
	wasNoise := e.noise.parse(w, from, to)
	if !wasNoise {
		if !e.parserReady {
			e.parser.reset(len(w.src))
			e.parserReady = true
		}
		e.parser.parse(w, from, to)
	}
	w.seqs = before[:len(before)+len(w.seqs)]
}

// closeBlock writes and empties the streams. closing holds the literals after
// the last match, and before the recent offsets at the start of the block.
func (e *Encoder) closeBlock(dst, block, closing []byte, before recents) (out []byte, pad int) {
	s := e.streams
	end := s.next
	s.next = cursor{}
	literals := closing
	if end.literal > 0 {
		literals = append(s.literals[:end.literal], closing...)
	}
	out = e.appendLiterals(dst, len(block), literals)
	literalSize := len(out) - len(dst)
	out, pad = e.appendSequences(out, end)

	size := len(out) - len(dst)
	if !matchesLookUseless(len(block), size, len(literals), literalSize) {
		return out, pad
	}
	e.plain = e.plain[:0]
	for part := range slices.Chunk(block, maxStream) {
		e.plain = e.appendLiterals(e.plain, len(part), part)
		e.plain, _ = e.appendSequences(e.plain, cursor{})
	}
	if len(e.plain) >= size {
		return out, pad
	}
	s.recent = before
	return append(out[:len(dst)], e.plain...), 0
}

// matchesLookUseless guesses, from the coded sizes of a block and its literals, whether it
// would be smaller as literals alone. In hex or DNA, matches come by chance and
// cost more than they save.
func matchesLookUseless(count, size, literalCount, literalSize int) bool {
	if literalCount > count-count/32 || size > count-count/8 {
		return false // too little to gain
	}
	// Matches take the common bytes, so the literals overstate the cost of a byte.
	return int64(literalSize)*int64(count) < int64(size+size/16)*int64(literalCount)
}

// appendLiterals starts a block of that size.
func (e *Encoder) appendLiterals(dst []byte, size int, literals []byte) []byte {
	dst, _ = e.out.append(binary.AppendUvarint(dst, uint64(size)), literals)
	return dst
}

// appendSequences ends a block with the other streams, as far as end.
func (e *Encoder) appendSequences(dst []byte, end cursor) (out []byte, pad int) {
	s := e.streams
	dst, pad = e.out.append(dst, s.tokens[:end.token])
	if end.token == 0 {
		return dst, pad
	}
	dst, _ = e.out.append(dst, s.runExtras[:end.runExtra])
	dst, _ = e.out.append(dst, s.lengthExtras[:end.lengthExtra])

	// The run extras are written, so their array can hold the raw bits for a moment.
	rawBits := 0
	if end.offset > 0 {
		rawBits = packOffsets(s.runExtras[:], s.offsetCodes[:], s.offsets[:end.offset])
	}
	dst, pad = e.out.append(dst, s.offsetCodes[:end.offset])
	if rawBits == 0 {
		return dst, pad
	}
	return append(dst, s.runExtras[:(rawBits+7)/8]...), -rawBits & 7
}
