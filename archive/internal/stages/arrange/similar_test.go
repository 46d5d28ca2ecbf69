package arrange

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/load"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
)

// Sections are small here, so that small files are already far apart.
var similar = Options{Similar: true, SectionSize: 128 << 10}

// sectionSizesOf returns the size of section that each entry's cluster asks for, or 0.
func sectionSizesOf(list hold.List) (sizes []int64) {
	for _, pieces := range list {
		var size int64
		if cluster := pieces[len(pieces)-1].Cluster; cluster != nil {
			size = cluster.SectionSize
		}
		sizes = append(sizes, size)
	}
	return sizes
}

func checkSectionSizes(t *testing.T, list hold.List, want ...int64) {
	t.Helper()
	check.Strings(t, []string{fmt.Sprint(sectionSizesOf(list))}, fmt.Sprint(want))
}

func TestSmallFilesAreMatchedByTheirSketches(t *testing.T) {
	version := noiseOf(1, 6000)
	edited := "shifted" + changedAt(version, 3000)
	for name, c := range map[string]struct {
		opts          Options
		gap           int
		path, content string
		moves         bool
	}{
		"a later version":     {similar, 20_000, "v2/lib-2.c", edited, true},
		"not asked for":       {Options{}, 20_000, "v2/lib-2.c", edited, false},
		"within reach":        {similar, 5000, "v2/lib-2.c", edited, false},
		"unrelated name":      {similar, 20_000, "v2/other.c", edited, false},
		"unrelated content":   {similar, 20_000, "v2/lib-2.c", noiseOf(3, 6000), false},
		"only a fifth shared": {similar, 20_000, "v2/lib-2.c", version[:1200] + noiseOf(3, 4800), false},
		"much larger":         {similar, 20_000, "v2/lib-2.c", version + strings.Repeat("\x00", 6001), false},
		"much smaller":        {similar, 20_000, "v2/lib-2.c", version[:2999], false},
	} {
		t.Run(name, func(t *testing.T) {
			got := arranged(t, c.opts, fileOf("v1/lib-1.c", version), fileOf("gap", noiseOf(2, c.gap)), fileOf(c.path, c.content))
			if c.moves {
				check.Strings(t, order(got), "v1/lib-1.c", c.path, "gap")
			} else {
				check.Strings(t, order(got), "v1/lib-1.c", "gap", c.path)
			}
			checkSectionSizes(t, got, 0, 0, 0)
		})
	}
}

func TestAFileFollowsANeighbourThatHasMovedAndTakesItsCopiesAlong(t *testing.T) {
	version := noiseOf(1, 6000)
	got := arranged(t, similar, fileOf("1", version), fileOf("gap", noiseOf(2, 20_000)), folder("d"),
		fileOf("2", version+"2"), fileOf("3", version+"3"), fileOf("4", version+"2"))
	check.Strings(t, order(got), "d", "1", "2*", "4=2", "3", "gap")
}

func TestLargeFilesThatStartDifferentlyAreMatchedByTheirMarks(t *testing.T) {
	body := noiseOf(1, 1<<20)
	a, b := noiseOf(2, 20_000)+body, noiseOf(3, 20_000)+body
	got := arranged(t, similar, fileOf("a", a), fileOf("other", noiseOf(4, 1<<20)), fileOf("b", b), fileOf("c", b))
	check.Strings(t, order(got), "a", "b*", "c=b", "other")
	checkSectionSizes(t, got, format.MaxContent, format.MaxContent, format.MaxContent, 0)
}

func TestOnlyRepeatsBeyondASectionGetALargeOne(t *testing.T) {
	block := noiseOf(1, 2<<20)
	content := block + noiseOf(2, 1000) + block
	checkSectionSizes(t, arranged(t, similar, fileOf("a", content)), format.MaxContent)
	checkSectionSizes(t, arranged(t, Options{Similar: true, SectionSize: 8 << 20}, fileOf("a", content)), 0)
}

// The order and the clusters decide an archive's bytes, and every threshold has a say in them.
func TestTheArrangementOfManyVersionsStaysTheSame(t *testing.T) {
	versions := randomVersions()
	for opts, want := range map[Options]string{
		similar:                               "1be91e2aa4815f89",
		{Similar: true, SectionSize: 8 << 20}: "0c872b2683758765",
		{Similar: true, ByKind: true, SectionSize: 1 << 20}: "fb2fa39f7b70a791",
	} {
		list := arranged(t, opts, versions...)
		sum := sha256.Sum256(fmt.Append(nil, order(list), sectionSizesOf(list)))
		check.Strings(t, []string{fmt.Sprintf("%x", sum[:8])}, want)
	}
}

// randomVersions returns files of many sizes, which share more or less with each other and with themselves.
func randomVersions() (list hold.List) {
	random := rand.New(rand.NewPCG(1, 2))
	noise := sample.Noise(1, 4<<20)
	for i := range 200 {
		scale := 200 << random.IntN(12)
		size := scale + random.IntN(scale)
		content := append([]byte(nil), noise[scale:][:size]...)
		foreign := noise[random.IntN(3<<20):][:random.IntN(size)]
		copy(content[random.IntN(size):], foreign)
		if i%5 == 0 {
			content = append(content, content[:random.IntN(size)]...)
		}
		list = append(list, fileOf(fmt.Sprintf("%d/%c", i, 'a'+random.IntN(100)), string(content)))
	}
	return list
}

func TestTheFarRepeatsOfAFollowerGiveItsFamilyALargeSection(t *testing.T) {
	leader, follower := new(file), &file{hasFarRepeats: true}
	follower.join(leader)
	if !leader.hasFarRepeats {
		t.Error("the leader does not know of the repeats")
	}
}

func TestASmallFileIsSampledOnlyIfItsNameRecursWithOtherDigits(t *testing.T) {
	sized := func(path string, size int64) *file { return &file{pieces: fileOf(path, ""), size: size} }
	all := []*file{
		sized("a0", minSketched), sized("d/a9", minSketched), sized("a:", minSketched), sized("tiny/a", minSketched-1),
		sized("large", minSketchedAlone), sized("nearly large", minSketchedAlone-1),
	}
	var got []string
	for _, f := range worthSampling(all) {
		got = append(got, f.entry().Path)
	}
	check.Strings(t, got, "a0", "d/a9", "large")
}

func TestAMarkIsTheHashOfTheBytesAtItsOffset(t *testing.T) {
	content := sample.Noise(1, minMarked)
	f := &file{pieces: fileOf("a", string(content)), size: minMarked}
	sampler{usualStride}.sample(t.Context(), &reader{loader: new(load.Loader)}, f)
	if len(f.marks) == 0 {
		t.Fatal("there are no marks")
	}
	for _, mark := range f.marks {
		if mark.hash != hashWords(content[mark.offset:][:markSpan]) {
			t.Fatalf("the mark at %d is from elsewhere", mark.offset)
		}
	}
}
