// Package bwt is the method "bwt": the Burrows-Wheeler transform, which sorts
// bytes by the text that follows them, and then ranks and runs in Huffman codes
// that learn. See "Method 5: bwt" in spec/FORMAT.md.
package bwt

import (
	"context"
	"errors"
	"slices"

	"harc/codec/internal/bitio"
	"harc/internal/hugepage"
)

const (
	// MaxBlock lets a position and a byte share 32 bits.
	MaxBlock = 1 << positionBits

	positionBits = 24
	// Undoing the transform is a chain of cache misses. With several starts, they overlap.
	starts = 32
)

// stride returns the distance between the starts of a block. It is an odd number
// of cache lines, or the places written at once would crowd each other out.
func stride(size int) int { return ((size+starts-1)/starts+63)&^63 | 64 }

// blockSize returns the size of all blocks but the last.
func blockSize(size int) int {
	blocks := (size + MaxBlock - 1) / MaxBlock
	return (size + blocks - 1) / blocks
}

// An Encoder holds the memory for sorting. The zero value is ready.
type Encoder struct {
	// OnProgress, if not nil, is told of work done, in shares of the input's size.
	OnProgress func(bytes int)

	order  []int32
	sorted []byte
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
		var ranks [starts]int
		e.sorted = append(slices.Grow(e.sorted[:0], len(block)), block[len(block)-1])
		step := uint32(stride(len(block)))
		for rank, start := range e.order {
			if uint32(start)%step == 0 {
				if ranks[uint32(start)/step] = rank; start == 0 {
					continue
				}
			}
			e.sorted = append(e.sorted, block[start-1])
		}
		for _, rank := range ranks[:(len(block)-1)/int(step)+1] {
			w.Write(uint64(rank), positionBits)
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
	untold := len(block)
	return sortSuffixes(block, e.order, 256, func() bool {
		// How many passes there will be is not known, so each counts for a share of the rest.
		if e.OnProgress != nil {
			e.OnProgress(untold / 8)
			untold -= untold / 8
		}
		return ctx.Err() == nil
	})
}

var errStart = errors.New("a start lies outside its block")

// A Decoder holds the memory for undoing the transform. The zero value is ready.
type Decoder struct {
	// links holds, for each suffix in sorted order, the rank of the next one and its own first byte.
	links []uint32
	ranks rankCoder
}

// Append appends size bytes, at least one, decoded from the start of src. It
// returns the rest of src and the padding of the last byte read.
func (d *Decoder) Append(dst, src []byte, size int) (out, rest []byte, pad int, err error) {
	r := bitio.Reader{Src: src}
	d.ranks.reset(true)
	for left, most := size, blockSize(size); left > 0; left -= most {
		n := min(left, most)
		var all [starts]uint32
		ranks := all[:(n-1)/stride(n)+1]
		for i := range ranks {
			if ranks[i] = uint32(r.Read(positionBits)); int(ranks[i]) >= n {
				return nil, nil, 0, errStart
			}
		}
		var counts [256]uint32
		if dst, err = d.ranks.decode(dst, &r, n, &counts); err != nil {
			return nil, nil, 0, err
		}
		block := dst[len(dst)-n:]
		d.link(block, &counts, int(ranks[0]))
		d.follow(block, ranks)
	}
	rest, pad, err = r.Finish()
	return dst, rest, pad, err
}

// link relies on equal bytes having the same order before and after the transform.
// whole is the rank of the suffix that is the whole block, before which no byte stands.
func (d *Decoder) link(sorted []byte, counts *[256]uint32, whole int) {
	if cap(d.links) < len(sorted) {
		d.links = hugepage.Make[uint32](len(sorted))
	}
	links := d.links[:len(sorted)]
	var next [256]uint32
	for c := 1; c < len(next); c++ {
		next[c] = next[c-1] + counts[c-1]
	}
	links[next[sorted[0]]] = uint32(sorted[0]) // the last byte, which leads nowhere
	next[sorted[0]]++
	for rank, c := range sorted[1 : whole+1] {
		links[next[c]] = uint32(rank)<<8 | uint32(c)
		next[c]++
	}
	for rank := whole + 1; rank < len(sorted); rank++ {
		c := sorted[rank]
		links[next[c]] = uint32(rank)<<8 | uint32(c)
		next[c]++
	}
}

// follow writes the block from all its starts at once.
func (d *Decoder) follow(block []byte, ranks []uint32) {
	links, step := d.links[:len(block)], stride(len(block))
	shortest := len(block) - (len(ranks)-1)*step
	for i := range step {
		if i == shortest {
			ranks = ranks[:len(ranks)-1]
		}
		at := i
		for k, rank := range ranks {
			link := links[rank]
			block[at], ranks[k] = byte(link), link>>8
			at += step
		}
	}
}
