// Package bwt is the method "bwt": the Burrows-Wheeler transform, which sorts
// bytes by the text that follows them, and then move-to-front and run-length coding
// with the Huffman codes of package learn. See "Method 5: bwt" in spec/METHODS.md.
//
// A row is the position of a suffix among all suffixes in sorted order.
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

var errStart = errors.New("a start lies outside its block")

// A Decoder holds the memory for undoing the transform. The zero value is ready.
type Decoder struct {
	// links holds next<<8 | first for each row: first is the first byte of the row's
	// suffix, and next is the row of the suffix that starts one byte later.
	links []uint32
	ranks rankCoder
}

// Append appends size bytes, at least one, decoded from the start of src. It
// returns the rest of src and the padding of the last byte read.
func (d *Decoder) Append(dst, src []byte, size int) (out, rest []byte, pad int, err error) {
	r := bitio.Reader{Src: src}
	d.ranks.reset(true)
	fullSize := blockSize(size)
	for left := size; left > 0; left -= fullSize {
		n := min(left, fullSize)
		var all [starts]uint32
		rows := all[:(n-1)/stride(n)+1]
		for i := range rows {
			rows[i] = uint32(r.Read(positionBits))
			if int(rows[i]) >= n {
				return nil, nil, 0, errStart
			}
		}
		var counts [256]uint32
		if dst, err = d.ranks.decode(dst, &r, n, &counts); err != nil {
			return nil, nil, 0, err
		}
		block := dst[len(dst)-n:]
		d.link(block, &counts, int(rows[0]))
		d.follow(block, rows)
	}
	rest, pad, err = r.Finish()
	return dst, rest, pad, err
}

// link fills d.links. It relies on equal bytes having the same order before and after the
// transform. whole is the row of the suffix that is the whole block, before which no byte stands.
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
	for row, c := range sorted[1 : whole+1] {
		links[next[c]] = uint32(row)<<8 | uint32(c)
		next[c]++
	}
	for row := whole + 1; row < len(sorted); row++ {
		c := sorted[row]
		links[next[c]] = uint32(row)<<8 | uint32(c)
		next[c]++
	}
}

// follow writes the block from all its starts at once. rows holds where each chain has got to.
func (d *Decoder) follow(block []byte, rows []uint32) {
	links := d.links[:len(block)]
	step := stride(len(block))
	lastChainLength := len(block) - (len(rows)-1)*step
	for i := range step {
		if i == lastChainLength {
			rows = rows[:len(rows)-1]
		}
		at := i
		for k, row := range rows {
			link := links[row]
			block[at] = byte(link)
			rows[k] = link >> 8
			at += step
		}
	}
}
