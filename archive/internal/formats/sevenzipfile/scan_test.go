package sevenzipfile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
)

func TestOnlyWhatIsWantedIsDecodedAndOnlyOnce(t *testing.T) {
	const unit = 1 << 20
	big := strings.Repeat("x", unit)
	solid := files("a", big, "b", big)
	solid.items = append(solid.items, symlink("link", "a"), testItem{name: "c", content: big})
	archive := build(nil, solid, files("d", big), files("e", big))
	for _, c := range []struct {
		paths              []string
		noContent, listing bool
		units              int64
		link               string
	}{
		{units: 5, link: "a"},
		{paths: []string{"a"}, units: 1},
		{paths: []string{"a", "link", "c"}, units: 3, link: "a"},
		{paths: []string{"e"}, units: 1},
		{noContent: true, link: unknownTarget},
		{noContent: true, listing: true, units: 2, link: "a"},
		{paths: []string{"c"}, noContent: true, listing: true},
	} {
		a, m := openMetered(t, archive, driver.ReadOptions{Listing: c.listing, Workers: 4})
		got, err := scan(t, a, c.noContent, c.paths...)
		check.Must(t, err)
		var link string
		for _, p := range got.Pieces {
			link += p.Target
		}
		if read := m.read.Load(); read/unit != c.units || link != c.link || got.faults != nil {
			t.Errorf("%+v: read %d bytes, and got the link %q and %v", c, read, link, got.faults)
		}
	}
}

func TestAListingDoesWithoutCostlyTargets(t *testing.T) {
	deep := testBlock{items: []testItem{{name: "a", content: strings.Repeat("x", listingBudget)}, symlink("deep", "a")}}
	got := read(t, build(nil, deep, testBlock{items: []testItem{symlink("near", "a")}}), driver.ReadOptions{Listing: true})
	check.Strings(t, got.Lines[1:], "deep -> ?", "near -> a")
	check.Errors(t, got.Warnings, problem.ErrApproximated, "deep: the target")
}

func TestManyBlocksComeInOrder(t *testing.T) {
	var blocks []testBlock
	var want []string
	for i := range 100 {
		name := fmt.Sprint(i)
		blocks = append(blocks, files(name, name))
		want = append(want, name+": "+name)
	}
	for _, workers := range []int{1, 3} {
		check.Strings(t, read(t, build(nil, blocks...), driver.ReadOptions{Workers: workers}).Lines, want...)
	}
}

func TestLaterBlocksAreStartedAheadByTheWorkers(t *testing.T) {
	big := strings.Repeat("x", 1<<20)
	archive := build(nil, files("a", big), files("b", big), files("c", big), files("d", big))
	for _, workers := range []int{1, 3} {
		a := open(t, archive, driver.ReadOptions{Workers: workers}).(*Archive)
		s := &schedule{Archive: a, ctx: t.Context()}
		for i := range a.items {
			s.plan(&a.items[i])
		}
		s.open(&a.items[0])
		if len(s.streams) != workers {
			t.Errorf("%d workers decode %d blocks", workers, len(s.streams))
		}
		s.stop()
	}
}

func TestEveryKindOfChecksumIsChecked(t *testing.T) {
	for name, c := range map[string]struct {
		block testBlock
		lost  []string
	}{
		"item":           {testBlock{}, []string{"a"}},
		"block":          {testBlock{blockCRC: true}, []string{"a", "b"}},
		"pack":           {testBlock{packCRC: true}, []string{"a", "b"}},
		"block of one":   {testBlock{blockCRC: true, items: files("a", "one").items}, []string{"a"}},
		"of the symlink": {testBlock{items: []testItem{symlink("a", "one")}}, []string{"a"}},
	} {
		t.Run(name, func(t *testing.T) {
			if c.block.items == nil {
				c.block.items = files("a", "one", "b", "two").items
			}
			archive := build(nil, c.block, files("z", "last"))
			check.Errors(t, read(t, archive, driver.ReadOptions{}).faults, format.ErrDamaged)
			got := read(t, bytes.Replace(archive, []byte("one"), []byte("One"), 1), driver.ReadOptions{})
			for i := range c.lost {
				c.lost[i] += ": "
			}
			check.Errors(t, got.faults, format.ErrDamaged, c.lost...)
			check.Strings(t, got.Lines[len(c.block.items)-len(c.lost):], "z: last")
		})
	}
}

func TestABlockThatCannotBeDecodedCostsOnlyItsFiles(t *testing.T) {
	for _, id := range []string{"\x21", "\x04\x01\x08", "\x04\x02\x02", "\x00"} {
		bad := files("a", "one", "b", "two")
		bad.id, bad.properties, bad.coded = id, "\x01", "\x7f"
		got := read(t, build(nil, bad, files("c", "3")), driver.ReadOptions{})
		check.Strings(t, got.Lines, "c: 3")
		check.Errors(t, got.faults, format.ErrDamaged, "a: ", "cannot be decoded")
	}
}

func TestAFailureToReadIsNoDamage(t *testing.T) {
	a, m := openMetered(t, build(nil, files("a", "1")), driver.ReadOptions{})
	m.err = errors.New("unplugged")
	_, err := scan(t, a, false)
	check.Error(t, err, m.err, "cannot read the 7z")
	if damage.IsFault(err) {
		t.Error(err)
	}
}

func TestAScanCanBeCancelled(t *testing.T) {
	big := strings.Repeat("x", 2*buffersInTurn*bufferSize)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stop := func(*entry.Piece) error {
		cancel()
		return nil
	}
	a := open(t, build(nil, files("a", big), files("b", "2")), driver.ReadOptions{})
	check.Error(t, a.Scan(ctx, entry.Consumer{Accept: entry.AcceptAll, Take: stop}), context.Canceled, "")
}

func TestEncryptedContent(t *testing.T) {
	tree := filetree.Files{"a": noise(100_000), "b": "", "link": "-> a"}
	for _, method := range []string{"LZMA2", "Copy"} {
		t.Run(method, func(t *testing.T) {
			t.Parallel()
			archive := sevenZip(t, tree, "-pcaf\u00e9", "-m0="+method)
			check.Strings(t, read(t, archive, password("cafe\u0301")).Lines, "b: ", "a: "+tree["a"], "link -> a")

			_, err := scan(t, open(t, archive, password("wrong")), true)
			check.Error(t, err, driver.ErrWrongPassword, "wrong password, or")
			_, err = scan(t, open(t, archive, password("wrong")), false, "b")
			check.Must(t, err)

			got := read(t, archive, driver.ReadOptions{})
			check.Strings(t, got.Lines, "b: ")
			check.Errors(t, got.Warnings, problem.ErrLeftOut, "a: left out: it is encrypted", "link")

			opts := password("unused")
			opts.Listing = true
			got = read(t, archive, opts)
			isMarked := !got.Pieces[0].Encrypted && got.Pieces[1].Encrypted
			if opts.Password.Used() || !isMarked || got.Pieces[2].Target != unknownTarget {
				t.Errorf("the listing has %+v", got.Pieces)
			}
		})
	}
}

func TestDamageToOneEncryptedBlockIsNoWrongPassword(t *testing.T) {
	t.Parallel()
	archive := sevenZip(t, filetree.Files{"a": "one", "b": "two"}, "-psecret", "-ms=off")
	archive[signatureSize]++
	got := read(t, archive, password("secret"))
	check.Strings(t, got.Lines, "b: two")
	check.Errors(t, got.faults, format.ErrDamaged, "may also mean a wrong password")
}

func TestEncryptedNames(t *testing.T) {
	t.Parallel()
	archive := sevenZip(t, filetree.Files{"a": "one"}, "-psecret", "-mhe")
	check.Strings(t, read(t, archive, password("secret")).Lines, "a: one")
	_, err := tryOpen(t, archive, password("wrong"))
	check.Error(t, err, driver.ErrWrongPassword, "")
	_, err = tryOpen(t, archive, driver.ReadOptions{Listing: true})
	check.Error(t, err, problem.ErrNoKey, "")
}
