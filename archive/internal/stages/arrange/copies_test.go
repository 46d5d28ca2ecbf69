package arrange

import (
	"encoding/binary"
	"io/fs"
	"strings"
	"sync/atomic"
	"testing"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/problem"
	"harc/internal/testkit/check"
)

// watched is content that counts the bytes loaded, and returns them together with err.
type watched struct {
	load.Content
	err    error
	loaded atomic.Int64
}

func watch(pieces []entry.Piece, err error) *watched {
	w := &watched{Content: pieces[0].Content, err: err}
	for i := range pieces {
		pieces[i].Content = w
	}
	return w
}

func (w *watched) Load(l *load.Loader, dst []byte, at int64, length int) ([]byte, error) {
	w.loaded.Add(int64(length))
	data, _ := w.Content.Load(l, dst, at, length)
	return data, w.err
}

// sparse returns a file of two pieces: before, and then a hole and after.
func sparse(path, before string, hole int64, after string) []entry.Piece {
	first := fileOf(path, before+after)[0].Unstarted()
	first.Rest += hole
	first.Advance(0, int64(len(before)))
	second := first
	second.Advance(hole, int64(len(after)))
	second.At = int64(len(before))
	return []entry.Piece{first, second}
}

func TestCopiesFollowTheirOriginalHoweverTheyAreCut(t *testing.T) {
	large := noiseOf(1, 100_000)
	got := arranged(t, Options{},
		entrytest.CutFile("a", large, 51_000), fileOf("b", "same"), fileOf("c", "SAME"), fileOf("d", large), fileOf("e", "same"),
		entrytest.CutFile("f", large, 999), fileOf("empty1", ""), fileOf("empty2", ""))
	check.Strings(t, order(got), "a*", "d=a", "f=a", "b*", "e=b", "c", "empty1", "empty2")
}

func TestOneOtherByteAnywhereMakesNoCopy(t *testing.T) {
	const size = 2<<20 + 9
	content := noiseOf(1, size)
	for _, offset := range []int{0, 1<<20 - 1, size / 2, 1<<20 + 5000, 2 << 20, size - 1} {
		got := arranged(t, Options{}, fileOf("a", content), fileOf("b", changedAt(content, offset)), fileOf("c", content))
		check.Strings(t, order(got), "a*", "c=a", "b")
	}
}

func TestSparseFilesAreCopiesOnlyWithTheSameHoles(t *testing.T) {
	const hole = 1 << 40 // too much to read
	got := arranged(t, Options{},
		sparse("a", "x", hole, "yz"), sparse("b", "xy", hole, "z"), sparse("c", "x", hole, "yZ"), sparse("d", "x", hole, "yz"))
	check.Strings(t, order(got), "a*", "d=a", "b", "c")
}

func TestAFileThatSpellsOutTheHolesOfAnotherIsNoCopy(t *testing.T) {
	const hole = 10
	holes := binary.AppendVarint(binary.AppendVarint(nil, 1), hole)
	hashed := "xy" + string(binary.LittleEndian.AppendUint64(holes, uint64(len(holes))))
	check.Strings(t, order(arranged(t, Options{}, sparse("a", "x", hole, "y"), fileOf("b", hashed))), "a", "b")
}

func TestNothingIsConcludedFromAFileThatCannotBeReadAsItWasSeen(t *testing.T) {
	for name, spoil := range map[string]func([]entry.Piece){
		"changed":      func(pieces []entry.Piece) { watch(pieces, problem.ErrChanged) },
		"unreadable":   func(pieces []entry.Piece) { pieces[1].Content = load.Readable(strings.NewReader("")) },
		"no content":   func(pieces []entry.Piece) { pieces[1].Content = nil },
		"left out":     func(pieces []entry.Piece) { pieces[0].Err = fs.ErrPermission },
		"partly known": func(pieces []entry.Piece) { pieces[1].Err = fs.ErrPermission },
	} {
		t.Run(name, func(t *testing.T) {
			a, b := entrytest.CutFile("a", "same", 2), entrytest.CutFile("b", "same", 2)
			spoil(a)
			spoil(b)
			check.Strings(t, order(arranged(t, Options{}, a, b, fileOf("c", "same"), fileOf("d", "same"))), "a", "b", "c*", "d=c")
		})
	}
}

func TestWhatAnEarlierArchiveSaidOfCopiesIsForgotten(t *testing.T) {
	a, b := fileOf("a", "1"), fileOf("b", "2")
	a[0].Copied = true
	b[0].CopyOf = "gone"
	check.Strings(t, order(arranged(t, Options{}, a, b)), "a", "b")
}

func TestOnlyFilesThatMayBeCopiesAreRead(t *testing.T) {
	alone, otherMiddle := fileOf("a", noiseOf(1, 99_999)), fileOf("b", noiseOf(2, 100_000))
	first, second := watch(alone, nil), watch(otherMiddle, nil)
	arranged(t, Options{}, alone, otherMiddle, fileOf("c", noiseOf(3, 100_000)))
	if first.loaded.Load() != 0 || second.loaded.Load() != glanceSize {
		t.Errorf("read %d bytes of a file with a size of its own, and %d of one with its own middle",
			first.loaded.Load(), second.loaded.Load())
	}
}

func TestEveryRangeOfASparseFileIsRead(t *testing.T) {
	const content = "abc\x00\x00\x00de"
	f := &file{pieces: sparse("a", "abc", 3, "de"), size: int64(len(content))}
	r := reader{loader: new(load.Loader)}
	for start := range len(content) {
		for end := start + 1; end <= len(content)+1; end++ {
			got := r.read(f, int64(start), int64(end-start))
			check.Strings(t, []string{string(got)}, content[start:min(end, len(content))])
		}
	}
}
