package compressor

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"

	"github.com/pierrec/lz4/v4"

	"harc/archive/internal/formats/driver"
)

// Lz4 calls its streams frames. It is only read.
var Lz4 = &Compressor{
	Name: "lz4", Ending: ".lz4", Called: "an lz4 file",
	Starts: startsLz4, NewReader: openLz4,
}

const (
	lz4Magic       = "\x04\x22\x4d\x18"
	lz4LegacyMagic = "\x02\x21\x4c\x18"
	// lz4Word is the size of a magic, of a block's header and of a checksum.
	lz4Word = 4
)

var startsLz4Frame = driver.Magic(lz4Magic, lz4LegacyMagic)

func startsLz4(start []byte) bool { return startsLz4Frame(pastSkippable(start)) }

// openLz4 gives the library one frame at a time. By itself, it would take
// whatever follows a legacy frame for a block, and any other bytes for damage.
func openLz4(in *bufio.Reader) (io.ReadCloser, error) {
	frame := &lz4Frame{in: in}
	z := lz4.NewReader(frame)
	err := frame.start()
	if errors.Is(err, ErrTrailing) {
		return nil, lz4.ErrInvalidFrame
	}
	if err != nil {
		return nil, err
	}
	next := func(ended error) error {
		if !errors.Is(ended, io.EOF) {
			return ended
		}
		z.Reset(frame)
		return frame.start()
	}
	return &joinedReader{decoder: z, next: next}, nil
}

// An lz4Frame passes on the bytes of one frame, and then ends.
type lz4Frame struct {
	in   *bufio.Reader
	left int64 // of the current header or block
	// measureBlock sets left for the next block. It is nil after the last.
	measureBlock func(next []byte) error
	flags        byte
}

// The flags in a frame's header.
const (
	lz4HasDictionary    = 1 << 0
	lz4HasChecksum      = 1 << 2
	lz4HasSize          = 1 << 3
	lz4HasBlockChecksum = 1 << 4
)

var errLz4Dictionary = driver.Limit("it needs the dictionary file that it was made with; pipe it through lz4 -d -D FILE")

// start moves on to the next frame. If there is none, it returns the error in which all of them end.
func (f *lz4Frame) start() error {
	if err := discardSkippable(f.in); err != nil {
		return err
	}
	follows, err := comesNext(f.in, lz4Word, startsLz4Frame)
	if !follows {
		return err
	}
	header, err := f.in.Peek(lz4Word + 1)
	if string(header[:lz4Word]) == lz4LegacyMagic {
		f.left = lz4Word
		f.measureBlock = f.measureLegacyBlock
		return nil
	}
	if err != nil {
		return noEOF(err)
	}
	f.flags = header[lz4Word]
	if f.flags&lz4HasDictionary != 0 {
		return errLz4Dictionary
	}
	const fixedFields = 3 // the flags, the size of blocks, and a checksum
	f.left = lz4Word + fixedFields + f.sizeIf(lz4HasSize, 8)
	f.measureBlock = f.measureModernBlock
	return nil
}

func (f *lz4Frame) sizeIf(flag byte, size int64) int64 {
	if f.flags&flag == 0 {
		return 0
	}
	return size
}

func (f *lz4Frame) Read(buf []byte) (int, error) {
	if f.left == 0 && f.measureBlock != nil {
		next, err := f.in.Peek(lz4Word)
		if err != nil && !errors.Is(err, io.EOF) {
			return 0, err
		}
		if err := f.measureBlock(next); err != nil {
			return 0, err
		}
	}
	if f.left == 0 {
		return 0, io.EOF
	}
	n, err := f.in.Read(buf[:min(int64(len(buf)), f.left)])
	f.left -= int64(n)
	return n, noEOF(err)
}

func (f *lz4Frame) measureModernBlock(next []byte) error {
	const storedFlag = 1 << 31
	if len(next) < lz4Word {
		return io.ErrUnexpectedEOF
	}
	header := binary.LittleEndian.Uint32(next)
	if header == 0 { // the end mark
		f.left = lz4Word + f.sizeIf(lz4HasChecksum, lz4Word)
		f.measureBlock = nil
		return nil
	}
	f.left = lz4Word + int64(header&^storedFlag) + f.sizeIf(lz4HasBlockChecksum, lz4Word)
	return nil
}

// measureLegacyBlock ends the frame at whatever cannot be the size of a block, since there is no end mark.
func (f *lz4Frame) measureLegacyBlock(next []byte) error {
	const blockSize = 8 << 20
	var size int64
	if len(next) == lz4Word {
		size = int64(binary.LittleEndian.Uint32(next))
	}
	_, err := f.in.Peek(lz4Word + 1)
	isLastWord := errors.Is(err, io.EOF)
	switch {
	case size != 0 && isLastWord:
		f.left = lz4Word // Linux puts the plain size there, which the library checks.
		f.measureBlock = nil
	case size == 0, size > int64(lz4.CompressBlockBound(blockSize)):
		f.measureBlock = nil
	default:
		f.left = lz4Word + size
	}
	return nil
}
