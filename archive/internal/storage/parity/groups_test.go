package parity

import (
	"bytes"
	"slices"
	"testing"

	"harc/internal/testkit/sample"
)

// The numbers are worked out from spec/FORMAT.md.
func TestLargeFilesAreGroupedAsTheSpecSays(t *testing.T) {
	for _, c := range []struct {
		percent int
		shards  int64
		want    []int64
	}{
		{1, 524_287, []int64{524_287}},
		{5, 524_288, []int64{262_144, 262_144}},
		{6, 436_905, []int64{436_905}},
		{6, 436_906, []int64{218_453, 218_453}},
		{100, 26_213, []int64{26_213}},
		{100, 39_322, []int64{13_108, 13_108, 13_106}},
	} {
		d := description{Percent: c.percent, size: c.shards * maxShard}
		var got []int64
		for g := range d.groups {
			got = append(got, g.shards)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%d shards at %d %%: got groups of %d, want %d", c.shards, c.percent, got, c.want)
		}
	}
}

func TestDamageAcrossTwoGroupsIsRepaired(t *testing.T) {
	defer func(unit int64) { fullUnit = unit }(fullUnit)
	fullUnit = 500
	data := sample.Noise(1, 1040*maxShard+1000)
	s := protectBeside(t, data, 5)
	groups := slices.Collect(atEnd(bytes.NewReader(s.beside)).groups)
	if len(groups) != 2 || groups[1].words < 2 || groups[1].shards <= sumsPerSection {
		t.Fatalf("got %d groups, want two with several words and sections of CRCs", len(groups))
	}
	clear(s.archive[(groups[1].first-20)*maxShard:][:40*maxShard])
	s.archive = s.archive[:len(data)-5000]
	mustRepair(t, s, data, 41*maxShard+1000)

	s.archive = slices.Concat(data[:100], sample.Noise(2, 1<<20), data[100:700*maxShard], data[702*maxShard:])
	mustRepair(t, s, data, 3*maxShard)
}
