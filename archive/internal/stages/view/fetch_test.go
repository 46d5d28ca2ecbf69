package view_test

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/load"
	"harc/archive/internal/stages/view"
	"harc/internal/testkit/check"
)

// A deferring archive has files whose content comes only on request.
type deferring struct {
	files   hold.List
	asked   []string // the paths of each fetch
	failure error
}

func (d *deferring) view(t *testing.T) *view.FS {
	t.Helper()
	var announced hold.List
	for _, pieces := range d.files {
		p := entry.Whole(pieces[0].Entry, pieces[0].Size())
		p.Deferred = true
		p.Solid = strings.HasPrefix(p.Path, "solid")
		announced = append(announced, []entry.Piece{p})
	}
	fsys, err := view.New(t.Context(), announced.Scan, view.Options{Spill: entrytest.Spill, Fetch: d.fetch})
	check.Must(t, err)
	t.Cleanup(fsys.Close)
	return fsys
}

func (d *deferring) fetch(ctx context.Context, paths []string, to entry.Consumer) error {
	d.asked = append(d.asked, strings.Join(slices.Sorted(slices.Values(paths)), " "))
	if d.failure != nil {
		return d.failure
	}
	return d.files.Scan(ctx, to)
}

func TestDeferredFilesAreFetchedOnceWithTheirNeighbours(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		large := strings.Repeat("x", 8<<20)
		d := &deferring{files: hold.List{
			file("a", "one"), entrytest.CutFile("b", "two", 1), file("large", large), file("solid", "three"), file("z", "last"),
		}}
		fsys := d.view(t)
		check.Strings(t, d.asked)
		for _, c := range [][2]string{{"b", "two"}, {"a", "one"}, {"solid", "three"}, {"large", large}, {"b", "two"}} {
			holds(t, fsys, c[0], c[1])
			synctest.Wait()
		}
		check.Strings(t, d.asked, "a b", "large solid")
	})
}

func TestAFailedFetchIsTriedAgain(t *testing.T) {
	d := &deferring{files: hold.List{file("a", "one")}, failure: io.ErrNoProgress}
	fsys := d.view(t)
	_, err := fs.ReadFile(fsys, "a")
	check.Error(t, err, io.ErrNoProgress, "read a")
	d.failure = nil
	holds(t, fsys, "a", "one")
}

func TestNothingIsReadOfAFetchedFileThatFailsAtItsEnd(t *testing.T) {
	d := &deferring{files: hold.List{entrytest.CutFile("bad", "123", 1), file("good", "one")}}
	d.files[0][2].Err = io.ErrUnexpectedEOF
	fsys := d.view(t)
	_, err := openAt(t, fsys, "bad").ReadAt(make([]byte, 1), 0)
	check.Error(t, err, io.ErrUnexpectedEOF, "bad")
	holds(t, fsys, "good", "one")
}

func TestAClosedViewReadsNothing(t *testing.T) {
	fsys := viewOf(t, file("a", "one"))
	fsys.Close()
	_, err := fs.ReadFile(fsys, "a")
	check.Error(t, err, fs.ErrClosed, "a")
}

func TestTheNextSectionIsLoadedOnlyForAReaderThatGoesOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const size = 1 << 20
		first, second := &counted{data: strings.Repeat("1", size)}, &counted{data: "2"}
		r := openAt(t, viewOf(t, fileIn(first, "a", 0, size), fileIn(second, "b", 0, 1)), "a")
		for loads, length := range []int{1000, size / 2} {
			_, err := r.ReadAt(make([]byte, length), 0)
			check.Must(t, err)
			synctest.Wait()
			second.wasLoaded(t, int32(loads))
		}
	})
}

func TestHolesAreFoundFromAnyOffset(t *testing.T) {
	var pieces []entry.Piece
	p := file("a", "..abc.d.")[0].Unstarted()
	for _, part := range [][2]int64{{2, 1}, {0, 2}, {1, 1}, {1, 0}} {
		p.Advance(part[0], part[1])
		p.Span = load.Span{Content: load.Zeros{}}
		pieces = append(pieces, p)
	}
	n := viewOf(t, pieces).Node(0).Child("a")
	var got []string
	for offset := range n.Size() {
		got = append(got, fmt.Sprint(n.NextData(offset)))
	}
	check.Strings(t, got, "2 5", "2 5", "2 5", "3 5", "4 5", "6 7", "6 7", "8 8")
}

func TestAFileThatHasShrunkSinceItWasListedIsNotFilledWithZeros(t *testing.T) {
	d := &deferring{files: hold.List{file("a", "long")}}
	fsys := d.view(t)
	d.files[0] = file("a", "l")
	_, err := fs.ReadFile(fsys, "a")
	check.ErrorText(t, err, "read a: is no longer in the archive as it was")
}
