package lz2

import (
	"context"
	"sync"

	"harc/codec/internal/lanes"
	"harc/codec/internal/lz"
	"harc/codec/internal/rans"
	"harc/internal/strand"
)

// An Encoder holds the CDFs and the search trees. The zero value is ready.
type Encoder struct {
	// OnProgress, if not nil, is told the size of each chunk that is done.
	OnProgress func(bytes int)

	model   *model
	finder  lz.TreeFinder
	found   [2]lz.Matches // of this chunk and the next
	parser  parser
	out     rans.Encoder
	recent  recents
	history history
}

const (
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
	e.finder.Depth, e.finder.Enough = depth, enough
	e.finder.Reset(len(src))
	e.recent = firstRecents
	e.history = 0
	e.parser.untilRefresh = 0

	// Finding matches takes as long as choosing among them, so a goroutine does it one chunk ahead.
	var finding sync.WaitGroup
	defer finding.Wait()
	find := func(from int) {
		finding.Go(func() {
			strand.Enter(ctx, "lz2", "finder")
			e.finder.Collect(&e.found[from/chunkSize%2], src, from, min(from+chunkSize, len(src)))
		})
	}
	strand.Enter(ctx, "lz2", "parser")
	defer strand.Resume(ctx)
	find(0)
	for from := 0; from < len(src) && ctx.Err() == nil; from += chunkSize {
		to := min(from+chunkSize, len(src))
		finding.Wait()
		found := &e.found[from/chunkSize%2]
		if to < len(src) {
			find(to)
		}
		if found.Longest() < 16 && lanes.LooksRandom(src[from:to]) {
			dst = append(append(dst, chunkRaw), src[from:to]...)
		} else {
			for pos := from; pos < to; {
				path := e.parser.parse(e, src[:to], pos, pos-from, found)
				pos = e.write(src, pos, path)
			}
			dst = e.out.Flush(append(dst, chunkCoded))
		}
		if e.OnProgress != nil {
			e.OnProgress(to - from)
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
