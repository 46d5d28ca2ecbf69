package compressor

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/mikelolasagasti/xz"

	"harc/archive/internal/core/byteio"
	"harc/archive/internal/core/damage"
	"harc/archive/internal/formats/driver"
)

// ErrTrailing ends a reader if anything but zeros follows the last compressed stream.
var ErrTrailing = errors.New("other data follows the compressed stream")

// ending reads the input to its end, and returns the error that a decompressor ends in.
func ending(in *bufio.Reader) error {
	for {
		data, err := in.Peek(in.Size())
		if !byteio.AllZeros(data) {
			return ErrTrailing
		}
		if _, _ = in.Discard(len(data)); err != nil {
			return err
		}
	}
}

// streams reads one stream after another.
type streams struct {
	current io.Reader
	// next takes the error in which the current stream has ended. It starts
	// another stream, or returns the error in which all end.
	next func(ended error) error
	err  error
}

func (s *streams) Read(buf []byte) (n int, err error) {
	for n == 0 && s.err == nil && len(buf) > 0 {
		if n, err = s.current.Read(buf); err != nil {
			s.err = s.next(err)
		}
	}
	if n > 0 {
		return n, nil
	}
	return 0, s.err
}

func (*streams) Close() error { return nil }

func openGzip(in *bufio.Reader) (io.ReadCloser, error) {
	z, err := gzip.NewReader(in)
	if err != nil {
		return nil, err
	}
	z.Multistream(false)
	return &streams{current: z, next: func(ended error) error {
		if !errors.Is(ended, io.EOF) {
			return ended
		}
		if magic, _ := in.Peek(len(gzipMagic)); string(magic) != gzipMagic {
			return ending(in)
		}
		defer z.Multistream(false)
		return z.Reset(in)
	}}, nil
}

func openXz(in *bufio.Reader) (io.ReadCloser, error) {
	explain := func(err error) error {
		switch {
		case errors.Is(err, xz.ErrMemlimit):
			return driver.ErrWindow
		case errors.Is(err, xz.ErrBuf):
			return io.ErrUnexpectedEOF
		case errors.Is(err, xz.ErrOptions):
			return damage.ReadError{Err: errors.New("it uses a filter that harc does not have, such as that for arm64; pipe it through xz -d")}
		}
		return err
	}
	z, err := xz.NewReader(in, uint32(driver.MaxWindow))
	if err != nil {
		return nil, explain(err)
	}
	z.Multistream(false)
	return &streams{current: z, next: func(ended error) error {
		if !errors.Is(ended, io.EOF) {
			return explain(ended)
		}
		defer z.Multistream(false)
		if err := z.Reset(nil); !errors.Is(err, xz.ErrFormat) && !errors.Is(err, xz.ErrBuf) && !errors.Is(err, xz.ErrData) {
			return explain(err)
		}
		return ErrTrailing
	}}, nil
}

func openBzip2(in *bufio.Reader) (io.ReadCloser, error) {
	// The library reads on by itself, and tells only by this error that no stream follows.
	const noStream = bzip2.StructuralError("bad magic value in continuation file")
	tail := &tailReader{Reader: in}
	return &streams{current: bzip2.NewReader(tail), next: func(ended error) error {
		after := uint16(tail.low) // the bytes that the library took for the start of another stream
		switch {
		case errors.Is(ended, io.ErrUnexpectedEOF) && tail.isOnePastBzip2():
			after &= 0xFF
		case !errors.Is(ended, noStream):
			return ended
		}
		if after != 0 {
			return ErrTrailing
		}
		return ending(in)
	}}, nil
}

// A tailReader remembers the latest 16 bytes that ReadByte has given out.
type tailReader struct {
	*bufio.Reader
	high, low uint64
}

func (t *tailReader) ReadByte() (byte, error) {
	b, err := t.Reader.ReadByte()
	if err == nil {
		t.high, t.low = t.high<<8|t.low>>56, t.low<<8|uint64(b)
	}
	return b, err
}

// isOnePastBzip2 reports whether a stream ended one byte ago: with its mark of 48 bits, a CRC, and up to seven bits of padding.
func (t *tailReader) isOnePastBzip2() bool {
	const endMark = 0x177245385090
	for after := 32 + 8; after < 32+8+8; after++ {
		if (t.high<<(64-after)|t.low>>after)&(1<<48-1) == endMark {
			return true
		}
	}
	return false
}

func openZstd(in *bufio.Reader) (io.ReadCloser, error) {
	frames := &zstdFrames{in: in}
	// More goroutines would only take turns with the workers that write the files.
	z, err := zstd.NewReader(frames, zstd.WithDecoderMaxWindow(uint64(driver.MaxWindow)), zstd.WithDecoderConcurrency(1))
	if err != nil {
		return nil, err
	}
	all := &streams{current: z, next: func(ended error) error {
		switch {
		case errors.Is(ended, zstd.ErrWindowSizeExceeded) || errors.Is(ended, zstd.ErrDecoderSizeExceeded):
			return driver.ErrWindow
		case !errors.Is(ended, io.EOF):
			return ended
		}
		return ending(in)
	}}
	return struct {
		io.Reader
		io.Closer
	}{all, z.IOReadCloser()}, nil
}

// zstdFrames passes on whole frames, and ends where the next bytes start none.
// The decoder itself could not tell such bytes from a frame that was cut.
type zstdFrames struct {
	in      *bufio.Reader
	left    int64 // of the current header or block
	inFrame bool
	summed  bool // the frame ends in a checksum
}

func (z *zstdFrames) Read(buf []byte) (int, error) {
	if z.left == 0 {
		if err := z.measure(); err != nil {
			return 0, err
		}
	}
	n, err := z.in.Read(buf[:min(int64(len(buf)), z.left)])
	if z.left -= int64(n); errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

// measure finds the size of the next header or block; see RFC 8878.
func (z *zstdFrames) measure() error {
	next, err := z.in.Peek(zstd.HeaderMaxSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if !z.inFrame {
		if !startsZstd(next) {
			return io.EOF
		}
		var h zstd.Header
		if err := h.Decode(next); err != nil {
			return err
		}
		z.left, z.inFrame, z.summed = int64(h.HeaderSize)+int64(h.SkippableSize), !h.Skippable, h.HasCheckSum
		return nil
	}
	if len(next) < 3 {
		return io.ErrUnexpectedEOF
	}
	const repeatedByte = 1
	header := int64(next[0]) | int64(next[1])<<8 | int64(next[2])<<16
	if z.left, z.inFrame = 3+header>>3, header&1 == 0; header>>1&3 == repeatedByte {
		z.left = 3 + 1
	}
	if !z.inFrame && z.summed {
		z.left += 4
	}
	return nil
}
