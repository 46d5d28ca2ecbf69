package tarfile

import (
	"bytes"
	"cmp"
	"context"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/klauspost/pgzip"
	"github.com/ulikunitz/xz"

	"harc/archive/internal/pipeline"
	"harc/internal/sniff"
)

// A fill writes a plain tar.
type fill func(ctx context.Context, w io.Writer) error

// compressed has tar write through the compressor that opts name.
func compressed(ctx context.Context, w io.Writer, opts Options, tar fill) error {
	workers := pipeline.Workers(opts.Workers)
	switch opts.Compressor {
	case sniff.Gzip:
		z, err := pgzip.NewWriterLevel(w, opts.Level)
		if err == nil {
			err = z.SetConcurrency(1<<20, workers)
		}
		if err != nil {
			return err
		}
		return cmp.Or(tar(ctx, z), z.Close())
	case sniff.Zstd:
		speed := [...]zstd.EncoderLevel{zstd.SpeedFastest, zstd.SpeedDefault, zstd.SpeedBetterCompression, zstd.SpeedBestCompression}[opts.Level/3]
		z, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(speed), zstd.WithEncoderConcurrency(workers), zstd.WithWindowSize(zstdFrame))
		if err != nil {
			return err
		}
		return inStreams(ctx, w, workers, zstdFrame, tar, func(_ context.Context, dst, plain []byte) ([]byte, error) {
			return z.EncodeAll(plain, dst), nil
		})
	case sniff.Xz:
		return inStreams(ctx, w, workers, 1<<(18+min(opts.Level, 7)), tar, appendXz)
	}
	return tar(ctx, w)
}

// zstdFrame is how much of the tar goes into one frame, and is also its window.
const zstdFrame = 8 << 20

type streamJob struct{ plain, coded []byte }

// A streamWorker appends the compressed form of plain to dst.
type streamWorker func(ctx context.Context, dst, plain []byte) ([]byte, error)

func (streamWorker) Close() {}

func (compress streamWorker) Do(ctx context.Context, job *streamJob) (err error) {
	job.coded, err = compress(ctx, job.coded, job.plain)
	return err
}

// inStreams cuts the tar into stretches of that size, and makes each a stream of
// its own. That uses every core, in memory that does not depend on the tar.
func inStreams(ctx context.Context, w io.Writer, workers, size int, tar fill, compress streamWorker) error {
	var plains, codeds pipeline.Buffers
	return pipeline.Run(ctx, workers, pipeline.Stages[*streamJob]{
		Produce: func(ctx context.Context, queue pipeline.Queue[*streamJob]) error {
			cutter := &cutter{size: size, spares: &plains, emit: func(plain []byte) error {
				return queue.Submit(ctx, &streamJob{plain: plain, coded: codeds.Get(len(plain) + len(plain)/64)})
			}}
			if err := tar(ctx, cutter); err != nil || len(cutter.next) == 0 {
				return err
			}
			return cutter.emit(cutter.next)
		},
		NewWorker: func() (pipeline.Worker[*streamJob], error) { return compress, nil },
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
