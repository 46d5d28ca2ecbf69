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
		z, err := zstd.NewWriter(w, zstd.WithEncoderLevel(speed), zstd.WithEncoderConcurrency(max(workers, 2)), zstd.WithConcurrentBlocks(true))
		if err != nil {
			return err
		}
		return cmp.Or(tar(ctx, z), z.Close())
	case sniff.Xz:
		return inXzStreams(ctx, w, workers, 1<<(18+min(opts.Level, 7)), tar)
	}
	return tar(ctx, w)
}

type xzJob struct {
	plain []byte
	coded bytes.Buffer
}

// inXzStreams cuts the tar into stretches of the dictionary's size, and makes each
// a stream of its own. The library compresses one stream on one core.
func inXzStreams(ctx context.Context, w io.Writer, workers, dictionary int, tar fill) error {
	var spares pipeline.Buffers
	return pipeline.Run(ctx, workers, pipeline.Stages[*xzJob]{
		Produce: func(ctx context.Context, queue pipeline.Queue[*xzJob]) error {
			cutter := &cutter{size: dictionary, spares: &spares, emit: func(plain []byte) error { return queue.Submit(ctx, &xzJob{plain: plain}) }}
			if err := tar(ctx, cutter); err != nil || len(cutter.next) == 0 {
				return err
			}
			return cutter.emit(cutter.next)
		},
		NewWorker: func() (pipeline.Worker[*xzJob], error) { return xzWorker{}, nil },
		Commit: func(_ context.Context, job *xzJob) error {
			spares.Put(job.plain)
			_, err := w.Write(job.coded.Bytes())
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

type xzWorker struct{}

func (xzWorker) Close() {}

func (xzWorker) Do(ctx context.Context, job *xzJob) error {
	z, err := xz.WriterConfig{DictCap: max(len(job.plain), 4096)}.NewWriter(&job.coded)
	for rest := job.plain; len(rest) > 0 && err == nil; rest = rest[min(len(rest), 256<<10):] {
		_, err = z.Write(rest[:min(len(rest), 256<<10)])
		err = cmp.Or(err, ctx.Err())
	}
	if err != nil {
		return err
	}
	return z.Close()
}
