package format

import (
	"encoding/binary"
	"math"
)

// A fieldReader takes values from the front of a byte slice. After its first
// failure it yields zeros, so callers check once, at the end.
type fieldReader struct {
	data   []byte
	failed bool
}

func (r *fieldReader) fail() { *r = fieldReader{failed: true} }

// number reads a varint no greater than limit.
func (r *fieldReader) number(limit uint64) uint64 {
	value, n := binary.Uvarint(r.data)
	if n <= 0 || value > limit {
		r.fail()
		return 0
	}
	r.data = r.data[n:]
	return value
}

func (r *fieldReader) count(limit int) int { return int(r.number(uint64(limit))) }

func (r *fieldReader) size() int64 { return int64(r.number(math.MaxInt64)) }

func (r *fieldReader) signed() int64 {
	zigzag := r.number(math.MaxUint64)
	return int64(zigzag>>1) ^ -int64(zigzag&1)
}

func (r *fieldReader) byte() byte {
	if len(r.data) == 0 {
		r.fail()
		return 0
	}
	b := r.data[0]
	r.data = r.data[1:]
	return b
}

// bytes reads a length, no greater than limit, and that many bytes.
func (r *fieldReader) bytes(limit int) []byte {
	n := r.count(limit)
	if n > len(r.data) {
		r.fail()
		return nil
	}
	taken := r.data[:n]
	r.data = r.data[n:]
	return taken
}

func appendNumber[N int | int64 | uint32](dst []byte, n N) []byte {
	return binary.AppendUvarint(dst, uint64(n))
}

func appendBytes[S string | []byte](dst []byte, s S) []byte {
	return append(appendNumber(dst, len(s)), s...)
}
