package parity

import (
	"context"
	"hash/crc32"
	"io"
	"math/bits"

	"harc/internal/frame"
)

// rollStep is how many offsets are tried for each read. It is small, since a hit throws the rest away.
const rollStep = 32 << 10

// A roller searches a file for windows of one size that have one of many CRCs. It
// gets each window's CRC from that of the window before, so the time does not depend on the size.
type roller struct {
	file io.ReaderAt
	size int64
	// entering is the table of the CRC. leaving cancels the effect of a byte that has dropped out of the window.
	entering, leaving [256]uint32

	wanted map[uint32][]int64 // the numbers of the shards with each CRC
	filter []uint64           // a bit for the low bits of each wanted CRC, which spares most lookups
	budget int64              // how many more offsets may be tried
	buf    []byte
}

func newRoller(file io.ReaderAt, size, budget int64) *roller {
	r := &roller{file: file, size: size, budget: budget, entering: *crc32.MakeTable(crc32.Castagnoli)}
	// A CRC is linear, so the effect of a first byte does not depend on those that follow it.
	longer := make([]byte, 1+size)
	ofZeros := frame.Sum(longer[1:])
	for b := range r.leaving {
		longer[0] = byte(b)
		r.leaving[b] = frame.Sum(longer) ^ ofZeros
	}
	return r
}

// want sets what to search for.
func (r *roller) want(shards map[uint32][]int64) {
	r.wanted = shards
	r.filter = make([]uint64, 1<<bits.Len(uint(len(shards))))
	for sum := range shards {
		word, bit := r.filterBit(sum)
		*word |= bit
	}
}

func (r *roller) filterBit(sum uint32) (word *uint64, bit uint64) {
	return &r.filter[int(sum/64)&(len(r.filter)-1)], 1 << (sum % 64)
}

// next returns the first wanted window within a stretch and the shards with its CRC, or
// no shards. Those are then no longer wanted, so repetitive bytes cannot match at every offset.
func (r *roller) next(ctx context.Context, within byteRange) (at int64, shards []int64) {
	at = within.start
	for at+r.size <= within.end && r.budget > 0 && ctx.Err() == nil {
		r.buf = resized(r.buf, min(rollStep+r.size, within.end-at))
		_, _ = lenient{r.file}.ReadAt(r.buf, at) // never fails
		passed, shards := r.roll(r.buf)
		at += passed
		r.budget -= passed
		if shards != nil {
			return at, shards
		}
	}
	return at, nil
}

// roll is next within a buffer. It returns how many windows it has passed over.
func (r *roller) roll(buf []byte) (passed int64, shards []int64) {
	sum := frame.Sum(buf[:r.size])
	ahead := buf[r.size:]
	for i := 0; ; i++ {
		word, bit := r.filterBit(sum)
		if *word&bit != 0 && r.wanted[sum] != nil {
			shards = r.wanted[sum]
			delete(r.wanted, sum)
			return int64(i), shards
		}
		if i == len(ahead) {
			return int64(i) + 1, nil
		}
		register := ^sum
		register = r.entering[byte(register)^ahead[i]] ^ register>>8
		sum = ^register ^ r.leaving[buf[i]]
	}
}
