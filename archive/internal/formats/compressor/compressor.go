// Package compressor reads and writes the compressed streams that other programs put around a tar.
package compressor

import (
	"bufio"
	"context"
	"encoding/binary"
	"io"

	"harc/archive/internal/formats/driver"
)

// A Compressor is a format of compressed stream.
type Compressor struct {
	Name   string
	Ending string // of a file's name
	Called string // in a sentence
	// Starts reports whether a file that starts so is in this format.
	Starts func(start []byte) bool
	// NewReader reads every stream that its input holds. It ends in io.EOF if
	// only zeros follow them, and in ErrTrailing if anything else does.
	NewReader func(*bufio.Reader) (io.ReadCloser, error)
	// Write compresses what fill writes. It is nil if the format is only read.
	Write func(ctx context.Context, w io.Writer, opts driver.WriteOptions, fill Fill) error
}

// A Fill writes the plain bytes.
type Fill func(ctx context.Context, w io.Writer) error

const gzipMagic = "\x1f\x8b"

// The compressors.
var (
	Gzip = &Compressor{
		Name: "gzip", Ending: ".gz", Called: "a gzip file",
		Starts: driver.Magic(gzipMagic), NewReader: openGzip, Write: writeGzip,
	}
	Zstd = &Compressor{
		Name: "zstd", Ending: ".zst", Called: "a zstd file",
		Starts: startsZstd, NewReader: openZstd, Write: writeZstd,
	}
	Xz = &Compressor{
		Name: "xz", Ending: ".xz", Called: "an xz file",
		Starts: driver.Magic("\xfd7zXZ\x00"), NewReader: openXz, Write: writeXz,
	}
	Bzip2 = &Compressor{
		Name: "bzip2", Ending: ".bz2", Called: "a bzip2 file",
		Starts: driver.Magic("BZh"), NewReader: openBzip2,
	}
	// None passes bytes through as they are.
	None = &Compressor{NewReader: openPlain, Write: writePlain}
)

func openPlain(in *bufio.Reader) (io.ReadCloser, error) { return io.NopCloser(in), nil }

func writePlain(ctx context.Context, w io.Writer, _ driver.WriteOptions, fill Fill) error {
	return fill(ctx, w)
}

// startsZstd also knows the frames that a decoder skips, since pzstd writes one of those first.
func startsZstd(start []byte) bool {
	const frameMagic, skippableMagic = 0xFD2FB528, 0x184D2A50
	if len(start) < 4 {
		return false
	}
	magic := binary.LittleEndian.Uint32(start)
	return magic == frameMagic || magic&^0xF == skippableMagic
}
