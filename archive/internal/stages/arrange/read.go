package arrange

import (
	"context"
	"sort"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/pipeline"
	"harc/internal/hugepage"
)

// A worker takes files in batches, which end at either of these limits.
const (
	batchFiles = 128
	batchBytes = 4 << 20
)

// An inspection reads from a file, and notes in it what it finds.
type inspection func(context.Context, *reader, *file)

// inspectAll inspects every file, on several workers.
func inspectAll(ctx context.Context, files []*file, workers int, inspect inspection) error {
	return load.Run(ctx, workers, load.Stages[[]*file]{
		Name: "inspect",
		Produce: func(ctx context.Context, queue pipeline.Queue[[]*file]) error {
			return submitInBatches(ctx, queue, files)
		},
		NewWorker: func(loader *load.Loader) pipeline.Worker[[]*file] {
			return &reader{loader: loader, inspect: inspect}
		},
		Commit: func(context.Context, []*file) error { return nil },
		Spans:  visitSpans,
		Memory: workerMemory,
	})
}

// visitSpans asks for more than an inspection reads, since the sink will want all of it soon.
func visitSpans(files []*file, visit func(load.Span, int64)) {
	for _, f := range files {
		entry.VisitSpans(f.pieces, visit)
	}
}

func workerMemory(files []*file) (most int64) {
	for _, f := range files {
		most = max(most, entry.WorkerMemory(f.pieces))
	}
	return most
}

func submitInBatches(ctx context.Context, queue pipeline.Queue[[]*file], files []*file) error {
	for len(files) > 0 {
		count := 0
		var size int64
		for count < min(len(files), batchFiles) && size < batchBytes {
			size += files[count].size
			count++
		}
		if err := queue.Submit(ctx, files[:count]); err != nil {
			return err
		}
		files = files[count:]
	}
	return nil
}

// A reader is a worker that inspects files.
type reader struct {
	loader  *load.Loader
	buf     []byte
	inspect inspection
}

// Do implements pipeline.Worker.
func (r *reader) Do(ctx context.Context, files []*file) error {
	for _, f := range files {
		r.inspect(ctx, r, f)
	}
	return ctx.Err()
}

// Close implements pipeline.Worker.
func (*reader) Close() {}

// read returns up to length bytes of a file from offset on, valid until the next call. After
// any trouble it marks the file as unreliable and returns nothing; the sink will meet and report that.
func (r *reader) read(f *file, offset, length int64) []byte {
	if f.unreliable {
		return nil
	}
	length = min(length, f.size-offset)
	r.buf = hugepage.Reserve(r.buf, int(length))[:length]
	if !r.fill(r.buf, f.pieces, offset) {
		f.unreliable = true
		return nil
	}
	return r.buf
}

// fill reports whether it could fill dst with a file's bytes from offset on.
func (r *reader) fill(dst []byte, pieces []entry.Piece, offset int64) bool {
	first := sort.Search(len(pieces), func(i int) bool { return pieces[i].End() > offset })
	for i := first; i < len(pieces) && len(dst) > 0; i++ {
		p := &pieces[i]
		length := min(p.End()-offset, int64(len(dst)))
		if !r.fillFromPiece(dst[:length], p, offset) {
			return false
		}
		dst = dst[length:]
		offset += length
	}
	return len(dst) == 0
}

// fillFromPiece is fill for bytes that all lie in one piece, in its hole or its data.
func (r *reader) fillFromPiece(dst []byte, p *entry.Piece, offset int64) bool {
	dataStart := p.Offset + p.Hole
	if offset < dataStart {
		zeros := min(dataStart-offset, int64(len(dst)))
		clear(dst[:zeros])
		dst = dst[zeros:]
		offset = dataStart
	}
	if len(dst) == 0 {
		return true
	}
	span := p.Span
	span.At += offset - dataStart
	n, err := r.loader.Fill(dst, span)
	return n == len(dst) && err == nil && p.Err == nil
}
