package rarfile

import (
	"encoding/binary"
	"math"
)

// fields takes a header apart. Past the end it gives zeros and sets bad, so that one check at the end will do.
type fields struct {
	rest []byte
	bad  bool
}

func (f *fields) bytes(n int64) []byte {
	if n > int64(len(f.rest)) {
		f.fail()
		return nil
	}
	taken := f.rest[:n]
	f.rest = f.rest[n:]
	return taken
}

func (f *fields) fail() {
	f.bad = true
	f.rest = nil
}

// fixed reads a little-endian number of up to 8 bytes.
func (f *fields) fixed(size int64) uint64 {
	var padded [8]byte
	copy(padded[:], f.bytes(size))
	return binary.LittleEndian.Uint64(padded[:])
}

func (f *fields) varint() uint64 {
	value, size := binary.Uvarint(f.rest)
	if size <= 0 {
		f.fail()
		return 0
	}
	f.rest = f.rest[size:]
	return value
}

// maxSize leaves room to add offsets to a size.
const maxSize = math.MaxInt64 / 2

func (f *fields) asSize(value uint64) int64 {
	if value > maxSize {
		f.fail()
		return 0
	}
	return int64(value)
}

func (f *fields) size() int64 { return f.asSize(f.varint()) }

// counted reads bytes that follow their number.
func (f *fields) counted() []byte { return f.bytes(f.size()) }

func (f *fields) err() error {
	if f.bad {
		return errHeader
	}
	return nil
}
