package parity

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/storage"
	"harc/format"
	"harc/internal/frame"
	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
)

func TestAsManyShardsAreMendedAsThereIsParity(t *testing.T) {
	// At 1 %, a word has 200 data and 2 parity shards. So this has three words, and the last row is not full.
	intact := protectInside(t, plainArchive(403*maxShard+100), 1)
	s := intact.clone()
	clear(s.archive[10*maxShard : 16*maxShard])
	mustRepair(t, s, intact.archive, 6*maxShard)

	// One more is too much for the word that it belongs to.
	clear(s.archive[16*maxShard : 17*maxShard])
	want := intact.clone().archive
	for _, n := range []int{10, 13, 16} {
		clear(want[n*maxShard : (n+1)*maxShard])
	}
	got, damage, err := repair(t, s)
	if err != nil || damage.Mendable != 4*maxShard || !bytes.Equal(got, want) {
		t.Errorf("got %+v and %v", damage, err)
	}
	check.Strings(t, []string{damage.LossText()},
		"12288 bytes are beyond repair, at offsets 40960 to 45056, 53248 to 57344, 65536 to 69632")
}

func TestDamagedParityIsPassedOverAndWrittenAnew(t *testing.T) {
	intact := protectInside(t, plainArchive(20_000), 1).archive
	g := firstGroup(intact)
	for name, damaged := range map[string][]byte{
		"first shard":     flip(intact, 0, g.parityAt(0)),
		"second shard":    flip(intact, 0, g.parityAt(1)),
		"first tables":    flip(intact, 0, g.tableAt(0), g.tableAt(1)),
		"outer tables":    flip(intact, 0, g.tableAt(0), g.tableAt(2)),
		"the end is lost": flip(intact, 0)[:g.tableAt(1)],
	} {
		t.Run(name, func(t *testing.T) { mustRepair(t, stored{archive: damaged}, intact, maxShard) })
	}
}

func TestInsertedAndRemovedBytesAreRepaired(t *testing.T) {
	intact := protectInside(t, plainArchive(20_000), 5).archive
	mustRepair(t, stored{archive: slices.Concat([]byte("junk"), intact)}, intact, 0)
	mustRepair(t, stored{archive: intact[100:]}, intact, maxShard)
}

func TestWithoutCRCsAllShardsMustBeComputed(t *testing.T) {
	data := sample.Noise(1, 3*maxShard)
	withoutCRCs := func(percent int) []byte {
		beside := protectBeside(t, data, percent).beside
		return flip(beside, tables(firstGroup(beside))...)
	}
	mustRepair(t, stored{flip(data, 1), withoutCRCs(5)}, data, maxShard)

	// Two parity shards are too few for that. They still mend a cut, which needs no CRC to be seen.
	mustRepair(t, stored{data[:2*maxShard], withoutCRCs(1)}, data, maxShard)
	s := stored{flip(data, 1), withoutCRCs(1)}
	got, _, err := repair(t, s)
	check.Error(t, err, ErrUnlocated, "")
	if !bytes.Equal(got, s.archive) {
		t.Error("the output is not the damaged file")
	}
}

func TestAnArchiveThatStaysDamagedGetsATrailer(t *testing.T) {
	intact := protectInside(t, plainArchive(20_000), 1).archive
	g := firstGroup(intact)
	cut := g.parityAt(0) + 10
	damaged := flip(intact, 100)[:cut]
	got, damage, err := repair(t, stored{archive: damaged})
	if err != nil || damage.Lost != maxShard || !bytes.Equal(got, frame.AppendTrailer(damaged, cut, g.indexStart)) {
		t.Errorf("got %d bytes, %+v and %v", len(got), damage, err)
	}
}

func TestLossesAreJoinedAndOnlyTheFirstAreNamed(t *testing.T) {
	var d Damage
	for _, offset := range []int64{0, 1, 3, 5, 7, 9, 10} {
		d.lose(offset, 1)
	}
	five := d.LossText()
	d.lose(12, 1)
	check.Strings(t, []string{five, d.LossText()},
		"7 bytes are beyond repair, at offsets 0 to 2, 3 to 4, 5 to 6, 7 to 8, 9 to 11",
		"8 bytes are beyond repair, at offsets 0 to 2, 3 to 4, 5 to 6, 7 to 8, 9 to 11, and more")
}

// ageLike returns what looks like an age file.
func ageLike(seed uint64, size int) []byte {
	return fmt.Appendf(nil, "age-encryption.org/v1\n-> X25519 %x\n--- %s", sample.Noise(seed, 40), sample.Noise(seed+100, size))
}

// A badSector cannot be read at one sector.
type badSector struct {
	storage.Blob
	at int64
}

func (b badSector) ReadAt(buf []byte, offset int64) (int, error) {
	if offset >= b.at+maxShard || offset+int64(len(buf)) <= b.at {
		return b.Blob.ReadAt(buf, offset)
	}
	n, _ := b.Blob.ReadAt(buf[:max(b.at-offset, 0)], offset)
	return n, errBroken
}

func TestASectorThatCannotBeReadIsJustDamage(t *testing.T) {
	s := protectInside(t, plainArchive(20_000), 1)
	blob := badSector{s.blob(t), maxShard}
	var out memDraft
	damage, err := repairTo(t, &out, blob)
	if err != nil || damage.Mendable != maxShard || !bytes.Equal(out.data, s.archive) {
		t.Errorf("got %+v and %v", damage, err)
	}
	check.Error(t, Review(t.Context(), blob, nil, 0), errBroken, "")
}

func TestEveryFailureOfTheOutputIsReported(t *testing.T) {
	intact := protectInside(t, plainArchive(100), 100).archive
	unlocated := flip(intact, tables(firstGroup(intact))...)
	for _, damaged := range [][]byte{flip(intact, 50), flip(unlocated, 50)} {
		failEachStep(t, func(out *memDraft) error {
			_, err := repairTo(t, out, stored{archive: damaged}.blob(t))
			if errors.Is(err, ErrUnlocated) {
				return nil
			}
			return err
		})
	}
}

func TestParityOfSomethingElseIsNotUsed(t *testing.T) {
	plain := plainArchive(100)
	leftOver := protectBeside(t, []byte("x"), 5).beside
	inside := protectInside(t, plain, 5).archive
	for name, s := range map[string]stored{
		"none":                      {archive: plain},
		"beside a start":            {plain[:50], leftOver},
		"beside an end":             {plain[50:], leftOver},
		"the parity file itself":    {archive: leftOver},
		"an archive under its name": {[]byte("x"), inside},
	} {
		t.Run(name, func(t *testing.T) {
			_, _, err := repair(t, s)
			check.Error(t, err, errNoParity, "")
		})
	}
}

func TestTheWorkIsBoundedByWhatIsLeft(t *testing.T) {
	s := protectBeside(t, make([]byte, 2<<20), 1)
	_, _, err := repair(t, stored{s.archive[:100], s.beside})
	check.ErrorText(t, err, "far too little is left")
	mustRepair(t, stored{s.archive[:600<<10], s.beside}, s.archive, 0)
}

func TestReviewSaysWhatARepairWouldDo(t *testing.T) {
	in := protectInside(t, plainArchive(20_000), 1).archive
	g := firstGroup(in)
	unlocated := flip(flip(in, 100), tables(g)...)
	by := protectBeside(t, sample.Noise(1, 20_000), 1)
	byDamaged := stored{flip(by.archive, 0), by.beside}
	const (
		canRepair    = "; its recovery data can repair that"
		parityOnly   = "its entries are intact, but its recovery data is damaged; a repair writes that anew"
		notDescribed = "damaged: it is not what its recovery data describes" + canRepair
		otherArchive = "its parity file belongs to another archive, or another version of it"
	)
	sealed := protectBeside(t, ageLike(1, 100), 5)
	stranger := stored{ageLike(2, 100), sealed.beside}
	ruined := stored{sealed.archive, []byte{}}
	damaged := format.ErrDamaged
	for name, c := range map[string]struct {
		stored  stored
		verdict error
		want    string // empty if the verdict stands
	}{
		"intact":              {stored{archive: in}, nil, ""},
		"intact, beside":      {by, nil, ""},
		"no parity":           {stored{archive: plainArchive(1)}, nil, ""},
		"damaged, no parity":  {stored{archive: plainArchive(1)}, damaged, ""},
		"written so":          {stored{archive: in}, damaged, ""},
		"another failure":     {byDamaged, errBroken, ""},
		"really a wrong key":  {by, problem.ErrWrongKey, ""},
		"wrong key, no file":  {stored{archive: flip(in, 100)}, problem.ErrWrongKey, ""},
		"parity shard":        {stored{archive: flip(in, g.parityAt(1)+100)}, nil, parityOnly},
		"parity and contents": {stored{archive: flip(in, g.tableAt(2))}, problem.ErrDiffers, parityOnly},
		"parity file's start": {stored{by.archive, flip(by.beside, 0)}, nil, parityOnly},
		"parity file grown":   {stored{by.archive, slices.Concat(by.beside, []byte{0})}, nil, parityOnly},
		"other bytes":         {byDamaged, nil, notDescribed},
		"more bytes":          {stored{slices.Concat(by.archive, []byte{0}), by.beside}, nil, notDescribed},
		"stranger":            {stranger, nil, "its entries are intact, but " + otherArchive},
		"damaged stranger":    {stranger, damaged, "damaged; " + otherArchive},
		"stranger, wrong key": {stranger, problem.ErrWrongKey, ""},
		"no stranger":         {stored{flip(sealed.archive, 40), sealed.beside}, problem.ErrNoKey, notDescribed},
		"ruined":              {ruined, nil, "its entries are intact, but its parity file is ruined"},
		"damaged and ruined":  {ruined, damaged, "damaged; its parity file is ruined"},
		"mendable":            {stored{archive: flip(in, 100)}, damaged, "damaged" + canRepair},
		"only the trailer":    {stored{archive: in[:len(in)-1]}, damaged, "damaged" + canRepair},
		"moved":               {stored{archive: slices.Concat([]byte{0}, in)}, damaged, "damaged" + canRepair},
		"cut": {
			stored{by.archive[:19_000], by.beside}, format.ErrTruncated, format.ErrTruncated.Error() + canRepair,
		},
		"no archive":     {byDamaged, format.ErrNotArchive, format.ErrNotArchive.Error() + canRepair},
		"header of age":  {byDamaged, problem.ErrWrongKey, notDescribed},
		"no CRCs remain": {stored{archive: unlocated}, damaged, "damaged; its recovery data cannot repair that"},
		"too much": {
			stored{archive: flip(in, 100, maxShard, 2*maxShard)}, damaged,
			"damaged; even with its recovery data, 12288 bytes are beyond repair, at offsets 0 to 12288",
		},
	} {
		got := Review(t.Context(), c.stored.blob(t), c.verdict, 0)
		stands := got == c.verdict //nolint:errorlint // Nothing may have been added to it.
		if stands != (c.want == "") || !stands && fmt.Sprint(got) != c.want {
			t.Errorf("%s: got %v, want %q", name, got, c.want)
		}
		promisesRepair := c.want == parityOnly || strings.HasSuffix(c.want, canRepair)
		if errors.Is(got, problem.ErrRepairable) != promisesRepair {
			t.Errorf("%s: %v is of the wrong kind", name, got)
		}
		if c.verdict == nil || errors.Is(c.verdict, problem.ErrDiffers) {
			continue
		}
		want := c.verdict
		if promisesRepair {
			want = got
		}
		if advice := Advise(t.Context(), c.stored.blob(t), c.verdict); advice.Error() != want.Error() {
			t.Errorf("%s: got the advice %v, want %v", name, advice, want)
		}
	}
}

func TestEverythingCanBeCancelled(t *testing.T) {
	inside := protectInside(t, plainArchive(100), 5)
	beside := protectBeside(t, []byte("x"), 5)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	mend := func(p *Protected) error {
		_, err := p.Repair(ctx, new(memDraft))
		return err
	}
	for _, err := range []error{
		Inside(ctx, new(memDraft), Effort{Percent: 5}, nil, writing(plainArchive(100))),
		Review(ctx, inside.blob(t), nil, 0),
		Review(ctx, stored{nil, beside.beside}.blob(t), format.ErrTruncated, 0),
		Locate(ctx, inside.blob(t), mend),
		Locate(ctx, stored{archive: inside.archive[1:]}.blob(t), mend),
		Locate(ctx, stored{beside.archive, beside.beside[1:]}.blob(t), mend),
	} {
		check.Error(t, err, context.Canceled, "")
	}
}
