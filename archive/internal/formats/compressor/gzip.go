package compressor

import (
	"bufio"
	"context"
	"errors"
	"io"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/pgzip"

	"harc/archive/internal/core/pipeline"
	"harc/archive/internal/formats/driver"
)

// Gzip is the format of RFC 1952.
var Gzip = &Compressor{
	Name: "gzip", Ending: ".gz", Called: "a gzip file",
	Starts: driver.Magic(gzipMagic), NewReader: openGzip, Write: writeGzip,
}

const gzipMagic = "\x1f\x8b"

// openGzip has the library stop after each stream, since it would take any other bytes there for damage.
func openGzip(in *bufio.Reader) (io.ReadCloser, error) {
	z, err := gzip.NewReader(in)
	if err != nil {
		return nil, err
	}
	z.Multistream(false)
	next := func(ended error) error {
		if !errors.Is(ended, io.EOF) {
			return ended
		}
		follows, err := comesNext(in, len(gzipMagic), driver.Magic(gzipMagic))
		if !follows {
			return err
		}
		err = z.Reset(in)
		z.Multistream(false)
		return noEOF(err)
	}
	return &joinedReader{decoder: z, next: next}, nil
}

// writeGzip writes one stream, whose blocks are compressed in parallel.
func writeGzip(ctx context.Context, w io.Writer, opts driver.WriteOptions, fill Fill) error {
	const blockSize = 1 << 20
	out := &valve{w: w}
	z, err := pgzip.NewWriterLevel(out, opts.DeflateLevel())
	if err != nil {
		return err
	}
	z.ModTime = time.Unix(0, 0) // This means none. The library would write the zero Time as one in 2042.
	if err := z.SetConcurrency(blockSize, pipeline.Fit(opts.Workers, 4*blockSize)); err != nil {
		return err
	}
	return out.finish(z, fill(ctx, z))
}
