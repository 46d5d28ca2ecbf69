package parity

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/frame"
	"harc/internal/testkit/check"
	"harc/internal/testkit/forge"
	"harc/internal/testkit/sample"
)

// without returns a copy of data that lacks the byte at each offset. The offsets must ascend.
func without(data []byte, offsets ...int64) []byte {
	data = slices.Clone(data)
	for _, offset := range slices.Backward(offsets) {
		data = slices.Delete(data, int(offset), int(offset)+1)
	}
	return data
}

func TestTheRollerFindsAWindowAtAnyOffset(t *testing.T) {
	data := sample.Noise(1, 2*rollStep+maxShard)
	for _, size := range []int64{5, maxShard} {
		r := newRoller(bytes.NewReader(data), size, 1<<30)
		for _, want := range []int64{0, 1, rollStep, rollStep + 1, rollStep + 2, int64(len(data)) - size} {
			r.want(map[uint32][]int64{frame.Sum(data[want:][:size]): {7}})
			if at, shards := r.next(t.Context(), byteRange{0, int64(len(data))}); at != want || len(shards) != 1 {
				t.Errorf("a window of %d at %d: got the shards %d at %d", size, want, shards, at)
			}
		}
	}
}

func TestTheRollerKeepsToItsBudget(t *testing.T) {
	data := sample.Noise(1, 3*rollStep)
	r := newRoller(bytes.NewReader(data), 8, rollStep)
	r.want(map[uint32][]int64{frame.Sum(data[2*rollStep:][:8]): {7}})
	if at, shards := r.next(t.Context(), byteRange{0, int64(len(data))}); shards != nil {
		t.Errorf("it went on to %d", at)
	}
}

func TestMovedBytesCostOnlyTheShardsThatTheyTouch(t *testing.T) {
	// At 1 %, this is one word with two parity shards.
	data := sample.Noise(1, 20*maxShard+100)
	s := protectBeside(t, data, 1)
	junk := sample.Noise(2, 50_000)
	for name, c := range map[string]struct {
		damaged []byte
		shards  int
	}{
		"lost start":      {data[5000:], 2},
		"junk around":     {slices.Concat(junk, data, junk), 0},
		"inserted":        {slices.Concat(data[:5000], junk, data[5000:30_000], []byte{0}, data[30_000:]), 2},
		"a lone shard":    {without(data, 3*maxShard+1, 5*maxShard+1), 2},
		"before the last": {without(data, 18*maxShard+1, 19*maxShard+1), 2},
		"swapped":         {slices.Concat(data[30_000:], data[:30_000]), 1},
		"repeated":        {slices.Concat(data[:30_000], data[10_000:]), 0},
	} {
		t.Run(name, func(t *testing.T) { mustRepair(t, stored{c.damaged, s.beside}, data, c.shards*maxShard) })
	}
}

func TestShardsAreFoundAmongRepeatedContent(t *testing.T) {
	twice := sample.Noise(1, 30_001)
	data := slices.Concat(twice, make([]byte, 100_000), twice, twice, bytes.Repeat([]byte("ab"), 20_000), sample.Noise(2, 9000))
	beside := protectBeside(t, data, 1).beside
	r := rand.New(rand.NewPCG(1, 0))
	for range 60 {
		offsets := []int64{r.Int64N(100_000), 100_000 + r.Int64N(int64(len(data))-100_000)}
		got, damage, err := repair(t, stored{without(data, offsets...), beside})
		if err != nil || !bytes.Equal(got, data) {
			t.Errorf("without the bytes at %d: got %+v and %v", offsets, damage, err)
		}
	}
}

func TestParitySectionsAreFoundAfterTheyHaveMoved(t *testing.T) {
	by := protectBeside(t, sample.Noise(1, 20_000), 1)
	g := firstGroup(by.beside)
	moved := without(by.beside, 0, g.tableAt(0)+20, g.tableAt(1)+20, g.end()+20)
	mustRepair(t, stored{without(by.archive, 1, 9000), moved}, by.archive, 2*maxShard)

	in := protectInside(t, plainArchive(20_000), 1).archive
	g = firstGroup(in)
	mustRepair(t, stored{archive: without(in, 9000, g.parityAt(0)+99, g.end()+20)}, in, maxShard)
	mustRepair(t, stored{archive: without(in, 0, 9000)}, in, 2*maxShard)
	mustRepair(t, stored{archive: without(in, 0)[:g.end()]}, in, maxShard)
}

func TestParityIsFoundAlthoughAHeadAndTheEndAreLost(t *testing.T) {
	intact := protectInside(t, plainArchive(20_000), 1).archive
	indexStart := firstGroup(intact).indexStart
	damaged := slices.Concat(intact[:indexStart+2], []byte("junk"), intact[indexStart+2:len(intact)-1])
	got, damage, err := repair(t, stored{archive: damaged})
	if err != nil || !bytes.Equal(got, intact) {
		t.Errorf("got %+v and %v", damage, err)
	}
}

func TestSmallSectionsInLostShardsAreKeptAtTheirHomes(t *testing.T) {
	var records []forge.Record
	for i := range 200 {
		records = append(records, forge.Record{Path: fmt.Sprint(1000 + i), Content: string(sample.Noise(uint64(i), 100))})
	}
	intact := protectInside(t, forge.Archive(records...), 1).archive
	got, damage, err := repair(t, stored{archive: without(intact, 100, 5000, 9000)})
	if err != nil || damage.Lost != 3*maxShard || !bytes.Equal(got[500:4500], intact[500:4500]) {
		t.Errorf("got %+v and %v", damage, err)
	}
}

func TestAHomeBeyond4GiBIsFound(t *testing.T) {
	const home = 5<<32 + 99
	d := &description{Percent: 1, size: home - 1000}
	in := &frame.Buffer{R: bytes.NewReader(frame.AppendPlain(nil, home, frame.Parity, d.append(nil)))}
	if _, section := peekSection(in, 100); section.home != home {
		t.Errorf("got %+v", section)
	}
}

func TestTheParityOfAnInnerArchiveIsNotTakenForTheOuter(t *testing.T) {
	inner := protectInside(t, plainArchive(100), 5).archive
	outer := forge.Archive(forge.Record{Path: "inner", Content: string(inner)})
	for _, damaged := range [][]byte{flip(outer, 200), outer[:len(outer)/2], without(outer, 200)} {
		_, _, err := repair(t, stored{archive: damaged})
		check.Error(t, err, errNoParity, "")
	}
	protected := protectInside(t, outer, 1).archive
	mustRepair(t, stored{archive: without(protected, 200)}, protected, len(outer)-frame.TrailerSize)
}

func TestAdviceFindsParityBeforeALongStretchOfJunk(t *testing.T) {
	padded := slices.Concat(protectInside(t, plainArchive(20_000), 5).archive, make([]byte, 1<<20))
	check.Error(t, Advise(t.Context(), stored{archive: padded}.blob(t), format.ErrDamaged), problem.ErrRepairable, "")
}
