package bwt

import (
	"errors"
	"sync"

	"harc/codec/internal/bitio"
	"harc/internal/hugepage"
)

var errStart = errors.New("a start lies outside its block")

// A Decoder holds the memory for undoing the transform. The zero value is ready.
type Decoder struct {
	ranks    rankCoder
	runs     [2][]run // of this block and the one before
	inverter inverter
}

// Append appends size bytes, at least one, decoded from the start of src. It
// returns the rest of src and the padding of the last byte read.
func (d *Decoder) Append(dst, src []byte, size int) (out, rest []byte, pad int, err error) {
	r := bitio.Reader{Src: src}
	d.ranks.reset(true)
	end := len(dst) + size

	// Each block is inverted while the runs of the next are read.
	var inverting sync.WaitGroup
	defer inverting.Wait()
	for i := 0; len(dst) < end; i++ {
		n := min(end-len(dst), blockSize(size))
		rows, err := readStarts(&r, n)
		if err != nil {
			return nil, nil, 0, err
		}
		runs, err := d.ranks.decode(d.runs[i%2][:0], &r, n)
		if err != nil {
			return nil, nil, 0, err
		}
		d.runs[i%2] = runs
		inverting.Wait()
		d.inverter.reserve(n, len(runs))
		dst = hugepage.Grow(dst, n, end)[:len(dst)+n]
		block := dst[len(dst)-n:]
		isLast := len(dst) == end
		inverting.Go(func() { d.inverter.invert(block, runs, rows, isLast) })
	}
	rest, pad, err = r.Finish()
	return dst, rest, pad, err
}

// readStarts returns the rows of the starts of a block of that size.
func readStarts(r *bitio.Reader, size int) ([]uint32, error) {
	rows := make([]uint32, (size-1)/stride(size)+1)
	for i := range rows {
		rows[i] = uint32(r.Read(positionBits))
		if int(rows[i]) >= size {
			return nil, errStart
		}
	}
	return rows, nil
}
