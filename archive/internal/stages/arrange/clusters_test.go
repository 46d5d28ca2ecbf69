package arrange

import (
	"fmt"
	"testing"

	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
)

func TestEachKindGetsAClusterAndTheSlowestGoFirst(t *testing.T) {
	got := arranged(t, Options{Similar: true, ByKind: true},
		fileOf("noise", noiseOf(1, 16_000)), fileOf("tiny", noiseOf(2, 1600)), fileOf("text", string(sample.Prose(3, 8000))),
		folder("d"), fileOf("data", string(sample.Skewed(4, 4800, 30))), fileOf("elf", "\x7fELF"+noiseOf(5, 6396)),
		fileOf("exe", "MZ"+noiseOf(6, 6398)))
	check.Strings(t, order(got), "d", "elf", "exe", "data", "tiny", "text", "noise")
	checkSectionSizes(t, got, 0, 13_601, 13_601, 5101, 10_201, 10_201, 17_001)
}

func TestAFamilyLeavesItsKindOnlyIfItIsTinyOrNeedsLargerSections(t *testing.T) {
	for _, c := range []struct {
		own  kind
		size int64
		want kind
	}{
		{noise, minMoved - 1, text},
		{noise, minMoved, noise},
		{noise, 2 << 20, noise},
		{noise, 2<<20 + 1, farRepeats},
		{data, 1 << 30, data},
	} {
		if got := familyKind(&file{kind: c.own, hasFarRepeats: true}, c.size); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestLargeKindsAreCutIntoEqualSections(t *testing.T) {
	const mib = 1 << 20
	for _, c := range []struct {
		kind       kind
		size, want int64 // in MiB
		far        bool
	}{
		{text, 16, 17, false},
		{text, 32, 32, false},
		{text, 80, 28, false},
		{data, 32, 34, false},
		{data, 48, 25, false}, // for two workers
		{noise, 20, 7, false},
		{noise, 20, 21, true},
	} {
		leader := &file{size: c.size * mib, hasFarRepeats: c.far}
		leader.kind = c.kind
		var got []string
		for cluster, leaders := range clusters([]*file{leader}, Options{ByKind: true}) {
			if len(leaders) > 0 {
				got = append(got, fmt.Sprint(cluster.SectionSize/mib))
			}
		}
		check.Strings(t, got, fmt.Sprint(c.want))
	}
}
