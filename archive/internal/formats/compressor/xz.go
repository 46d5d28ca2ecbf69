package compressor

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/mikelolasagasti/xz"
	xzwriter "github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/formats/driver"
	"harc/internal/memory"
)

// Xz is the format of XZ Utils.
var Xz = &Compressor{
	Name: "xz", Ending: ".xz", Called: "an xz file",
	Starts: driver.Magic("\xfd7zXZ\x00"), NewReader: openXz, Write: writeXz,
}

var errXzFilter = errors.New("it uses a filter that harc does not have, such as that for arm64; pipe it through xz -d")

func openXz(in *bufio.Reader) (io.ReadCloser, error) {
	limit := driver.WindowLimit()
	z, err := xz.NewReader(in, uint32(limit))
	if err != nil {
		return nil, explainXz(err, limit)
	}
	z.Multistream(false)
	next := func(ended error) error {
		if !errors.Is(ended, io.EOF) {
			return explainXz(ended, limit)
		}
		err := z.Reset(nil) // This goes on in the same input, and reads the next stream's header.
		z.Multistream(false)
		noHeader := errors.Is(err, xz.ErrFormat) || errors.Is(err, xz.ErrBuf) || errors.Is(err, xz.ErrData)
		if noHeader {
			return ErrTrailing
		}
		return explainXz(err, limit)
	}
	return &joinedReader{decoder: driver.ClaimAsRead(z), next: next}, nil
}

// explainXz turns the library's errors into those that driver.Fault knows.
func explainXz(err error, windowLimit int64) error {
	switch {
	case errors.Is(err, xz.ErrMemlimit):
		return driver.WindowExceeds(windowLimit)
	case errors.Is(err, xz.ErrBuf):
		return io.ErrUnexpectedEOF
	case errors.Is(err, xz.ErrOptions):
		return damage.ReadError{Err: errXzFilter} // The file is sound, so this is no fault.
	}
	return err
}

func writeXz(ctx context.Context, w io.Writer, opts driver.WriteOptions, fill Fill) error {
	size := xzStreamSize(opts.Level)
	s := splitter{workers: opts.Workers, size: size, compress: appendXz, tables: xzTables(size)}
	return s.write(ctx, w, fill)
}

// xzStreamSize is also the size of the dictionary. It doubles with each level, from 512 KiB to 32 MiB.
func xzStreamSize(level int) int {
	const (
		smallest     = 512 << 10
		defaultLevel = 6
		highestLevel = 7
	)
	level = min(cmp.Or(level, defaultLevel), highestLevel)
	return smallest << (level - 1)
}

// xzTables returns what the library allocates for a stream: the dictionary, a link for each of its bytes, and a hash table.
func xzTables(size int) int64 { return 5*int64(size) + min(4*int64(size), 8<<20) }

func appendXz(ctx context.Context, dst, plain []byte) ([]byte, error) {
	if err := memory.Claim(xzTables(len(plain))); err != nil {
		return nil, err
	}
	coded := bytes.NewBuffer(dst)
	z, err := xzwriter.WriterConfig{DictCap: max(len(plain), lzma.MinDictCap)}.NewWriter(coded)
	if err != nil {
		return nil, err
	}
	// A whole stream takes many seconds, which is too long to wait for a cancellation.
	const step = 256 << 10
	for chunk := range slices.Chunk(plain, step) {
		if _, err := z.Write(chunk); err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	err = z.Close()
	return coded.Bytes(), err
}
