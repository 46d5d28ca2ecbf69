package sevenzipfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/mikelolasagasti/xz"
	"github.com/ulikunitz/xz/lzma"

	"harc/archive/internal/formats/compressor"
	"harc/archive/internal/formats/driver"
	"harc/internal/deflate"
)

// lzma2Window returns the size of the dictionary that a property byte stands for.
func lzma2Window(code byte) int64 { return int64(2|code&1) << (code/2 + 11) }

// fitLZMA2 shrinks the dictionary to the content, since no match reaches further back.
func fitLZMA2(c *coder) ([]byte, int64, error) {
	const maxCode = 40
	if len(c.properties) != 1 || c.properties[0] > maxCode {
		return nil, 0, errProperties
	}
	code := c.properties[0]
	for code > 0 && lzma2Window(code-1) >= c.size {
		code--
	}
	return []byte{code}, lzma2Window(code), nil
}

// openLZMA2 uses the fastest decoder at hand. That reads only xz, so it gets the start of such a file first.
func openLZMA2(properties []byte, size int64, inputs []io.ReadCloser) (io.ReadCloser, error) {
	const xzMagic, blockHeaderWords, filterLZMA2 = "\xfd7zXZ\x00", 2, 0x21
	withCRC := func(data ...byte) []byte { return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data)) }
	start := append([]byte(xzMagic), withCRC(0, 0)...)
	start = append(start, withCRC(blockHeaderWords, 0, filterLZMA2, 1, properties[0], 0, 0, 0)...)

	z, err := xz.NewReader(io.MultiReader(bytes.NewReader(start), inputs[0]), uint32(driver.MaxWindow))
	return io.NopCloser(&lzma2Reader{xz: z, left: size}), err
}

type lzma2Reader struct {
	xz   *xz.Reader
	left int64
}

func (r *lzma2Reader) Read(buf []byte) (int, error) {
	n, err := r.xz.Read(buf)
	r.left -= int64(n)
	switch {
	case r.left <= 0: // The decoder may miss the end of the xz file.
		return n, nil
	case errors.Is(err, xz.ErrData), errors.Is(err, xz.ErrBuf):
		return n, errUndecodable
	}
	return n, err
}

// fitLZMA shrinks the dictionary to the content, since no match reaches further back.
func fitLZMA(c *coder) ([]byte, int64, error) {
	if len(c.properties) < 5 {
		return nil, 0, errProperties
	}
	stated := int64(binary.LittleEndian.Uint32(c.properties[1:]))
	window := max(min(stated, c.size), lzma.MinDictCap)
	return binary.LittleEndian.AppendUint32([]byte{c.properties[0]}, uint32(window)), window, nil
}

// fitPPMd cannot shrink the model, since its size decides when it starts afresh.
func fitPPMd(c *coder) ([]byte, int64, error) {
	const size = 5
	if len(c.properties) < size {
		return nil, 0, errProperties
	}
	return c.properties[:size], int64(binary.LittleEndian.Uint32(c.properties[1:])), nil
}

// opener is for a method that is the same as a kind of compressed file.
func opener(c *compressor.Compressor) openFunc {
	return func(_ []byte, _ int64, inputs []io.ReadCloser) (io.ReadCloser, error) {
		return c.NewReader(bufio.NewReader(inputs[0]))
	}
}

func openDeflate64(_ []byte, _ int64, inputs []io.ReadCloser) (io.ReadCloser, error) {
	return io.NopCloser(deflate.NewReader(inputs[0], deflate.Deflate64)), nil
}

// A brotliReader reads one plain stream, or the frames that a writer on several threads puts around many.
type brotliReader struct {
	in     *bufio.Reader
	stream io.Reader // nil between two
}

func openBrotli(_ []byte, _ int64, inputs []io.ReadCloser) (io.ReadCloser, error) {
	return io.NopCloser(&brotliReader{in: bufio.NewReader(inputs[0])}), nil
}

func (r *brotliReader) Read(buf []byte) (int, error) {
	if r.stream == nil {
		if err := r.startStream(); err != nil {
			return 0, err
		}
	}
	n, err := r.stream.Read(buf)
	if errors.Is(err, io.EOF) {
		r.stream = nil
		return n, nil
	}
	return n, err
}

func (r *brotliReader) startStream() error {
	const frameStart, frameHeaderSize = "\x50\x2a\x4d\x18\x08\x00\x00\x00", 16
	header, err := r.in.Peek(frameHeaderSize)
	switch {
	case len(header) == 0:
		return err
	case len(header) < frameHeaderSize || !bytes.HasPrefix(header, []byte(frameStart)):
		r.stream = brotli.NewReader(r.in)
		return nil
	}
	size := binary.LittleEndian.Uint32(header[len(frameStart):])
	r.stream = brotli.NewReader(io.LimitReader(r.in, int64(size)))
	_, err = r.in.Discard(frameHeaderSize)
	return err
}
