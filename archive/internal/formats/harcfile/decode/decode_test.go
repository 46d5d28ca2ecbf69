package decode

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/load"
	"harc/codec"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
)

func TestPiecesHaveTheirContentAndTheirShareOfASection(t *testing.T) {
	text := string(sample.Prose(1, 3001))
	for _, method := range []codec.Method{codec.LZ, codec.Store} {
		archive := build(t, method, []part{file("a", text), file("empty", ""), file("b", text[:1000])})
		bothWays(t, archive, func(t *testing.T, a *Archive) {
			got := scan(t, a)
			check.Strings(t, got.Lines, "a: "+text, "empty: ", "b: "+text[:1000])
			large, small := got.Pieces[0], got.Pieces[2]
			stored := int64(large.Content.(load.Packed).Section().Stored)
			if large.Stored != stored*3001/4001 || large.Stored+small.Stored != stored {
				t.Errorf("%d stored bytes are shared out as %d and %d", stored, large.Stored, small.Stored)
			}
			if small.Method != method || got.Pieces[1].Method != codec.Store || small.Footprint < 4001 {
				t.Errorf("got the pieces %+v and %+v", got.Pieces[1], small)
			}
			if read, _ := a.Position(); read != int64(len(archive)) {
				t.Errorf("read %d of %d bytes", read, len(archive))
			}
		})
	}
}

func TestOnlyAnIndexAllowsAnotherScan(t *testing.T) {
	archive := build(t, codec.Store)
	if indexed(t, archive).Traits().Rescan != entry.Cheap || streamed(archive).Traits().Rescan != entry.Never {
		t.Error("the traits are wrong")
	}
}

func TestAFileMayShrinkBetweenItsParts(t *testing.T) {
	archive := build(t, codec.Store, separately(stretch("a", 0, "one", 9), stretch("a", 3, "two", 0), file("b", "b"))...)
	bothWays(t, archive, func(t *testing.T, a *Archive) { check.Strings(t, scan(t, a).Lines, "a: onetwo", "b: b") })
}

func TestPartsThatDoNotFitAreAFault(t *testing.T) {
	start := stretch("a", 0, "one", 3)
	for name, parts := range map[string][]part{
		"no start":     {stretch("a", 3, "two", 0)},
		"no end":       {start},
		"another file": {start, stretch("b", 3, "two", 0)},
		"a gap":        {start, stretch("a", 4, "wo", 0)},
		"an overlap":   {start, stretch("a", 2, "etwo", 0)},
		"growth":       {start, stretch("a", 3, "three", 0)},
		"a new mark":   {start, stretch("a", 3, "two", 0).copied()},
	} {
		t.Run(name, func(t *testing.T) {
			archive := build(t, codec.Store, separately(parts...)...)
			to := new(entrytest.Recorder).Consumer()
			check.Error(t, streamed(archive).Scan(t.Context(), to), errPieces, "a")
			declining := entry.Consumer{Accept: func(*entry.Piece) (bool, error) { return false, nil }}
			check.Error(t, streamed(archive).Scan(t.Context(), declining), errPieces, "a")
			to.Wanted = only("a")
			check.Error(t, streamed(archive).Scan(t.Context(), to), errPieces, "a")
			to.Wanted = nil
			to.Faults = new(damage.Log)
			check.Must(t, indexed(t, archive).Scan(t.Context(), to))
			check.Errors(t, to.Faults.Tell(func(error) {})[:1], errPieces, "a")
		})
	}
}

func TestACopyIsAFileWithThePiecesOfItsOriginal(t *testing.T) {
	archive := build(t, codec.LZ,
		[]part{stretch("a", 0, "one", 3).copied()},
		[]part{stretch("a", 3, "two", 0).copied(), file("b", "bee"), copyOf("a", "a2"), copyOf("b", "b2")})
	bothWays(t, archive, func(t *testing.T, a *Archive) {
		got := scan(t, a)
		check.Strings(t, got.Lines, "a: onetwo", "b: bee", "a2: onetwo", "b2: bee")
		p := got.Pieces[3]
		if p.CopyOf != "a" || p.Target != "" || p.Type != format.File || p.Mode != 0o600 || p.Stored != 0 {
			t.Errorf("the copy is %+v", p)
		}
		if !got.Pieces[2].Copied {
			t.Error("an original of one part is not marked")
		}
	})
}

func TestAStreamSpillsOnlyTheEarlyPartsOfOriginals(t *testing.T) {
	archive := build(t, codec.Store,
		[]part{stretch("plain", 0, "one", 3)}, []part{stretch("plain", 3, "two", 0)},
		[]part{stretch("a", 0, "early", 4).copied()}, []part{stretch("a", 5, "late", 0).copied(), copyOf("a", "b")})
	var spilled [][]byte
	a := Streamed(format.NewReader(bytes.NewReader(archive)), 0, func(data []byte) (io.ReaderAt, error) {
		spilled = append(spilled, bytes.Clone(data))
		return entrytest.Spill(data)
	})
	check.Strings(t, scan(t, a).Lines, "plain: onetwo", "a: earlylate", "b: earlylate")
	if len(spilled) != 1 || !bytes.Contains(spilled[0], []byte("early")) {
		t.Errorf("spilled %q", spilled)
	}

	full := func([]byte) (io.ReaderAt, error) { return nil, io.ErrShortWrite }
	a = Streamed(format.NewReader(bytes.NewReader(archive)), 0, full)
	check.Error(t, a.Scan(t.Context(), new(entrytest.Recorder).Consumer()), io.ErrShortWrite, "")
}

func TestASectionIsSpilledOnceForAllItsPieces(t *testing.T) {
	a := streamed(build(t, codec.LZ, []part{file("a", "one"), file("b", "two")}))
	spills := 0
	spill := func(data []byte) (io.ReaderAt, error) {
		spills++
		return entrytest.Spill(data)
	}
	list, err := hold.Gather(t.Context(), a.Scan, entry.Consumer{Accept: entry.AcceptAll}, spill)
	check.Must(t, err)
	var got entrytest.Recorder
	check.Must(t, list.Scan(t.Context(), got.Consumer()))
	check.Strings(t, append(got.Lines, fmt.Sprint(spills)), "a: one", "b: two", "1")
}

func TestAWantedCopyFindsAnOriginalThatStartsInAnotherPage(t *testing.T) {
	const parts = 20_000 // more than one page of the index holds
	var sections [][]part
	for i := range int64(parts) {
		sections = append(sections, []part{stretch("a", i, "x", parts-1-i).copied()})
	}
	sections[parts-1] = append(sections[parts-1], file("b", "other"), copyOf("a", "z"))
	var taken strings.Builder
	var loader load.Loader
	defer loader.Close()
	offered := int64(-1) // the first offset of "a" that the scan comes to
	to := entry.Consumer{Wanted: only("z")}
	to.Accept = func(p *entry.Piece) (bool, error) {
		if p.Path == "a" {
			offered = p.Offset
		}
		return p.Path == "z", nil
	}
	to.Take = func(p *entry.Piece) error {
		content, err := p.Load(&loader)
		taken.Write(content)
		return err
	}
	check.Must(t, indexed(t, build(t, codec.Store, sections...)).Scan(t.Context(), to))
	if taken.String() != strings.Repeat("x", parts) || offered <= 0 {
		t.Errorf("took %d bytes in a scan that began at byte %d", taken.Len(), offered)
	}
}

func TestSalvageNamesALostFileAndItsCopy(t *testing.T) {
	archive := build(t, codec.Store, []part{stretch("a", 0, "early", 4).copied()},
		[]part{stretch("a", 5, "late", 0).copied(), copyOf("a", "twin")}, []part{file("lost", "gone")}, []part{file("z", "z")})
	archive[bytes.Index(archive, []byte("early"))]++
	archive[bytes.Index(archive, []byte("gone"))]++
	var got entrytest.Recorder
	to := got.Consumer()
	to.Faults = new(damage.Log)
	a := Streamed(format.NewSalvageReader(bytes.NewReader(archive), 0), 0, entrytest.Spill)
	check.Must(t, a.Scan(t.Context(), to))
	check.Strings(t, got.Lines, "a: late", "twin: late", "z: z")
	check.Errors(t, to.Faults.Tell(func(error) {}), format.ErrDamaged, "a", "twin", "lost")
}

func TestDamagedContentFailsToLoad(t *testing.T) {
	for _, method := range []codec.Method{codec.LZ, codec.Store} {
		archive := build(t, method, []part{file("a", string(sample.Prose(1, 3000)))})
		archive[500]++
		bothWays(t, archive, func(t *testing.T, a *Archive) {
			check.Error(t, a.Scan(t.Context(), new(entrytest.Recorder).Consumer()), format.ErrDamaged, "")
		})
	}
}

func TestASectionMayDecodeToFarMoreThanIsTrusted(t *testing.T) {
	content := strings.Repeat("ab", maxTrusted)
	got := scan(t, indexed(t, build(t, codec.LZ, []part{file("a", content)})))
	if !slices.Equal(got.Lines, []string{"a: " + content}) {
		t.Error("the content differs")
	}
}

func TestABodyCanBeWrittenAgain(t *testing.T) {
	archive := build(t, codec.LZ, []part{file("a", string(sample.Prose(1, 3000)))})
	bothWays(t, archive, func(t *testing.T, a *Archive) {
		packed := scan(t, a).Pieces[0].Content.(load.Packed)
		body, err := packed.Body(new(load.Loader), nil)
		check.Must(t, err)
		var again bytes.Buffer
		w := format.NewWriter(&again)
		check.Must(t, w.WriteSection(packed.Section().Parts, body))
		check.Must(t, w.Close())
		if !bytes.Equal(again.Bytes(), archive) {
			t.Error("the archive differs")
		}
	})
}

func TestOnlyASmallIndexIsRemembered(t *testing.T) {
	for count, remembered := range map[int]bool{3: true, 40: false} {
		var parts []part
		for i := range count {
			parts = append(parts, file(fmt.Sprint(i, strings.Repeat("n", 60_000)), "x"))
		}
		f := &countingFile{Reader: bytes.NewReader(build(t, codec.Store, separately(parts...)...))}
		a, err := Indexed(f)
		check.Must(t, err)
		for range 2 {
			f.reads = 0
			var got entrytest.Recorder
			to := got.Consumer()
			to.NoContent = true
			check.Must(t, a.Scan(t.Context(), to))
			if len(got.Lines) != count {
				t.Errorf("got %d of %d entries", len(got.Lines), count)
			}
		}
		if (f.reads == 0) != remembered {
			t.Errorf("the second scan of %d entries read %d times", count, f.reads)
		}
	}
}

func TestTheConsumerAndTheContextCanStopAScan(t *testing.T) {
	archive := build(t, codec.Store, []part{file("a", "one"), copyOf("a", "b")}, []part{file("c", "two")})
	a := indexed(t, archive)
	for _, path := range []string{"a", "b"} {
		refuse := func(p *entry.Piece) error {
			if p.Path == path {
				return io.ErrClosedPipe
			}
			return nil
		}
		to := entry.Consumer{Accept: entry.AcceptAll, Take: refuse}
		check.Error(t, a.Scan(t.Context(), to), io.ErrClosedPipe, "")
		to = entry.Consumer{Accept: func(p *entry.Piece) (bool, error) { return false, refuse(p) }}
		check.Error(t, streamed(archive).Scan(t.Context(), to), io.ErrClosedPipe, "")
	}
	check.Strings(t, scan(t, a).Lines, "a: one", "b: one", "c: two")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	check.Error(t, a.Scan(ctx, entry.Consumer{}), context.Canceled, "")
}

func TestACopyOfAFileThatShrankIsAnnouncedWithTheFinalSize(t *testing.T) {
	archive := build(t, codec.Store,
		[]part{stretch("a", 0, "one", 9).copied()}, []part{stretch("a", 3, "two", 0).copied(), copyOf("a", "b")})
	var announced []string
	to := entry.Consumer{Accept: func(p *entry.Piece) (bool, error) {
		announced = append(announced, fmt.Sprint(p.Path, " ", p.First, p.Size()))
		return false, nil
	}}
	check.Must(t, indexed(t, archive).Scan(t.Context(), to))
	check.Strings(t, announced, "a true 12", "b true 6")
}
