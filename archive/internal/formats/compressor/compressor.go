// Package compressor reads and writes the compressed streams that other programs put around a tar, or around any one file.
//
// Each compressor has a file of its own. A compressed file may hold several streams
// one after another: join.go reads them as one. What is written is always one stream,
// since some streaming readers stop after the first, and a stream lacks its end if writing fails.
package compressor

import (
	"bufio"
	"context"
	"errors"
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

// All is in the order of detection. Lzma is last, since it has no magic.
var All = []*Compressor{Gzip, Zstd, Xz, Bzip2, Lz4, Lzip, Lzma}

// Detect returns the compressor of a file that starts so, or nil.
func Detect(start []byte) *Compressor {
	for _, c := range All {
		if c.Starts(start) {
			return c
		}
	}
	return nil
}

// A Fill writes the plain bytes.
type Fill func(ctx context.Context, w io.Writer) error

// ErrTrailing ends a reader if anything but zeros follows the last compressed stream.
var ErrTrailing = errors.New("other data follows the compressed stream")

// None passes bytes through as they are.
var None = &Compressor{NewReader: openPlain, Write: writePlain}

func openPlain(in *bufio.Reader) (io.ReadCloser, error) { return io.NopCloser(in), nil }

func writePlain(ctx context.Context, w io.Writer, _ driver.WriteOptions, fill Fill) error {
	return fill(ctx, w)
}
