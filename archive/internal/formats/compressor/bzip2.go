package compressor

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"io"

	"harc/archive/internal/formats/driver"
)

// Bzip2 is only read.
var Bzip2 = &Compressor{
	Name: "bzip2", Ending: ".bz2", Called: "a bzip2 file",
	Starts: driver.Magic("BZh"), NewReader: openBzip2,
}

// The library goes from one stream to the next by itself. It reads two bytes
// of the next one's magic, and tells by this error that they are something else.
const errNoBzip2Follows = bzip2.StructuralError("bad magic value in continuation file")

func openBzip2(in *bufio.Reader) (io.ReadCloser, error) {
	tail := &tailReader{Reader: in}
	next := func(ended error) error {
		var overread uint64 // what the library has read past the last stream
		switch {
		case errors.Is(ended, errNoBzip2Follows):
			overread = tail.bits(0, 16)
		case errors.Is(ended, io.ErrUnexpectedEOF) && tail.isOneBytePastStream():
			overread = tail.bits(0, 8)
		default:
			return ended
		}
		if overread != 0 {
			return ErrTrailing
		}
		return skipPadding(in)
	}
	return &joinedReader{decoder: bzip2.NewReader(tail), next: next}, nil
}

// A tailReader remembers the latest 128 bits that ReadByte has given out.
type tailReader struct {
	*bufio.Reader
	high, low uint64
}

func (t *tailReader) ReadByte() (byte, error) {
	b, err := t.Reader.ReadByte()
	if err == nil {
		t.high = t.high<<8 | t.low>>56
		t.low = t.low<<8 | uint64(b)
	}
	return b, err
}

// bits returns count bits that came before the latest skip bits. Both are below 64.
func (t *tailReader) bits(skip, count int) uint64 {
	shifted := t.high<<(64-skip) | t.low>>skip
	return shifted & (1<<count - 1)
}

// isOneBytePastStream reports whether a stream ended one byte ago. A stream ends
// in a mark and a CRC, and is then padded to a whole byte.
func (t *tailReader) isOneBytePastStream() bool {
	const (
		endMark  = 0x177245385090
		markBits = 48
		crcBits  = 32
	)
	for padding := range 8 {
		if t.bits(crcBits+padding+8, markBits) == endMark {
			return true
		}
	}
	return false
}
