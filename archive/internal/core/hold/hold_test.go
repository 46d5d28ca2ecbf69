package hold_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/internal/chunk"
	"harc/archive/internal/core/load"
	"harc/format"
	"harc/internal/testkit/check"
)

var errPlanted = errors.New("planted")

func failingSpill([]byte) (io.ReaderAt, error) { return nil, errPlanted }

func linesOf(t *testing.T, list hold.List) []string {
	var got entrytest.Recorder
	check.Must(t, list.Scan(t.Context(), got.Consumer()))
	return got.Lines
}

func TestGatherKeepsWhatIsAcceptedBeforeAFailure(t *testing.T) {
	entries := hold.List{entrytest.CutFile("a", "123", 2), entrytest.File("b", "4"), entrytest.Folder("c")}
	archive := &entrytest.Archive{Entries: entries, Failure: errPlanted}
	to := entry.Consumer{Accept: func(first *entry.Piece) (bool, error) { return first.Path != "b", nil }}
	list, err := hold.Gather(t.Context(), archive.Scan, to, nil)
	check.Error(t, err, errPlanted, "")
	check.Strings(t, linesOf(t, list), "a: 123", "c/")
	if len(list) != 2 {
		t.Errorf("got %d entries", len(list))
	}
}

func TestGatherSpillsAStreamAndRecyclesItsMemory(t *testing.T) {
	var entries hold.List
	for i := range 1000 {
		entries = append(entries, entrytest.File("f", fmt.Sprint(i)))
	}
	var firstSpan load.Span
	source := func(ctx context.Context, to entry.Consumer) error {
		watching := to
		watching.Take = func(p *entry.Piece) error {
			if firstSpan.Content == nil {
				firstSpan = p.Span
			}
			return to.Take(p)
		}
		return entrytest.Streamed(entries.Scan)(ctx, watching)
	}
	list, err := hold.Gather(t.Context(), source, entry.Consumer{Accept: entry.AcceptAll}, entrytest.Spill)
	check.Must(t, err)
	check.Strings(t, linesOf(t, list), linesOf(t, entries)...)
	_, err = new(load.Loader).Load(firstSpan, 1)
	check.Error(t, err, chunk.ErrRecycled, "")
}

func TestGatherNeedsTheSpillFileOnlyForContent(t *testing.T) {
	source := entrytest.Streamed(hold.List{entrytest.File("a", "1")}.Scan)
	_, err := hold.Gather(t.Context(), source, entry.Consumer{Accept: entry.AcceptAll}, failingSpill)
	check.Error(t, err, errPlanted, "")
	list, err := hold.Gather(t.Context(), source, entry.Consumer{Accept: entry.AcceptAll, NoContent: true}, failingSpill)
	check.Must(t, err)
	check.Strings(t, linesOf(t, list), "a: ")
}

func TestAConsumerCannotChangeTheList(t *testing.T) {
	list := hold.List{entrytest.File("a", "1")}
	rename := func(first *entry.Piece) (bool, error) {
		first.Path = "b"
		return false, errPlanted
	}
	check.Error(t, list.Scan(t.Context(), entry.Consumer{Accept: rename}), errPlanted, "")
	check.Strings(t, linesOf(t, list), "a: 1")
}

func inSection(path, content string, sectionSize int) []entry.Piece {
	pieces := entrytest.File(path, content)
	pieces[0].Footprint = sectionSize
	return pieces
}

func TestOnlySmallPartsOfLargeSectionsAreSpilled(t *testing.T) {
	half := strings.Repeat("x", 1<<19)
	list := hold.List{inSection("a", "1", 1<<20), inSection("b", "2", 64<<10), inSection("c", half, 1<<20)}
	var spilled []string
	check.Must(t, list.SpillSmallPieces(t.Context(), func(data []byte) (io.ReaderAt, error) {
		spilled = append(spilled, string(data))
		return strings.NewReader("S"), nil
	}))
	check.Strings(t, spilled, "1")
	check.Strings(t, linesOf(t, list[:2]), "a: S", "b: 2")
}

func TestSpillingStopsAtTheFirstFailure(t *testing.T) {
	list := hold.List{inSection("victim", "1", 1<<20)}
	check.Error(t, list.SpillSmallPieces(t.Context(), failingSpill), errPlanted, "")
	list[0][0].Content = &entrytest.Failing{Err: &format.Error{Err: format.ErrDamaged}}
	check.Error(t, list.SpillSmallPieces(t.Context(), entrytest.Spill), format.ErrDamaged, "victim")
}

func TestWorkOnAListCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	list := hold.List{entrytest.File("a", "1")}
	check.Error(t, list.Scan(ctx, new(entrytest.Recorder).Consumer()), context.Canceled, "")
	check.Error(t, list.SpillSmallPieces(ctx, entrytest.Spill), context.Canceled, "")
}
