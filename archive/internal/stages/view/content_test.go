package view_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/load"
	"harc/archive/internal/stages/view"
	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
)

// counted is content that counts its loads. Like a decoder, it gives its bytes in the loader's memory.
type counted struct {
	data    string
	loads   atomic.Int32
	failure error
}

func (c *counted) Load(l *load.Loader, dst []byte, at int64, length int) ([]byte, error) {
	c.loads.Add(1)
	dst = l.Room(dst, length)
	copy(dst, c.data[at:])
	return dst, c.failure
}

func (c *counted) wasLoaded(t *testing.T, want int32) {
	t.Helper()
	if got := c.loads.Load(); got != want {
		t.Errorf("got %d loads, want %d", got, want)
	}
}

// fileIn returns a file whose content is part of a section.
func fileIn(section *counted, path string, start, end int) []entry.Piece {
	pieces := file(path, section.data[start:end])
	pieces[0].Span = load.Span{Content: section, At: int64(start), Footprint: len(section.data)}
	return pieces
}

func openAt(t *testing.T, fsys fs.FS, path string) io.ReaderAt {
	t.Helper()
	f, err := fsys.Open(path)
	check.Must(t, err)
	return f.(io.ReaderAt)
}

func TestEveryRangeOfAFileIsReadFromAnyKindOfContent(t *testing.T) {
	const want = "\x00\x00abcde\x00fg\x00\x00"
	var arena load.Arena
	section := &counted{data: "..abcdefg.."}
	for name, spanOf := range map[string]func(data string) load.Span{
		"a section": func(data string) load.Span {
			return load.Span{Content: section, At: int64(strings.Index(section.data, data)), Footprint: len(section.data)}
		},
		"at offsets": func(data string) load.Span {
			return load.Span{Content: load.Readable(strings.NewReader("." + data + ".")), At: 1}
		},
		"an arena": func(data string) load.Span {
			room, span := arena.Allocate(len(data))
			copy(room, data)
			return span
		},
	} {
		t.Run(name, func(t *testing.T) {
			var pieces []entry.Piece
			p := file("a", want)[0].Unstarted()
			for _, part := range []struct {
				hole int64
				data string
			}{{2, "abc"}, {0, "de"}, {1, "fg"}, {2, ""}} {
				p.Advance(part.hole, int64(len(part.data)))
				p.Span = spanOf(part.data)
				pieces = append(pieces, p)
			}
			checkEveryRange(t, openAt(t, viewOf(t, pieces), "a"), want)
		})
	}
}

func checkEveryRange(t *testing.T, r io.ReaderAt, want string) {
	t.Helper()
	for start := range len(want) {
		for end := start; end <= len(want)+1; end++ {
			buf := []byte(strings.Repeat("?", end-start))
			n, err := r.ReadAt(buf, int64(start))
			check.Strings(t, []string{string(buf[:n])}, want[start:min(end, len(want))])
			if errors.Is(err, io.EOF) != (end > len(want)) {
				t.Errorf("from %d to %d: got %v", start, end, err)
			}
		}
	}
}

func TestContentFromAStreamOutlastsItsMemory(t *testing.T) {
	source := func(_ context.Context, to entry.Consumer) error {
		var arena load.Arena
		for _, path := range []string{"first", "second"} {
			p := file(path, path)[0]
			var room []byte
			room, p.Span = arena.Allocate(len(path))
			copy(room, path)
			if _, err := to.Offer(p); err != nil {
				return err
			}
			clear(room)
		}
		return nil
	}
	fsys, err := view.New(t.Context(), source, view.Options{Spill: entrytest.Spill, Describe: describe})
	check.Must(t, err)
	holds(t, fsys, "first", "first")
	holds(t, fsys, "second", "second")

	full := func([]byte) (io.ReaderAt, error) { return nil, io.ErrShortWrite }
	_, err = view.New(t.Context(), source, view.Options{Spill: full})
	check.Error(t, err, io.ErrShortWrite, "")
}

func TestASectionIsLoadedOnceForAllItsFilesAndOnlyWhenRead(t *testing.T) {
	section, other := &counted{data: "onetwo"}, &counted{data: "other!"}
	fsys := viewOf(t, fileIn(section, "b", 3, 6), fileIn(section, "a", 0, 3), fileIn(other, "c", 0, 6))
	holds(t, fsys, "a", "one")
	other.wasLoaded(t, 0)
	holds(t, fsys, "c", "other!")
	holds(t, fsys, "b", "two")
	section.wasLoaded(t, 1)
}

func TestAReadLoadsOnlyThePiecesThatItTouches(t *testing.T) {
	content := &counted{data: "123456"}
	pieces := entrytest.CutFile("a", content.data, 2)
	for i := range pieces {
		pieces[i].Content = content
	}
	_, err := openAt(t, viewOf(t, pieces), "a").ReadAt(make([]byte, 2), 2)
	check.Must(t, err)
	content.wasLoaded(t, 1)
}

func TestAFailedLoadIsTriedAgain(t *testing.T) {
	section := &counted{data: "1", failure: io.ErrNoProgress}
	fsys := viewOf(t, fileIn(section, "a", 0, 1))
	_, err := fs.ReadFile(fsys, "a")
	check.Error(t, err, io.ErrNoProgress, "read a")
	section.failure = nil
	holds(t, fsys, "a", "1")
}

// zeros is a section of any size. Those with different ids are different sections.
type zeros struct {
	load.Zeros
	id int
}

func TestTheCacheIsBoundedButAnOpenFileKeepsItsBlock(t *testing.T) {
	for _, c := range []struct {
		others, size int
		loads        int32
	}{{63, 1, 1}, {64, 1, 2}, {2, 1000, 1}, {4, 64 << 20, 2}} {
		first := &counted{data: "1"}
		entries := hold.List{fileIn(first, "first", 0, 1)}
		for i := range c.others {
			lastByte := file(fmt.Sprint(i), "\x00")
			lastByte[0].Span = load.Span{Content: zeros{id: i}, At: int64(c.size - 1), Footprint: c.size}
			entries = append(entries, lastByte)
		}
		fsys := viewOf(t, entries...)
		open := openAt(t, fsys, "first")
		checkEveryRange(t, open, "1")
		for i := range c.others {
			holds(t, fsys, fmt.Sprint(i), "\x00")
		}
		checkEveryRange(t, open, "1")
		first.wasLoaded(t, 1)
		holds(t, fsys, "first", "1")
		first.wasLoaded(t, c.loads)
	}
}

func TestOneFileIsReadFromManyGoroutines(t *testing.T) {
	content := string(sample.Noise(1, 10_000))
	r := openAt(t, viewOf(t, entrytest.CutFile("a", content, 100)), "a")
	var readers sync.WaitGroup
	for start := range 4 {
		readers.Go(func() {
			got, err := io.ReadAll(io.NewSectionReader(r, int64(start), int64(len(content))))
			if err != nil || string(got) != content[start:] {
				t.Errorf("from %d: got %d bytes, and %v", start, len(got), err)
			}
		})
	}
	readers.Wait()
}

func TestABlockThatHasGivenUpItsMemoryIsLoadedAgain(t *testing.T) {
	const size = 300 << 10
	first, second := &counted{data: strings.Repeat("1", size)}, &counted{data: strings.Repeat("2", size)}
	fsys := viewOf(t, fileIn(second, "b", 0, size), fileIn(first, "a", 0, size))
	open := io.NewSectionReader(openAt(t, fsys, "a"), size-1, 1)
	checkEveryRange(t, open, "1")
	holds(t, fsys, "a", first.data)
	holds(t, fsys, "b", second.data)
	checkEveryRange(t, open, "1")
	first.wasLoaded(t, 2)
}
