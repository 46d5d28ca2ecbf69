package lz2

import (
	"context"

	"harc/codec/internal/lanes"
	"harc/codec/internal/rans"
)

// An Encoder holds the CDFs and the search trees. The zero value is ready.
type Encoder struct {
	// OnChunk, if not nil, is told of each chunk that is done: its size, and that of its coded form.
	OnChunk func(size, coded int)

	model   *model
	scout   scout
	parser  parser
	out     rans.Encoder
	recent  recents
	history history
}

const (
	// key is how many bytes the positions in one search tree share. With 4 the trees are deeper, and the result no smaller.
	key = 5
	// depth is the most nodes of a search tree that are visited for one position.
	depth = 24
	// enough is the length at which a match is taken without more thought.
	enough = 128
)

// Append appends the coded src. Once ctx is done it returns early, and the result is to be thrown away.
func (e *Encoder) Append(ctx context.Context, dst, src []byte) []byte {
	if len(src) == 0 {
		return dst
	}
	if e.model == nil {
		e.model = new(model)
	}
	e.model.reset()
	e.recent = firstRecents
	e.history = 0
	e.parser.untilRefresh = 0

	for from, found := range e.scout.chunks(ctx, src) {
		to := min(from+chunkSize, len(src))
		before := len(dst)
		if found.Longest() < 16 && lanes.LooksRandom(src[from:to]) {
			dst = append(append(dst, chunkRaw), src[from:to]...)
		} else {
			for pos := from; pos < to; {
				path := e.parser.parse(e, src[:to], pos, pos-from, found)
				pos = e.write(src, pos, path)
			}
			dst = e.out.Flush(append(dst, chunkCoded))
		}
		if e.OnChunk != nil {
			e.OnChunk(to-from, len(dst)-before)
		}
	}
	return dst
}

// write codes a path that starts at pos, and returns where it ends.
func (e *Encoder) write(src []byte, pos int, path []edge) int {
	m, out := e.model, &e.out
	for _, step := range path {
		c := situationAt(src, pos, e.history, e.recent[0])
		a, b := m.command(c)
		out.WriteMixed(a, b, step.command)
		switch {
		case step.command == commandLiteral:
			high := uint32(src[pos] >> 4)
			a, b = m.high(c)
			out.WriteMixed(a, b, high)
			a, b = m.low(c, high)
			out.WriteMixed(a, b, uint32(src[pos]&15))
		case step.command == commandByte:
		case step.command < commandNew:
			e.writeLength(&m.recentLength, step.command-commandRecent, c, step.length-minMatch)
		default:
			if step.command == commandLong {
				e.writeLength(&m.newLength, 0, c, step.length-minLong)
			}
			e.writeOffset(step.offset, step.length)
		}
		step.apply(&e.recent, &e.history)
		pos += int(step.length)
	}
	return pos
}

func (e *Encoder) writeLength(m *lengthModel, place uint32, c situation, n uint32) {
	e.out.Write(&m.short[place][c.phase&3], min(n, 15))
	if n < 15 {
		return
	}
	slot, rawBits := lengthScale.Split((n - 15) >> 4)
	e.out.Write(&m.slot, slot)
	e.out.WriteBits((n-15)>>4, rawBits)
	e.out.Write(&m.low, (n-15)&15)
}

func (e *Encoder) writeOffset(offset, length uint32) {
	rest := (offset - 1) >> 4
	context := offsetContext(length)
	slot, rawBits := offsetScale.Split(rest)
	e.out.Write(&e.model.offsetHigh[context], slot>>4)
	e.out.Write(&e.model.offsetMiddle[context][slot>>4], slot&15)
	if rawBits > 15 {
		e.out.WriteBits(rest>>15, rawBits-15)
	}
	e.out.WriteBits(rest, min(rawBits, 15))
	e.out.Write(&e.model.offsetLow[lowContext(slot)], (offset-1)&15)
}
