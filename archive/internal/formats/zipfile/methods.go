package zipfile

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"sync"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zstd"
	"github.com/mikelolasagasti/xz"
	"github.com/ulikunitz/xz/lzma"

	"harc/archive/internal/formats/driver"
)

// Numbers of methods.
const (
	methodBzip2, methodLZMA, methodOldZstd, methodZstd, methodXz, methodAES = 12, 14, 20, 93, 95, 99
)

var methodNames = map[uint16]string{
	1: "shrink", 2: "reduce", 3: "reduce", 4: "reduce", 5: "reduce", 6: "implode", zip.Deflate: "deflate", 9: "deflate64",
	10: "PKWARE implode", methodBzip2: "bzip2", methodLZMA: "lzma", 16: "CMPSC", 18: "terse", 19: "LZ77", methodOldZstd: "zstd", methodZstd: "zstd",
	94: "MP3", methodXz: "xz", 96: "JPEG", 97: "WavPack", 98: "PPMd", methodAES: "AES",
}

func methodName(method uint16) string {
	if name := methodNames[method]; name != "" {
		return name
	}
	return fmt.Sprintf("method %d", method)
}

func cipherName(f *zip.File) string {
	const flagStrong = 1 << 6
	switch {
	case f.Method == methodAES:
		return "AES"
	case f.Flags&flagStrong != 0:
		return "PKWARE's strong encryption"
	}
	return "ZipCrypto"
}

// A toolkit holds the decoders that are costly to make, from one entry to the next.
type toolkit struct {
	in      *bufio.Reader
	deflate io.Reader
	zstd    *zstd.Decoder
	xz      *xz.Reader
}

var toolkits = sync.Pool{New: func() any { return &toolkit{in: bufio.NewReaderSize(nil, 64<<10)} }}

// Each decoder starts to read t.in.
var decoders = map[uint16]func(t *toolkit, f *zip.File) (io.Reader, error){
	zip.Store:     func(t *toolkit, _ *zip.File) (io.Reader, error) { return t.in, nil },
	zip.Deflate:   (*toolkit).openDeflate,
	methodBzip2:   func(t *toolkit, _ *zip.File) (io.Reader, error) { return bzip2.NewReader(t.in), nil },
	methodLZMA:    (*toolkit).openLZMA,
	methodOldZstd: (*toolkit).openZstd,
	methodZstd:    (*toolkit).openZstd,
	methodXz:      (*toolkit).openXz,
}

func (t *toolkit) openDeflate(*zip.File) (io.Reader, error) {
	if used, ok := t.deflate.(flate.Resetter); ok {
		return t.deflate, used.Reset(t.in, nil)
	}
	t.deflate = flate.NewReader(t.in)
	return t.deflate, nil
}

func (t *toolkit) openZstd(*zip.File) (_ io.Reader, err error) {
	if t.zstd == nil {
		// With a concurrency of 1 it starts no goroutine, and so needs no Close.
		if t.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(uint64(driver.MaxWindow))); err != nil {
			return nil, err
		}
	}
	return t.zstd, t.zstd.Reset(t.in)
}

func (t *toolkit) openXz(*zip.File) (_ io.Reader, err error) {
	if t.xz != nil {
		return t.xz, t.xz.Reset(t.in)
	}
	t.xz, err = xz.NewReader(t.in, uint32(driver.MaxWindow))
	return t.xz, err
}

// openLZMA turns zip's header into that of an .lzma file. Zip has a version, the
// size of the properties, and those: one byte, and the dictionary's size.
func (t *toolkit) openLZMA(f *zip.File) (io.Reader, error) {
	var header [9]byte
	if _, err := io.ReadFull(t.in, header[:]); err != nil {
		return nil, err
	}
	dictionary := uint64(binary.LittleEndian.Uint32(header[5:]))
	if dictionary > uint64(driver.MaxWindow) {
		return nil, driver.ErrWindow
	}
	// No match reaches further back than the file is long.
	dictionary = max(min(dictionary, f.UncompressedSize64, 1<<31-1), lzma.MinDictCap)
	plain := binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint32(header[4:5], uint32(dictionary)), f.UncompressedSize64)
	return lzma.NewReader(bufio.NewReader(io.MultiReader(bytes.NewReader(plain), t.in)))
}

// A content reads one entry. It checks the CRC before it gives out the last bytes.
type content struct {
	file    *zip.File
	toolkit *toolkit
	r       io.Reader
	left    uint64
	sum     uint32
	err     error
}

func open(f *zip.File) *content {
	c := &content{file: f, left: f.UncompressedSize64}
	c.toolkit, _ = toolkits.Get().(*toolkit)
	if c.r, c.err = f.OpenRaw(); c.err == nil && c.left > 0 {
		c.toolkit.in.Reset(c.r)
		c.r, c.err = decoders[f.Method](c.toolkit, f)
	}
	return c
}

func (c *content) close() {
	if c.toolkit.in.Reset(nil); c.err == nil {
		toolkits.Put(c.toolkit)
	}
}

// verdict returns what is wrong with an entry that has been read to its end.
func (c *content) verdict() error {
	switch {
	case errors.Is(c.err, xz.ErrMemlimit) || errors.Is(c.err, zstd.ErrWindowSizeExceeded) || errors.Is(c.err, zstd.ErrDecoderSizeExceeded):
		return driver.ErrWindow
	case errors.Is(c.err, io.EOF):
		return io.ErrUnexpectedEOF
	case c.err == nil && c.left == 0 && c.sum != c.file.CRC32:
		c.err = zip.ErrChecksum
	}
	return c.err
}

func (c *content) Read(buf []byte) (int, error) {
	if c.err == nil && c.left == 0 {
		return 0, io.EOF
	}
	n := 0
	if c.err == nil {
		n, c.err = c.r.Read(buf[:min(uint64(len(buf)), c.left)])
		c.sum = crc32.Update(c.sum, crc32.IEEETable, buf[:n])
		if c.left -= uint64(n); c.left == 0 {
			c.err = nil // the CRC decides
		}
	}
	if err := c.verdict(); err != nil {
		return 0, err
	}
	return n, nil
}
