package bwt

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"harc/internal/testkit/guard"
	"harc/internal/testkit/sample"
)

func TestBlocksOfAnySizeComeBack(t *testing.T) {
	contents := [][]byte{
		sample.Prose(1, 1<<20+77), // is shared by two goroutines
		sample.Noise(2, 5000),
		make([]byte, 70_000),
		append(make([]byte, MaxBlock), sample.Prose(3, 1000)...), // makes two blocks
	}
	for size := 1; size < 200; size++ {
		contents = append(contents, sample.Skewed(uint64(size), size, 3))
	}
	var e Encoder
	var d Decoder
	for _, content := range contents {
		message, _ := e.Append(t.Context(), nil, content)
		got, _, _, err := d.Append(nil, message, len(content))
		if err != nil || !bytes.Equal(got, content) {
			t.Fatalf("%d bytes did not come back: %v", len(content), err)
		}
	}
}

// A damaged block may bring any runs and starts. Even then no chain may leave the block.
func TestAnyRunsLeadOnlyToRowsOfTheBlock(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		var runs []run
		size := 0
		for range 1 + random.IntN(200) {
			r := newRun(byte(random.IntN(4)*85), 1+random.Uint32N(40))
			runs = append(runs, r)
			size += int(r.length())
		}
		var v inverter
		v.reserve(size, len(runs))
		v.index(runs, random.Uint32N(uint32(size)))

		const count = 50
		rows := make([]uint32, 1+random.IntN(starts))
		for i := range rows {
			rows[i] = random.Uint32N(uint32(size))
		}
		twinRows := append([]uint32(nil), rows...)
		got := guard.Bytes(t, len(rows)*count)
		want := make([]byte, len(got))
		advance(&v, got, rows, count, count)
		advanceGo(&v, want, twinRows, count, count)
		if !bytes.Equal(got, want) {
			t.Fatalf("the kernel and its twin differ on the runs %x", runs)
		}
		for i, row := range rows {
			if row != twinRows[i] || int(row) >= size {
				t.Fatalf("a chain ends in row %d of %d, and its twin in %d", row, size, twinRows[i])
			}
		}
	}
}
