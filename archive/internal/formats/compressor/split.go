package compressor

import (
	"context"

	"harc/archive/internal/core/pipeline"
)

// A splitter cuts its input into stretches of one size, and compresses each on
// its own. That uses every core, in memory that does not depend on the input.
type splitter struct {
	workers  int
	size     int
	compress compressFunc
	commit   func(plain, coded []byte) error // gets the stretches in order
	tables   int64                           // the memory that compress takes for a stretch of full size

	plainBuffers, codedBuffers pipeline.Buffers
}

type stretch struct{ plain, coded []byte }

// A compressFunc appends the code of plain to dst. It has no state, so it can be every worker.
type compressFunc func(ctx context.Context, dst, plain []byte) ([]byte, error)

func (compress compressFunc) Do(ctx context.Context, job *stretch) (err error) {
	job.coded, err = compress(ctx, job.coded, job.plain)
	return err
}

func (compressFunc) Close() {}

// write compresses what fill writes.
func (s *splitter) write(ctx context.Context, fill Fill) error {
	return pipeline.Run(ctx, s.workers, pipeline.Stages[*stretch]{
		Name: "compress",
		Produce: func(ctx context.Context, queue pipeline.Queue[*stretch]) error {
			c := &cutter{splitter: s}
			c.submit = func(job *stretch) error { return queue.Submit(ctx, job) }
			if err := fill(ctx, c); err != nil {
				return err
			}
			return c.flush()
		},
		NewWorker: func() pipeline.Worker[*stretch] { return s.compress },
		Memory:    func(*stretch) int64 { return s.tables + bufferMemory(s.size) },
		Commit: func(_ context.Context, job *stretch) error {
			err := s.commit(job.plain, job.coded)
			s.plainBuffers.Put(job.plain)
			s.codedBuffers.Put(job.coded)
			return err
		},
	})
}

// bufferMemory is what a worker's jobs hold: three of them, each plain and coded, and one being filled.
func bufferMemory(size int) int64 { return 7 * int64(size) }

// A cutter makes jobs of what is written to it.
type cutter struct {
	*splitter
	submit  func(*stretch) error
	pending []byte
}

func (c *cutter) Write(data []byte) (int, error) {
	for rest := data; len(rest) > 0; {
		if c.pending == nil {
			c.pending = c.plainBuffers.Get(c.size)
		}
		n := min(len(rest), c.size-len(c.pending))
		c.pending = append(c.pending, rest[:n]...)
		rest = rest[n:]
		if len(c.pending) < c.size {
			break
		}
		if err := c.flush(); err != nil {
			return 0, err
		}
	}
	return len(data), nil
}

func (c *cutter) flush() error {
	plain := c.pending
	if len(plain) == 0 {
		return nil
	}
	c.pending = nil
	growth := len(plain) / 64 // for bytes that do not compress
	return c.submit(&stretch{plain: plain, coded: c.codedBuffers.Get(len(plain) + growth)})
}
