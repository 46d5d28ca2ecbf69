package compressor

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"harc/archive/internal/formats/driver"
)

// Lzip is LZMA with a header and a checksum. It calls its streams members, and is only read.
var Lzip = &Compressor{
	Name: "lzip", Ending: ".lz", Called: "an lzip file",
	Starts: driver.Magic(lzipMagic), NewReader: openLzip,
}

const lzipMagic = "LZIP"

type lzipHeader struct {
	Magic      [len(lzipMagic)]byte
	Version    byte
	Dictionary byte
}

// dictionarySize is a power of two, less some sixteenths of it.
func (h lzipHeader) dictionarySize() (size uint32, ok bool) {
	const minExponent, maxExponent = 12, 29
	exponent := h.Dictionary & 0x1f
	sixteenths := uint32(h.Dictionary >> 5)
	size = 1 << exponent
	return size - size/16*sixteenths, exponent >= minExponent && exponent <= maxExponent
}

// An lzipReader reads one member at a time.
type lzipReader struct {
	in     *bufio.Reader
	header lzipHeader
	stream *lzmaStream
	// These are of the member's plain bytes so far.
	crc  uint32
	size uint64
}

func openLzip(in *bufio.Reader) (io.ReadCloser, error) {
	r := &lzipReader{in: in}
	if err := r.startMember(); err != nil {
		return nil, err
	}
	return &joinedReader{decoder: driver.ClaimAsRead(r), next: r.next}, nil
}

func (r *lzipReader) startMember() (err error) {
	*r = lzipReader{in: r.in}
	if err := binary.Read(r.in, binary.LittleEndian, &r.header); err != nil {
		return noEOF(err)
	}
	dictionary, ok := r.header.dictionarySize()
	if !ok || string(r.header.Magic[:]) != lzipMagic {
		return errors.New("invalid header")
	}
	if r.header.Version > 1 {
		return driver.Limit(fmt.Sprintf("it is of version %d, and harc knows only 0 and 1", r.header.Version))
	}
	r.stream, err = newLzmaStream(r.in, lzmaHeader{Properties: usualProperties, Dictionary: dictionary, Size: unknownSize})
	return err
}

func (r *lzipReader) Read(buf []byte) (int, error) {
	n, err := r.stream.Read(buf)
	r.crc = crc32.Update(r.crc, crc32.IEEETable, buf[:n])
	r.size += uint64(n)
	return n, err
}

func (r *lzipReader) next(ended error) error {
	if !errors.Is(ended, io.EOF) {
		return ended
	}
	if err := r.checkTrailer(); err != nil {
		return err
	}
	follows, err := comesNext(r.in, len(lzipMagic), driver.Magic(lzipMagic))
	if !follows {
		return err
	}
	return r.startMember()
}

var (
	errLzipChecksum = errors.New("invalid checksum")
	errLzipSize     = errors.New("a member's size is not the stated one")
)

func (r *lzipReader) checkTrailer() error {
	var trailer struct {
		CRC  uint32
		Size uint64
	}
	if err := binary.Read(r.in, binary.LittleEndian, &trailer); err != nil {
		return noEOF(err)
	}
	switch {
	case trailer.CRC != r.crc:
		return errLzipChecksum
	case trailer.Size != r.size:
		return errLzipSize
	case r.header.Version == 0:
		return nil // Its trailer ends here.
	}
	var memberSize uint64
	if err := binary.Read(r.in, binary.LittleEndian, &memberSize); err != nil {
		return noEOF(err)
	}
	framing := binary.Size(r.header) + binary.Size(trailer) + binary.Size(memberSize)
	if memberSize != r.stream.coded.count+uint64(framing) {
		return errLzipSize
	}
	return nil
}
