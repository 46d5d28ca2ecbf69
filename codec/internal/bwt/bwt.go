// Package bwt is the method "bwt": the Burrows-Wheeler transform, which sorts
// bytes by the text that follows them, and then move-to-front and run-length coding
// with the Huffman codes of package learn. See "Method 5: bwt" in spec/METHODS.md.
//
// A row is the position of a suffix among all suffixes in sorted order.
package bwt

import (
	"context"
	"slices"

	"harc/codec/internal/bitio"
	"harc/internal/hugepage"
)

const (
	// MaxBlock lets a position and a byte share 32 bits.
	MaxBlock = 1 << positionBits

	positionBits = 24
	// Undoing the transform is a chain of cache misses. A block stores the rows of up to
	// this many starting points, so that the decoder follows as many chains at once.
	starts = 32
)

// stride returns the distance between the starts of a block. It is an odd number
// of cache lines, so that the bytes written at once fall into different cache sets.
func stride(size int) int { return ((size+starts-1)/starts+63)&^63 | 64 }

// blockSize returns the size of all blocks but the last.
func blockSize(size int) int {
	blocks := (size + MaxBlock - 1) / MaxBlock
	return (size + blocks - 1) / blocks
}

// An Encoder holds the memory for sorting. The zero value is ready.
type Encoder struct {
	// OnProgress, if not nil, is told of the work done, scaled so that all of it is at most the input's size.
	OnProgress func(bytes int)

	order  []int32 // the suffix array
	sorted []byte  // the transformed block
	ranks  rankCoder
}

// Append appends the coded src, which is not empty, and returns the padding of its
// last byte. Once ctx is done it returns early, and the result is to be thrown away.
func (e *Encoder) Append(ctx context.Context, dst, src []byte) (out []byte, pad int) {
	w := bitio.NewWriter(dst)
	e.ranks.reset(false)
	for block := range slices.Chunk(src, blockSize(len(src))) {
		if !e.sort(ctx, block) {
			break
		}
		var rows [starts]int
		// No byte stands before the suffix that is the whole block. The last byte comes first instead.
		e.sorted = append(hugepage.Reserve(e.sorted, len(block)), block[len(block)-1])
		step := uint32(stride(len(block)))
		for row, start := range e.order {
			if uint32(start)%step == 0 {
				rows[uint32(start)/step] = row
				if start == 0 {
					continue
				}
			}
			e.sorted = append(e.sorted, block[start-1])
		}
		for _, row := range rows[:(len(block)-1)/int(step)+1] {
			w.Write(uint64(row), positionBits)
		}
		e.ranks.encode(&w, e.sorted)
	}
	return w.Finish()
}

func (e *Encoder) sort(ctx context.Context, block []byte) bool {
	if cap(e.order) < len(block) {
		e.order = hugepage.Make[int32](len(block))
	}
	e.order = e.order[:len(block)]
	unreported := len(block)
	return sortSuffixes(block, e.order, 256, func() bool {
		// The number of passes is not known ahead, so each reports an eighth of the remaining progress.
		if e.OnProgress != nil {
			e.OnProgress(unreported / 8)
			unreported -= unreported / 8
		}
		return ctx.Err() == nil
	})
}
