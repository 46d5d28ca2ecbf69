package compressor

import (
	"bufio"
	"context"
	"errors"
	"io"

	"github.com/klauspost/compress/zstd"

	"harc/archive/internal/core/pipeline"
	"harc/archive/internal/formats/driver"
	"harc/internal/memory"
)

// Zstd is the format of RFC 8878, which calls its streams frames.
var Zstd = &Compressor{
	Name: "zstd", Ending: ".zst", Called: "a zstd file",
	Starts: startsZstd, NewReader: openZstd, Write: writeZstd,
}

// startsZstd also takes a skippable frame, since pzstd writes one of those first, unless lz4 is seen to follow.
func startsZstd(start []byte) bool {
	return driver.Magic("\x28\xb5\x2f\xfd")(start) || StartsSkippable(start) && !startsLz4(start)
}

var errZstdDictionary = driver.Limit("it needs the dictionary file that it was made with; pipe it through zstd -d -D FILE")

func openZstd(in *bufio.Reader) (io.ReadCloser, error) {
	// More goroutines would only take turns with the workers that write the files.
	z, err := zstd.NewReader(&frameReader{in: in},
		zstd.WithDecoderMaxWindow(uint64(driver.MaxWindow)), zstd.WithDecoderConcurrency(1))
	if err != nil {
		return nil, err
	}
	next := func(ended error) error {
		switch {
		case errors.Is(ended, zstd.ErrWindowSizeExceeded), errors.Is(ended, zstd.ErrDecoderSizeExceeded):
			return driver.ErrWindow
		case errors.Is(ended, zstd.ErrUnknownDictionary):
			return errZstdDictionary
		case errors.Is(ended, io.EOF):
			return skipPadding(in)
		}
		return ended
	}
	return &joinedReader{decoder: driver.ClaimAsRead(z), next: next, release: z.Close}, nil
}

// A frameReader passes on whole zstd frames, and ends where the next bytes start none.
// The decoder itself could not tell such bytes from a frame that was cut.
type frameReader struct {
	in          *bufio.Reader
	left        int64 // of the current frame header or block
	inFrame     bool  // a block comes next
	hasChecksum bool  // the frame ends in one
	window      int64 // the largest so far, which the decoder keeps
}

func (r *frameReader) Read(buf []byte) (int, error) {
	if r.left == 0 {
		if err := r.measureNext(); err != nil {
			return 0, err
		}
	}
	n, err := r.in.Read(buf[:min(int64(len(buf)), r.left)])
	r.left -= int64(n)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

// measureNext finds the size of the next frame header or block.
func (r *frameReader) measureNext() error {
	next, err := r.in.Peek(zstd.HeaderMaxSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if r.inFrame {
		return r.measureBlock(next)
	}
	return r.measureHeader(next)
}

// measureHeader counts all of a skippable frame as its header.
func (r *frameReader) measureHeader(next []byte) error {
	if !startsZstd(next) && !StartsSkippable(next) {
		return io.EOF
	}
	var h zstd.Header
	if err := h.Decode(next); err != nil {
		return err
	}
	r.left = int64(h.HeaderSize) + int64(h.SkippableSize)
	r.inFrame = !h.Skippable
	r.hasChecksum = h.HasCheckSum
	return r.claimWindow(&h)
}

func (r *frameReader) claimWindow(h *zstd.Header) error {
	window := h.WindowSize
	if h.SingleSegment {
		window = h.FrameContentSize
	}
	if window <= uint64(r.window) || window > uint64(driver.MaxWindow) { // The decoder refuses the latter.
		return nil
	}
	r.window = int64(window)
	return memory.ClaimWindow(r.window)
}

// measureBlock counts a frame's checksum with its last block.
func (r *frameReader) measureBlock(next []byte) error {
	const (
		headerSize   = 3
		checksumSize = 4
		typeRLE      = 1 // Its size says how often its one byte is repeated.
	)
	if len(next) < headerSize {
		return io.ErrUnexpectedEOF
	}
	header := int64(next[0]) | int64(next[1])<<8 | int64(next[2])<<16
	isLast := header&1 == 1
	blockType := header >> 1 & 3
	size := header >> 3
	if blockType == typeRLE {
		size = 1
	}
	if isLast && r.hasChecksum {
		size += checksumSize
	}
	r.left = headerSize + size
	r.inFrame = !isLast
	return nil
}

// zstdWindow is that of the frame that is written.
const zstdWindow = 8 << 20

func writeZstd(ctx context.Context, w io.Writer, opts driver.WriteOptions, fill Fill) error {
	speed := zstdSpeed(opts.Level)
	perWorker := zstdWorkerMemory(speed)
	// With one worker the library would not cut the input into jobs, and so write other bytes.
	workers := max(pipeline.Fit(opts.Workers, perWorker), 2)
	total := int64(workers) * perWorker
	if err := memory.ClaimWindow(total); err != nil {
		return err
	}
	out := &valve{w: w}
	z, err := zstd.NewWriter(out, zstd.WithEncoderLevel(speed), zstd.WithWindowSize(zstdWindow),
		zstd.WithEncoderConcurrency(workers), zstd.WithConcurrentBlocks(true))
	if err != nil {
		return err
	}
	return out.finish(z, fill(ctx, &claimingWriter{encoder: z, unclaimed: total}))
}

// zstdWorkerMemory returns what the library allocates for each worker: hash tables, and up to three times its job.
func zstdWorkerMemory(speed zstd.EncoderLevel) int64 {
	switch speed {
	case zstd.SpeedBestCompression:
		return 34<<20 + 3*4*zstdWindow
	case zstd.SpeedBetterCompression:
		return 4<<20 + 3*2*zstdWindow
	}
	return 2<<20 + 3*zstdWindow
}

// A claimingWriter claims an encoder's memory in step with the input, since a short input touches little of it.
type claimingWriter struct {
	encoder   io.Writer
	unclaimed int64
}

func (c *claimingWriter) Write(data []byte) (int, error) {
	const perByte = 3 // as it is, compressed, and in the tables
	step := min(perByte*int64(len(data)), c.unclaimed)
	c.unclaimed -= step
	if err := memory.FillWindow(step); err != nil {
		return 0, err
	}
	return c.encoder.Write(data)
}

// zstdSpeed maps harc's nine levels to the library's four.
func zstdSpeed(level int) zstd.EncoderLevel {
	switch level {
	case 1, 2:
		return zstd.SpeedFastest
	case 6, 7, 8:
		return zstd.SpeedBetterCompression
	case 9:
		return zstd.SpeedBestCompression
	}
	return zstd.SpeedDefault
}
