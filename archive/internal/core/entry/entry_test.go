package entry_test

import (
	"errors"
	"fmt"
	"io/fs"
	"testing"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/load"
	"harc/codec"
	"harc/format"
	"harc/internal/testkit/check"
)

var errPlanted = errors.New("planted")

func TestTheTypeShowsInTheNameAndTheMode(t *testing.T) {
	for kind, want := range map[format.Type]string{
		format.File:     "a -rwxr-x---",
		format.Hardlink: "a -rwxr-x---",
		format.Folder:   "a/ drwxr-x---",
		format.Symlink:  "a Lrwxr-x---",
	} {
		e := entry.Listed{Entry: format.Entry{Path: "a", Type: kind, Mode: 0o750}}
		check.Strings(t, []string{entry.ListedName(&e.Entry) + " " + e.FileMode().String()}, want)
	}
}

func TestOnlyTheOwnersBitMakesAFileExecutable(t *testing.T) {
	for mode, want := range map[fs.FileMode]bool{0o100: true, 0o677: false} {
		if entry.IsExecutable(mode) != want {
			t.Errorf("%v: want %v", mode, want)
		}
	}
}

func TestMetadataSizeCountsEveryText(t *testing.T) {
	bare := format.Entry{Xattrs: make([]format.Xattr, 1)}
	full := format.Entry{
		Path: "1", Target: "23", Owner: &format.Owner{User: "456", Group: "7890"},
		Xattrs: []format.Xattr{{Name: "12345", Value: "678901"}},
	}
	if got := entry.MetadataSize(&full) - entry.MetadataSize(&bare); got != 21 {
		t.Errorf("21 bytes of text count as %d", got)
	}
	if got := entry.MetadataSize(&format.Entry{Xattrs: make([]format.Xattr, format.MaxXattrs)}); got <= 2<<20 {
		t.Errorf("the most attributes there can be count as only %d bytes", got)
	}
}

func TestAdvanceCutsAFileIntoPiecesThatAddUp(t *testing.T) {
	p := entry.Whole(format.Entry{Path: "a"}, 10).Unstarted()
	var got []string
	for _, step := range []struct{ hole, length int64 }{{0, 1}, {2, 3}, {4, 0}} {
		p.Advance(step.hole, step.length)
		got = append(got, fmt.Sprint(p.First, p.Offset, p.Hole, p.Length, p.Rest, p.Last(), p.MayBeCut()))
	}
	check.Strings(t, got, "true 0 0 1 9 false true", "false 1 2 3 4 false true", "false 6 4 0 0 true true")
	if again := p.Unstarted(); again.End() != 0 || again.Rest != 10 {
		t.Errorf("the unstarted piece is %+v", again.Part)
	}
}

func TestASmallFileIsNeverCut(t *testing.T) {
	for size, want := range map[int64]bool{0: false, entry.MinCut: false, entry.MinCut + 1: true} {
		p := entry.Whole(format.Entry{}, size)
		if p.MayBeCut() != want {
			t.Errorf("%d bytes: want %v", size, want)
		}
	}
}

func TestListedSumsThePiecesOfOneEntry(t *testing.T) {
	pieces := entrytest.CutFile("a", "12345", 3)
	pieces[0].CopyOf = "original"
	pieces[0].Packing = entry.Packing{Stored: 2, Method: codec.Store + 1, ForeignMethod: "deflate"}
	pieces[1].Stored = 1
	var got entry.Listed
	describe := func() []string {
		return []string{fmt.Sprintf("%s %d %d %t %q %q", got.Path, got.Size, got.Stored, got.Method == codec.Store,
			got.ForeignMethod, got.CopyOf)}
	}
	got.Add(&pieces[0])
	got.Add(&pieces[1])
	check.Strings(t, describe(), `a 5 3 false "deflate" "original"`)
	got.Add(&entrytest.File("b", "6")[0])
	check.Strings(t, describe(), `b 1 0 true "" ""`)
}

func TestAKeptPieceOutlivesItsStream(t *testing.T) {
	var arena load.Arena
	var loader load.Loader
	room, span := arena.Allocate(3)
	copy(room, "abc")
	p := entry.Whole(format.Entry{}, 3)
	p.Span = span
	kept, err := p.Kept(entrytest.Spill)
	check.Must(t, err)
	clear(room)
	got, err := kept.Load(&loader)
	check.Must(t, err)
	check.Strings(t, []string{string(got)}, "abc")

	kept.Err = errPlanted
	_, err = kept.Load(&loader)
	check.Error(t, err, errPlanted, "")
}

func TestOfferPassesOnOnlyWhatIsAccepted(t *testing.T) {
	pieces := entrytest.CutFile("a", "123", 1)
	decline := func(*entry.Piece) (bool, error) { return false, nil }
	refuse := func(*entry.Piece) (bool, error) { return true, errPlanted }
	for name, c := range map[string]struct {
		accept  func(*entry.Piece) (bool, error)
		takeErr error
		want    string
	}{
		"accepted":    {entry.AcceptAll, nil, "true <nil> 3"},
		"declined":    {decline, nil, "false <nil> 0"},
		"refused":     {refuse, nil, "false planted 0"},
		"Take failed": {entry.AcceptAll, errPlanted, "false planted 1"},
	} {
		taken := 0
		to := entry.Consumer{Accept: c.accept, Take: func(*entry.Piece) error {
			taken++
			return c.takeErr
		}}
		accepted, err := to.Offer(pieces...)
		if got := fmt.Sprint(accepted, err, taken); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}
