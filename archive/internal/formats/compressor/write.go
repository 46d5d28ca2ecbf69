package compressor

import (
	"bytes"
	"cmp"
	"context"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/klauspost/pgzip"
	"github.com/ulikunitz/xz"

	"harc/archive/internal/core/pipeline"
	"harc/archive/internal/formats/driver"
)

func writeGzip(ctx context.Context, w io.Writer, opts driver.WriteOptions, fill Fill) error {
	z, err := pgzip.NewWriterLevel(w, opts.DeflateLevel())
	if err != nil {
		return err
	}
	if err := z.SetConcurrency(1<<20, pipeline.Workers(opts.Workers)); err != nil {
		return err
	}
	fillErr := fill(ctx, z)
	closeErr := z.Close() // also after a failure, to end its goroutines
	return cmp.Or(fillErr, closeErr)
}

func writeZstd(ctx context.Context, w io.Writer, opts driver.WriteOptions, fill Fill) error {
	workers := pipeline.Workers(opts.Workers)
	z, err := zstd.NewWriter(nil,
		zstd.WithEncoderLevel(zstdSpeed(opts.Level)), zstd.WithEncoderConcurrency(workers), zstd.WithWindowSize(zstdFrame))
	if err != nil {
		return err
	}
	appendFrame := func(_ context.Context, dst, plain []byte) ([]byte, error) { return z.EncodeAll(plain, dst), nil }
	return inStreams(ctx, w, workers, zstdFrame, fill, appendFrame)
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

// writeXz lets the level set the size of a stream, which is also its dictionary: from 512 KiB to 32 MiB.
func writeXz(ctx context.Context, w io.Writer, opts driver.WriteOptions, fill Fill) error {
	const defaultLevel, highestLevel = 6, 7
	level := min(cmp.Or(opts.Level, defaultLevel), highestLevel)
	return inStreams(ctx, w, opts.Workers, 256<<10<<level, fill, appendXz)
}

// zstdFrame is how much of the input goes into one frame, and is also its window.
const zstdFrame = 8 << 20

type streamJob struct{ plain, coded []byte }

// A streamWorker appends the compressed form of plain to dst.
type streamWorker func(ctx context.Context, dst, plain []byte) ([]byte, error)

func (streamWorker) Close() {}

func (compress streamWorker) Do(ctx context.Context, job *streamJob) (err error) {
	job.coded, err = compress(ctx, job.coded, job.plain)
	return err
}

// inStreams cuts the input into stretches of that size, and makes each a stream of
// its own. That uses every core, in memory that does not depend on the input.
func inStreams(ctx context.Context, w io.Writer, workers, size int, fill Fill, compress streamWorker) error {
	var plains, codeds pipeline.Buffers
	return pipeline.Run(ctx, workers, pipeline.Stages[*streamJob]{
		Produce: func(ctx context.Context, queue pipeline.Queue[*streamJob]) error {
			cutter := &cutter{size: size, spares: &plains, emit: func(plain []byte) error {
				return queue.Submit(ctx, &streamJob{plain: plain, coded: codeds.Get(len(plain) + len(plain)/64)})
			}}
			if err := fill(ctx, cutter); err != nil || len(cutter.next) == 0 {
				return err
			}
			return cutter.emit(cutter.next)
		},
		NewWorker: func() pipeline.Worker[*streamJob] { return compress },
		Commit: func(_ context.Context, job *streamJob) error {
			plains.Put(job.plain)
			defer codeds.Put(job.coded)
			_, err := w.Write(job.coded)
			return err
		},
	})
}

// A cutter passes on what is written to it in stretches of one size.
type cutter struct {
	size   int
	spares *pipeline.Buffers
	next   []byte
	emit   func([]byte) error
}

func (c *cutter) Write(data []byte) (int, error) {
	for rest := data; len(rest) > 0; {
		if c.next == nil {
			c.next = c.spares.Get(c.size)
		}
		n := min(len(rest), c.size-len(c.next))
		if c.next, rest = append(c.next, rest[:n]...), rest[n:]; len(c.next) == c.size {
			if err := c.emit(c.next); err != nil {
				return 0, err
			}
			c.next = nil
		}
	}
	return len(data), nil
}

func appendXz(ctx context.Context, dst, plain []byte) ([]byte, error) {
	coded := bytes.NewBuffer(dst)
	z, err := xz.WriterConfig{DictCap: max(len(plain), 4096)}.NewWriter(coded)
	for rest := plain; len(rest) > 0 && err == nil; rest = rest[min(len(rest), 256<<10):] {
		_, err = z.Write(rest[:min(len(rest), 256<<10)])
		err = cmp.Or(err, ctx.Err())
	}
	if err == nil {
		err = z.Close()
	}
	return coded.Bytes(), err
}
