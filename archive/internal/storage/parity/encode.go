package parity

import (
	"context"
	"encoding/binary"
	"io"

	"github.com/klauspost/reedsolomon"

	"harc/archive/internal/core/pipeline"
	"harc/internal/frame"
	"harc/internal/memory"
)

// wordsAtOnce is how many neighbouring words are coded in one call. Their shards
// of one row are adjacent in the file, and the code works byte by byte.
const wordsAtOnce = 4

// An encoder computes the recovery data of one group at a time.
type encoder struct {
	coder   reedsolomon.Encoder
	data    io.ReaderAt
	workers int

	table   []byte // the CRCs of the group's data shards
	parity  []byte // its parity shards, row by row
	scratch pipeline.Buffers
}

// encode makes a job of every few words. Each fills places of its own in the table and the parity.
func (e *encoder) encode(ctx context.Context, g *group) error {
	paritySize := g.parityShards() * g.shardSize()
	if paritySize > int64(cap(e.parity)) {
		if err := memory.Claim(paritySize); err != nil {
			return err
		}
	}
	e.table = resized(e.table, g.shards*sumSize)
	e.parity = resized(e.parity, paritySize)
	return pipeline.Run(ctx, e.workers, pipeline.Stages[int64]{
		Name: "parity",
		Produce: func(ctx context.Context, firstWords pipeline.Queue[int64]) error {
			for word := int64(0); word < g.words; word += wordsAtOnce {
				if err := firstWords.Submit(ctx, word); err != nil {
					return err
				}
			}
			return nil
		},
		NewWorker: func() pipeline.Worker[int64] { return wordEncoder{e, g} },
		Commit:    func(context.Context, int64) error { return nil },
	})
}

// A wordEncoder is a worker of an encoder.
type wordEncoder struct {
	*encoder
	group *group
}

func (wordEncoder) Close() {}

// Do fills in the CRCs and the parity shards of some words.
func (e wordEncoder) Do(_ context.Context, firstWord int64) error {
	g := e.group
	count := min(wordsAtOnce, g.words-firstWord)
	dataRows, parityRows := g.wordShards()
	shardSize := g.shardSize()
	rowSize := count * shardSize
	scratchSize := int64(dataRows) * rowSize
	scratch := e.scratch.Get(int(scratchSize))[:scratchSize]
	defer e.scratch.Put(scratch)

	rows := make([][]byte, 0, dataRows+parityRows)
	for r := range int64(dataRows) {
		row := nth(scratch, r, rowSize)
		first := r*g.words + firstWord
		if err := g.readShards(row, e.data, first); err != nil {
			return err
		}
		for i := range min(count, g.shards-first) {
			sum := frame.Sum(nth(row, i, shardSize))
			binary.LittleEndian.PutUint32(nth(e.table, first+i, sumSize), sum)
		}
		rows = append(rows, row)
	}
	for r := range int64(parityRows) {
		start := (r*g.words + firstWord) * shardSize
		rows = append(rows, e.parity[start:start+rowSize])
	}
	return e.coder.Encode(rows)
}
