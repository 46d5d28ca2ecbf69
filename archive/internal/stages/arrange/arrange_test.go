package arrange

import (
	"context"
	"fmt"
	"testing"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
)

var (
	fileOf   = entrytest.File
	folder   = entrytest.Folder
	hardlink = entrytest.Hardlink
)

func noiseOf(seed uint64, size int) string { return string(sample.Noise(seed, size)) }

// changedAt returns content with one other byte.
func changedAt(content string, offset int) string {
	changed := []byte(content)
	changed[offset]++
	return string(changed)
}

func arranged(t *testing.T, opts Options, entries ...[]entry.Piece) hold.List {
	t.Helper()
	opts.Workers = 2
	list, err := Arrange(t.Context(), entries, opts)
	check.Must(t, err)
	return list
}

// order returns the paths, each copy as "copy=original", and each file that has copies with a star.
func order(list hold.List) (paths []string) {
	for _, pieces := range list {
		last := pieces[len(pieces)-1]
		switch {
		case last.CopyOf != "":
			paths = append(paths, last.Path+"="+last.CopyOf)
		case last.Copied:
			paths = append(paths, last.Path+"*")
		default:
			paths = append(paths, last.Path)
		}
	}
	return paths
}

func TestTheOrderStaysIfNothingIsGained(t *testing.T) {
	got := arranged(t, Options{Similar: true}, fileOf("a", "1"), hardlink("b", "a"), folder("c"), fileOf("c/d", "2"))
	check.Strings(t, order(got), "a", "b", "c", "c/d")
}

func TestOnceFilesMoveFoldersGoFirstAndHardLinksLastInRounds(t *testing.T) {
	got := arranged(t, Options{},
		fileOf("a", "1"), hardlink("a1", "a"), hardlink("a2", "a"), hardlink("old1", "old"),
		fileOf("b", "2"), hardlink("b1", "b"),
		folder("d"), fileOf("d/c", "1"), hardlink("d/c1", "d/c"), entrytest.Symlink("s", "a"))
	check.Strings(t, order(got), "d", "a*", "d/c=a", "b", "s", "a1", "d/c1", "b1", "a2", "old1")
}

func TestEveryFileOfManyIsLookedAt(t *testing.T) {
	const count = 300
	var originals, copies hold.List
	var want []string
	for i := range count {
		name := fmt.Sprint(i)
		originals = append(originals, fileOf(name, name))
		copies = append(copies, fileOf("copy"+name, name))
		want = append(want, name+"*", "copy"+name+"="+name)
	}
	check.Strings(t, order(arranged(t, Options{}, append(originals, copies...)...)), want...)
}

func TestCancellingStopsTheWork(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, opts := range []Options{{Workers: 1}, {Workers: 1, Similar: true}} {
		_, err := Arrange(ctx, hold.List{fileOf("a", "1"), fileOf("b", "1")}, opts)
		check.Error(t, err, context.Canceled, "")
	}
}
