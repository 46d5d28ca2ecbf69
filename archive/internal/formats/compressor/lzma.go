package compressor

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"math/bits"

	"github.com/ulikunitz/xz/lzma"

	"harc/archive/internal/formats/driver"
	"harc/internal/memory"
)

// Lzma is the forerunner of xz. It has neither a magic nor a checksum, and is only read.
var Lzma = &Compressor{
	Name: "lzma", Ending: ".lzma", Called: "an lzma file",
	Starts: startsLzma, NewReader: openLzma,
}

// An lzmaHeader is as it is stored, in little-endian order.
type lzmaHeader struct {
	Properties byte
	Dictionary uint32
	Size       int64 // of the plain bytes
}

const (
	// usualProperties are lc=3, lp=0 and pb=2.
	usualProperties = 0x5d
	maxProperties   = 9*5*5 - 1
	// unknownSize says that the stream ends in a marker.
	unknownSize = -1
)

// startsLzma goes by whether the header is one that an encoder would write.
func startsLzma(start []byte) bool {
	const (
		maxSize        = 1 << 40
		maxEmptyStream = 32
	)
	var h lzmaHeader
	n, err := binary.Decode(start, binary.LittleEndian, &h)
	if err != nil || len(start) == n {
		return bytes.HasPrefix(start, []byte{usualProperties, 0, 0})
	}
	rangeCoderStarts := start[n] == 0
	switch {
	case !rangeCoderStarts, h.Properties > maxProperties, h.Dictionary < lzma.MinDictCap:
		return false
	case h.Size == unknownSize:
		return true
	case h.Size == 0:
		return len(start) <= maxEmptyStream && isRound(h.Dictionary)
	}
	// Much else starts with small numbers and zeros, but no code does.
	hasCode := !bytes.HasPrefix(start[n:], make([]byte, 8))
	isUsual := h.Properties == usualProperties || isRound(h.Dictionary) && hasCode
	return isUsual && h.Size > 0 && h.Size < maxSize
}

// isRound reports whether encoders round a dictionary's size to this: 2^n, 3*2^n, or whole MiB.
func isRound(size uint32) bool {
	odd := size >> bits.TrailingZeros32(size)
	return odd <= 3 || size%(1<<20) == 0 || size == math.MaxUint32
}

func openLzma(in *bufio.Reader) (io.ReadCloser, error) {
	var h lzmaHeader
	if err := binary.Read(in, binary.LittleEndian, &h); err != nil {
		return nil, err
	}
	if h.Size == 0 { // The library would look for a first byte all the same.
		return io.NopCloser(bytes.NewReader(nil)), nil
	}
	stream, err := newLzmaStream(in, h)
	if err != nil {
		return nil, err
	}
	next := func(ended error) error {
		if !errors.Is(ended, io.EOF) {
			return ended
		}
		return skipPadding(in)
	}
	return &joinedReader{decoder: driver.ClaimAsRead(stream), next: next}, nil
}

// An lzmaStream decodes LZMA, and reads no byte past its end.
type lzmaStream struct {
	coded   lzmaSource
	decoder *lzma.Reader
	isCut   bool
}

func newLzmaStream(in *bufio.Reader, h lzmaHeader) (*lzmaStream, error) {
	window := int64(h.Dictionary)
	if h.Size >= 0 {
		window = min(window, h.Size)
	}
	window = max(window, lzma.MinDictCap)
	if window > int64(driver.MaxWindow) {
		return nil, driver.ErrWindow
	}
	if err := memory.ClaimWindow(window); err != nil {
		return nil, err
	}
	h.Dictionary = uint32(window)
	header, err := binary.Append(nil, binary.LittleEndian, h)
	if err != nil {
		return nil, err
	}
	s := &lzmaStream{coded: lzmaSource{Reader: bytes.NewReader(header), in: in}}
	s.decoder, err = lzma.ReaderConfig{DictCap: int(window)}.NewReader(&s.coded)
	return s, noEOF(err)
}

// Read gives out all that comes before a cut. The library decodes far ahead, and tells of the cut first.
func (s *lzmaStream) Read(buf []byte) (int, error) {
	n, err := s.decoder.Read(buf)
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF) && s.coded.ended && !s.isCut:
		s.isCut = true
		return n, nil
	case s.isCut:
		return n, noEOF(err)
	}
	return n, err
}

// An lzmaSource feeds the library, which takes the header by Read and the code by ReadByte.
type lzmaSource struct {
	io.Reader
	in    *bufio.Reader
	count uint64 // bytes of code
	ended bool
}

func (s *lzmaSource) ReadByte() (byte, error) {
	b, err := s.in.ReadByte()
	if err != nil {
		s.ended = errors.Is(err, io.EOF)
		return 0, err
	}
	s.count++
	return b, nil
}
