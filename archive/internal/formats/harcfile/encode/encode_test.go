package encode

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/formats/driver"
	"harc/codec"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
)

var file = entrytest.File

func noise(size int) string { return string(sample.Noise(1, size)) }
func zeros(size int) string { return string(make([]byte, size)) }

func TestSectionsGrowWithTheLevel(t *testing.T) {
	var separate, together []int64
	for level := 1; level <= 9; level++ {
		separate = append(separate, SectionSize(driver.WriteOptions{Level: level})/mib)
		together = append(together, SectionSize(driver.WriteOptions{Level: level, Solid: true})/mib)
	}
	check.Strings(t, []string{fmt.Sprint(separate), fmt.Sprint(together)}, "[4 4 4 4 4 4 8 8 16]", "[4 4 4 8 8 16 8 8 16]")
}

func TestOnlySolidEntriesShareASection(t *testing.T) {
	entries := hold.List{entrytest.Folder("d"), file("d/a", "one"), file("d/b", ""), entrytest.Symlink("s", "d")}
	check.Strings(t, write(t, plain, entries...).layout(t), "d dir", "d/a 3", "d/b 0", "s symlink d")
	r := write(t, solid, entries...)
	check.Strings(t, r.layout(t), "d dir, d/a 3, d/b 0, s symlink d")
	r.holds(t, "d/", "d/a: one", "d/b: ", "s -> d")
}

func TestASolidSectionIsFilledToTheByte(t *testing.T) {
	r := write(t, solid, file("a", noise(mib-1)), file("b", "b"), file("c", "c"))
	check.Strings(t, r.layout(t), "a 1048575, b 1", "c 1")
}

func TestBytesDependNeitherOnPiecesNorOnWorkers(t *testing.T) {
	content := noise(2*mib + 5)
	want := write(t, solid, file("a", "a"), file("big", content), file("z", "z"))
	check.Strings(t, want.layout(t), "a 1", "big 1048576", "big 1048576", "big 5", "z 1")
	want.holds(t, "a: a", "big: "+content, "z: z")
	for i, size := range []int64{300_000, mib, mib + 1} {
		opts := solid
		opts.Workers = 1 + 2*i
		got := write(t, opts, file("a", "a"), entrytest.CutFile("big", content, size), file("z", "z"))
		if !bytes.Equal(got.archive, want.archive) {
			t.Errorf("pieces of %d bytes give another archive", size)
		}
	}
}

func TestSectionsHoldABoundedNumberOfEntries(t *testing.T) {
	for name, c := range map[string]struct {
		cluster *entry.Cluster
		target  string
		most    int
	}{
		"solid":          {target: "t", most: format.MaxParts / 2},
		"cluster":        {target: "t", most: format.MaxParts, cluster: &entry.Cluster{SectionSize: mib}},
		"large metadata": {target: strings.Repeat("t", 60_000), most: 34},
	} {
		var entries hold.List
		for i := range c.most + 1 {
			entries = append(entries, inCluster(c.cluster, entrytest.Symlink(fmt.Sprint(i), c.target)))
		}
		sections := write(t, solid, entries...).sections(t)
		if len(sections) != 2 || len(sections[0].Parts) != c.most {
			t.Errorf("%s: %d sections, the first of %d parts", name, len(sections), len(sections[0].Parts))
		}
	}
}

// sparse returns a file of two pieces: "ab", and "cd" after a hole of 100 bytes.
func sparse(path string) []entry.Piece {
	pieces := entrytest.CutFile(path, "abcd", 2)
	pieces[0].Rest += 100
	pieces[1].Hole = 100
	return pieces
}

func TestAClusterHasSectionsOfItsOwn(t *testing.T) {
	c := &entry.Cluster{SectionSize: 10}
	r := write(t, solid, file("before", "1"),
		inCluster(c, sparse("sparse")), inCluster(c, file("large", "0123456789abc")), inCluster(c, file("small", "xy")),
		file("after", "2"))
	check.Strings(t, r.layout(t), "before 1", "sparse 2", "sparse hole 100 2", "large 10", "large 3, small 2", "after 1")
	r.holds(t, "before: 1", "sparse: ab"+zeros(100)+"cd", "large: 0123456789abc", "small: xy", "after: 2")
}

func TestSectionsOfZerosBecomeHolesOnRequest(t *testing.T) {
	content := zeros(mib) + noise(mib) + zeros(mib+7)
	opts := plain
	check.Strings(t, write(t, opts, file("a", zeros(mib+7))).layout(t), "a 1048576", "a 7")
	opts.FindHoles = true
	r := write(t, opts, file("a", content), file("small", zeros(9)))
	check.Strings(t, r.layout(t), "a hole 1048576 1048576", "a hole 1048583 0", "small 9")
	r.holds(t, "a: "+content, "small: "+zeros(9))
}

func TestProgressCountsEveryByteOnce(t *testing.T) {
	text := string(sample.Prose(1, 3000))
	for _, opts := range []driver.WriteOptions{plain, {Level: 1}, {Best: true, Solid: true, Level: 9}} {
		r := write(t, opts, sparse("s"), original(file("a", text)), copyOf("a", file("b", text)), entrytest.Folder("d"))
		const size = 104 + 2*3000
		if r.progress != size || r.summary.Size != size || r.summary.Entries != 4 {
			t.Errorf("%+v: the progress is %d, and the summary %+v", opts, r.progress, r.summary)
		}
	}
}

func TestAFileThatShrankEndsWhereItsBytesDo(t *testing.T) {
	content := noise(3 * mib)
	left := content[:mib+400_000]
	shrunk := failing(entrytest.CutFile("a", content, 300_000), left, problem.ErrChanged)
	r := write(t, plain, shrunk, file("b", "b"))
	check.Strings(t, r.layout(t), "a 1048576", "a 400000", "b 1")
	r.holds(t, "a: "+left, "b: b")
	check.Errors(t, r.warnings, problem.ErrChanged, "changed")
}

func TestAFileThatShrankLeavesItsSolidNeighboursWhole(t *testing.T) {
	r := write(t, solid, file("a", "first"), failing(file("b", "second"), "sec", problem.ErrChanged), file("c", "third"))
	r.holds(t, "a: first", "b: sec", "c: third")
}

func TestAnUnreadableFileIsLeftOutWithItsLinks(t *testing.T) {
	unread := failing(entrytest.Linked(file("b", "two")), "tw", problem.LeftOut("b", io.ErrClosedPipe))
	refused := each(file("c", "three"), func(p *entry.Piece) { p.Err = problem.LeftOut("c", io.ErrNoProgress) })
	for _, opts := range []driver.WriteOptions{plain, solid} {
		r := write(t, opts, file("a", "one"), unread, refused, entrytest.Hardlink("link", "b"), file("z", "last"))
		r.holds(t, "a: one", "z: last")
		check.Errors(t, r.warnings, problem.ErrLeftOut, "closed pipe", "no data", "hard link to b")
	}
}

func TestFailuresEndTheWork(t *testing.T) {
	halfRead := entrytest.CutFile("a", noise(mib+1), mib)
	halfRead[1].Err = problem.LeftOut("a", io.ErrClosedPipe)
	damaged := failing(file("named", "a"), "", &format.Error{Err: format.ErrDamaged})
	for text, source := range map[string]entry.Source{
		"past byte 1048576": hold.List{halfRead}.Scan,
		"named":             hold.List{damaged}.Scan,
		"../up":             hold.List{file("../up", "a")}.Scan,
		"of the source":     (&entrytest.Archive{Failure: errors.New("of the source")}).Scan,
	} {
		_, err := tryWrite(t, plain, source)
		check.ErrorText(t, err, text)
	}

	source := hold.List{file("a", noise(mib))}.Scan
	_, err := tryWrite(t, driver.WriteOptions{Level: 99}, source)
	check.ErrorText(t, err, "level")
	opts := driver.WriteOptions{Report: new(reporting.Report)}
	check.Error(t, Write(t.Context(), fullDisk{}, source, opts), io.ErrShortWrite, "")
	check.Error(t, Write(t.Context(), fullDisk{}, hold.List{}.Scan, opts), io.ErrShortWrite, "")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	check.Error(t, Write(ctx, io.Discard, source, opts), context.Canceled, "")
}

func TestOldSectionsAreReusedOrKeepTheirMethod(t *testing.T) {
	a := string(sample.Prose(1, 5000))
	b := string(sample.Prose(2, 5000))
	old := write(t, driver.WriteOptions{Level: 9, Solid: true}, file("a", a), file("b", b), entrytest.Folder("d"))
	entries := old.entries(t)
	opts := driver.WriteOptions{Method: codec.Store, Level: 1, Solid: true, Reuse: true}

	same := write(t, opts, entries...)
	if !bytes.Equal(same.archive, old.archive) || same.progress != 10_000 {
		t.Errorf("the section was not copied, or its progress of %d is wrong", same.progress)
	}
	withFolder := write(t, opts, entries[2], entries[0], entries[1])
	if withFolder.sections(t)[0].Stored != old.sections(t)[0].Stored {
		t.Error("the section was compressed again because an entry without content moved")
	}
	write(t, opts, entries[1], entries[0]).holds(t, "b: "+b, "a: "+a)

	shorter := write(t, opts, entries[0], file("new", b))
	shorter.holds(t, "a: "+a, "new: "+b)
	check.Strings(t, methods(t, shorter), "lz", "store")

	opts.Reuse = false
	check.Strings(t, methods(t, write(t, opts, entries...)), "store")
}

func TestNeighbouringOldSectionsStayApart(t *testing.T) {
	old := write(t, plain, file("a", "one"), file("b", "two"), file("c", noise(mib+1)))
	opts := solid
	opts.Reuse = true
	if got := write(t, opts, old.entries(t)...); !slices.Equal(got.archive, old.archive) {
		t.Errorf("got the sections %q", got.layout(t))
	}
}

func methods(t *testing.T, r result) (names []string) {
	for _, s := range r.sections(t) {
		names = append(names, s.Method.String())
	}
	return names
}

func TestSmallFilesGoToTheWorkersInBatches(t *testing.T) {
	var batches []string
	p := &planner{encoding: &encoding{WriteOptions: plain, usualSize: mib}}
	p.submit = func(j *job) error {
		batches = append(batches, fmt.Sprint(len(j.records)))
		return io.ErrClosedPipe
	}
	var err error
	for i := 0; err == nil && i < 1000; i++ {
		err = p.take(&file("a", "small")[0])
	}
	check.Error(t, err, io.ErrClosedPipe, "")
	check.Strings(t, batches, "256")
}
