package zipfile

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"sync"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zstd"
	"github.com/mikelolasagasti/xz"
	"github.com/ulikunitz/xz/lzma"

	"harc/archive/internal/formats/driver"
	"harc/archive/internal/formats/zipfile/zipdir"
	"harc/internal/deflate"
	"harc/internal/memory"
)

// These are the methods that the code refers to, besides the two of package zip.
const (
	methodDeflate64 = 9
	methodBzip2     = 12
	methodLZMA      = 14
	methodOldZstd   = 20
	methodZstd      = 93
	methodXz        = 95
	methodAES       = 99
)

var methodNames = map[uint16]string{
	1:               "shrink",
	2:               "reduce",
	3:               "reduce",
	4:               "reduce",
	5:               "reduce",
	6:               "implode",
	zip.Deflate:     "deflate",
	methodDeflate64: "deflate64",
	10:              "PKWARE implode",
	methodBzip2:     "bzip2",
	methodLZMA:      "lzma",
	16:              "CMPSC",
	18:              "terse",
	19:              "LZ77",
	methodOldZstd:   "zstd",
	methodZstd:      "zstd",
	94:              "MP3",
	methodXz:        "xz",
	96:              "JPEG",
	97:              "WavPack",
	98:              "PPMd",
	methodAES:       "AES",
}

func methodName(method uint16) string {
	if name := methodNames[method]; name != "" {
		return name
	}
	return fmt.Sprintf("method %d", method)
}

// A toolkit holds the decoders that are costly to make, from one entry to the next.
type toolkit struct {
	in        *bufio.Reader
	deflate   io.Reader
	deflate64 *deflate.Reader
	zstd      *zstd.Decoder
	xz        *xz.Reader
	// windowLimit is the lowest that either of the last two was made with.
	windowLimit int64
}

var toolkits = sync.Pool{New: func() any {
	return &toolkit{in: bufio.NewReaderSize(nil, 64<<10), windowLimit: int64(driver.MaxWindow)}
}}

func (t *toolkit) limitWindow() int64 {
	t.windowLimit = min(t.windowLimit, driver.WindowLimit())
	return t.windowLimit
}

// decoders has the methods that harc reads. Each function returns a decoder of t.in.
var decoders = map[uint16]func(t *toolkit, f *zipdir.Entry) (io.Reader, error){
	zip.Store:       func(t *toolkit, _ *zipdir.Entry) (io.Reader, error) { return t.in, nil },
	zip.Deflate:     (*toolkit).openDeflate,
	methodDeflate64: (*toolkit).openDeflate64,
	methodBzip2:     func(t *toolkit, _ *zipdir.Entry) (io.Reader, error) { return bzip2.NewReader(t.in), nil },
	methodLZMA:      (*toolkit).openLZMA,
	methodOldZstd:   (*toolkit).openZstd,
	methodZstd:      (*toolkit).openZstd,
	methodXz:        (*toolkit).openXz,
}

func (t *toolkit) openDeflate(*zipdir.Entry) (io.Reader, error) {
	if used, ok := t.deflate.(flate.Resetter); ok {
		return t.deflate, used.Reset(t.in, nil)
	}
	t.deflate = flate.NewReader(t.in)
	return t.deflate, nil
}

func (t *toolkit) openDeflate64(*zipdir.Entry) (io.Reader, error) {
	if t.deflate64 == nil {
		t.deflate64 = deflate.NewReader(nil, deflate.Deflate64)
	}
	t.deflate64.Reset(t.in)
	return t.deflate64, nil
}

func (t *toolkit) openZstd(*zipdir.Entry) (io.Reader, error) {
	if t.zstd == nil {
		// With a concurrency of 1 it starts no goroutine, and so needs no Close.
		decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(uint64(t.limitWindow())))
		if err != nil {
			return nil, err
		}
		t.zstd = decoder
	}
	return t.zstd, t.zstd.Reset(t.in)
}

func (t *toolkit) openXz(*zipdir.Entry) (_ io.Reader, err error) {
	if t.xz != nil {
		return t.xz, t.xz.Reset(t.in)
	}
	t.xz, err = xz.NewReader(t.in, uint32(t.limitWindow()))
	return t.xz, err
}

// openLZMA turns zip's header into that of an .lzma file, which the library expects.
func (t *toolkit) openLZMA(f *zipdir.Entry) (io.Reader, error) {
	// Zip's header starts with two bytes each for a version and for the size of the rest.
	const propertiesAt, dictionaryAt, headerSize = 4, 5, 9
	var header [headerSize]byte
	if _, err := io.ReadFull(t.in, header[:]); err != nil {
		return nil, err
	}
	dictionary := uint64(binary.LittleEndian.Uint32(header[dictionaryAt:]))
	if dictionary > uint64(driver.MaxWindow) {
		return nil, driver.ErrWindow
	}
	// No match reaches further back than the file is long.
	dictionary = min(dictionary, f.UncompressedSize, math.MaxInt32)
	dictionary = max(dictionary, lzma.MinDictCap)
	if err := memory.ClaimWindow(int64(dictionary)); err != nil {
		return nil, err
	}

	converted := append(make([]byte, 0, lzma.HeaderLen), header[propertiesAt])
	converted = binary.LittleEndian.AppendUint32(converted, uint32(dictionary))
	converted = binary.LittleEndian.AppendUint64(converted, f.UncompressedSize)
	return lzma.NewReader(bufio.NewReader(io.MultiReader(bytes.NewReader(converted), t.in)))
}
