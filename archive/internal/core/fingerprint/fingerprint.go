// Package fingerprint tells whether files have the same content, by reading each of them once.
package fingerprint

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"hash/crc32"

	"harc/archive/internal/core/crc"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/pipeline"
)

// A Print stands for the content of a file. Files with the same Print hold the same data, and the same holes.
type Print struct {
	Digest [sha256.Size]byte
	// CRC is that of the data alone. Unlike the digest, it can be put together from
	// stretches that several workers read, and so shows whether they read the same again.
	CRC uint32
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// CRC returns the Print.CRC of some data.
func CRC(data []byte) uint32 { return crc32.Checksum(data, castagnoli) }

// JoinCRCs returns the Print.CRC of two stretches from that of each, given the length of the second.
func JoinCRCs(first, second uint32, length int64) uint32 {
	return crc.Polynomial(crc32.Castagnoli).Join(first, second, length)
}

// step is how much of a file is read at a time.
const step = 1 << 20

// Of reads a file, but not its holes. It reports false if the file cannot be read as its pieces say.
func Of(ctx context.Context, loader *load.Loader, pieces []entry.Piece) (print Print, ok bool) {
	hash := sha256.New()
	var holes []byte
	for i := range pieces {
		p := &pieces[i]
		if p.Err != nil {
			return Print{}, false
		}
		if p.Hole > 0 {
			holes = binary.AppendVarint(holes, p.Offset)
			holes = binary.AppendVarint(holes, p.Hole)
		}
		for done := int64(0); done < p.Length; done += step {
			span := p.Span
			span.At += done
			length := min(step, p.Length-done)
			data, err := loader.Load(span, length)
			if err != nil || int64(len(data)) < length || ctx.Err() != nil {
				return Print{}, false
			}
			hash.Write(data)
			print.CRC = crc32.Update(print.CRC, castagnoli, data)
		}
	}
	// The length of the list of holes tells where the data ends and the list starts.
	hash.Write(binary.LittleEndian.AppendUint64(holes, uint64(len(holes))))
	hash.Sum(print.Digest[:0])
	return print, true
}

// Limits of the files that a worker takes at a time.
const (
	batchFiles = 128
	batchBytes = 4 << 20
)

// All is Of for many files, on several workers. A file that cannot be read gets nil.
func All(ctx context.Context, files [][]entry.Piece, workers int) ([]*Print, error) {
	prints := make([]*Print, len(files))
	err := load.Run(ctx, workers, load.Stages[batch]{
		Name: "fingerprint",
		Produce: func(ctx context.Context, queue pipeline.Queue[batch]) error {
			for start := 0; start < len(files); {
				end := start + batchLength(files[start:])
				if err := queue.Submit(ctx, batch{files[start:end], prints[start:end]}); err != nil {
					return err
				}
				start = end
			}
			return nil
		},
		NewWorker: func(loader *load.Loader) pipeline.Worker[batch] { return worker{loader} },
		Commit:    func(context.Context, batch) error { return nil },
		Spans:     batch.visitSpans,
		Memory:    batch.workerMemory,
	})
	return prints, err
}

func batchLength(files [][]entry.Piece) (count int) {
	var size int64
	for count < min(len(files), batchFiles) && size < batchBytes {
		size += files[count][0].Size()
		count++
	}
	return count
}

type batch struct {
	files  [][]entry.Piece
	prints []*Print
}

func (b batch) workerMemory() (most int64) {
	for _, pieces := range b.files {
		most = max(most, entry.WorkerMemory(pieces))
	}
	return most
}

func (b batch) visitSpans(visit func(load.Span, int64)) {
	for _, pieces := range b.files {
		entry.VisitSpans(pieces, visit)
	}
}

type worker struct{ loader *load.Loader }

func (worker) Close() {}

func (w worker) Do(ctx context.Context, b batch) error {
	for i, pieces := range b.files {
		if print, ok := Of(ctx, w.loader, pieces); ok {
			b.prints[i] = &print
		}
	}
	return ctx.Err()
}
