package compare_test

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/stages/compare"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
	"harc/internal/testkit/filetree"
)

type files = filetree.Files

func with(pieces []entry.Piece, change func(*entry.Piece)) []entry.Piece {
	for i := range pieces {
		change(&pieces[i])
	}
	return pieces
}

// nominal keeps the mode and the time out of the comparison.
func nominal(pieces []entry.Piece) []entry.Piece {
	return with(pieces, func(p *entry.Piece) { p.Nominal = true })
}

func file(path, content string) []entry.Piece { return nominal(entrytest.File(path, content)) }
func folder(path string) []entry.Piece        { return nominal(entrytest.Folder(path)) }

// A comparison is a call of Compare, and what came of it.
type comparison struct {
	compare.Options
	system  faultfs.System
	listing hold.List // what a walk would find
	faults  *damage.Log

	differences []string // with paths from the folder that holds Path
	listedRoot  bool
	summary     reporting.Summary
}

func against(path string) *comparison { return &comparison{Options: compare.Options{Path: path}} }

func (c *comparison) run(t *testing.T, entries ...[]entry.Piece) []string {
	t.Helper()
	check.Must(t, c.runSource(t, hold.List(entries).Scan))
	return c.differences
}

func (c *comparison) runSource(t *testing.T, source entry.Source) error {
	t.Helper()
	c.System = &c.system
	c.OnDifference = func(err error) {
		text := strings.TrimPrefix(err.Error(), filepath.Dir(c.Path)+string(filepath.Separator))
		c.differences = append(c.differences, filepath.ToSlash(text))
	}
	c.Listing = func(keepRoot bool) (entry.Source, error) {
		c.listedRoot = keepRoot
		return c.listing.Scan, nil
	}
	var report reporting.Report
	how := deliver.Options{Workers: 2, Report: &report, Faults: c.faults}
	findExtras, err := compare.Compare(t.Context(), source, c.Options, how)
	if open := c.system.StillOpen(); open != 0 {
		t.Errorf("%d files are still open", open)
	}
	if err != nil {
		return err
	}
	err = findExtras()
	c.summary, _ = report.Finish(0, nil)
	return err
}

func TestEachEntryThatDiffersIsNamedOnce(t *testing.T) {
	c := against(files{"same": "1", "cut": "abcdef", "longer": "12", "emptied": "", "folder/": "", "file": ""}.Build(t))
	got := c.run(t,
		folder("."), file("same", "1"), nominal(entrytest.CutFile("cut", "aXcXef", 2)), file("longer", "1"), file("emptied", "1"),
		file("folder", ""), folder("file"), file("file/below", ""), file("gone/deep", ""))
	check.Strings(t, got,
		"src/cut: differs in content",
		"src/longer: differs in size (1 in the archive, 2 on disk)",
		"src/emptied: differs in size",
		"src/folder: differs in type",
		"src/file: differs in type",
		"src/file/below: missing from the folder",
		"src/gone/deep: missing from the folder")
	if c.summary.Entries != 8 || c.summary.Size != 9 {
		t.Errorf("got %+v", c.summary)
	}
}

func TestWhatOnlyTheDiskHasIsExtra(t *testing.T) {
	leftOut := func(path string, cause error) []entry.Piece {
		return with(file(path, ""), func(p *entry.Piece) { p.Err = problem.LeftOut(path, cause) })
	}
	c := against(files{"implied/a": "", "closed/": "", "special": "", "stored/b": ""}.Build(t))
	c.listing = hold.List{
		folder("."), leftOut("closed", fs.ErrPermission), file("extra", ""), folder("implied"), file("implied/a", ""),
		leftOut("pipe", problem.ErrSpecial),
		leftOut("special", problem.ErrSpecial), file("stored/b", ""),
	}
	got := c.run(t, folder("closed"), file("implied/a", ""), file("special", ""), folder("stored"), file("stored/b", ""))
	check.Strings(t, got, "closed: permission denied", "src/extra: extra: not in the archive")
	if c.summary.Warnings != 1 {
		t.Errorf("got %d warnings of what pack leaves out", c.summary.Warnings)
	}
}

func TestEverythingIsExtraBesideAnEmptyArchive(t *testing.T) {
	c := against(files{"src": ""}.Build(t))
	c.listing = hold.List{folder("."), file("src", "")}
	check.Strings(t, c.run(t), "src/src: extra: not in the archive")
	if c.listedRoot {
		t.Error("the listing has the folder's name in front")
	}
}

func TestTheFoldersNameInFrontIsGuessed(t *testing.T) {
	then, later := entrytest.Time, entrytest.Time.Add(time.Hour)
	for name, c := range map[string]struct {
		first        []entry.Piece
		outer, inner time.Time
		told, want   bool
	}{
		"the outer time": {folder("src"), then, later, false, true},
		"the inner time": {folder("src"), later, then, false, false},
		"both times":     {folder("src"), then, then, false, true},
		"neither time":   {folder("src"), later, later, false, true},
		"told so":        {folder("src"), later, then, true, true},
		"a root entry":   {folder("."), then, later, false, false},
	} {
		t.Run(name, func(t *testing.T) {
			src := files{"a": "outer", "src/a": "inner"}.Build(t)
			filetree.SetTime(t, filepath.Join(src, "src"), c.inner)
			filetree.SetTime(t, src, c.outer)
			comparison := against(src)
			comparison.KeepRoot = c.told
			got := comparison.run(t, c.first, file("src/a", "outer"))
			if same := len(got) == 0; same != c.want || comparison.listedRoot != c.want {
				t.Errorf("got %q, and a listing with keepRoot %v", got, comparison.listedRoot)
			}
		})
	}
}

func TestTheFoldersNameInFrontNeedsNoEntry(t *testing.T) {
	c := against(files{"a": "1"}.Build(t))
	c.listing = hold.List{folder("src"), file("src/a", ""), file("src/b", "")}
	check.Strings(t, c.run(t, file("src/a", "1")), "src/b: extra: not in the archive")
}

func TestAFileWithTheFoldersNameLiesInside(t *testing.T) {
	check.Strings(t, against(files{"src": "1"}.Build(t)).run(t, file("src", "2")), "src/src: differs in content")
}

func TestASingleFileHasNoNeighbours(t *testing.T) {
	src := files{"a": "1", "b": "2"}.Build(t)
	check.Strings(t, against(filepath.Join(src, "a")).run(t, file("a", "1"), file("b", "2")), "b: missing from the folder")
	check.Error(t, against(filepath.Join(src, "c")).runSource(t, hold.List{}.Scan), fs.ErrNotExist, "c: ")
}

func TestAWithdrawnEntryNoLongerCounts(t *testing.T) {
	c := against(files{"a": "new", "b": "new", "c": "new", "d": ""}.Build(t))
	c.Withdraws = true
	c.listing = hold.List{file("a", ""), file("d", "")}
	check.Must(t, c.runSource(t, func(ctx context.Context, to entry.Consumer) error {
		check.Must(t, hold.List{file("c", "old"), file("a", "old"), file("b", "old"), file("d", "")}.Scan(ctx, to))
		check.Must(t, to.Withdraw(entry.Withdrawal{Path: "a"}))
		check.Must(t, to.Withdraw(entry.Withdrawal{Path: "d"}))
		return hold.List{file("a", "new")}.Scan(ctx, to)
	}))
	check.Strings(t, c.differences, "src/b: differs in content", "src/c: differs in content", "src/d: extra: not in the archive")
}

func TestADamagedFileIsNeitherCountedNorADifference(t *testing.T) {
	c := against(files{"a": "1", "b": "2"}.Build(t))
	c.faults = new(damage.Log)
	damaged := with(file("a", "x"), func(p *entry.Piece) { p.Err = format.ErrDamaged })
	check.Strings(t, c.run(t, damaged, file("b", "2")))
	if c.summary.Entries != 1 {
		t.Errorf("got %+v", c.summary)
	}
}

func TestWhatCannotBeReadIsADifference(t *testing.T) {
	for _, failing := range []faultfs.Op{faultfs.Lookup, faultfs.Open, faultfs.Read} {
		c := against(files{"a": "1"}.Build(t))
		c.system.Before = func(op faultfs.Op, _ string) error {
			if op == failing {
				return os.ErrPermission
			}
			return nil
		}
		check.Strings(t, c.run(t, file("a", "1")), "src/a: permission denied")
	}
}

func TestEveryByteOfALargeFileIsCompared(t *testing.T) {
	content := strings.Repeat("0123456", 100_000)
	src := files{"a": content}.Build(t)
	check.Strings(t, against(src).run(t, file("a", content)))
	for _, at := range []int{0, 256<<10 - 1, 256 << 10, len(content) - 1} {
		check.Strings(t, against(src).run(t, file("a", content[:at]+"x"+content[at+1:])), "src/a: differs in content")
	}
}

func TestAHoleEqualsOnlyZeros(t *testing.T) {
	zeros := strings.Repeat("\x00", 300_000)
	sparse := with(file("a", "end"), func(p *entry.Piece) { p.Hole = int64(len(zeros)) })
	check.Strings(t, against(files{"a": zeros + "end"}.Build(t)).run(t, sparse))
	for _, other := range []string{"x" + zeros[1:] + "end", zeros[1:] + "xend", zeros + "End"} {
		check.Strings(t, against(files{"a": other}.Build(t)).run(t, sparse), "src/a: differs in content")
	}
}

func TestAListingThatFailsIsAnError(t *testing.T) {
	opts := compare.Options{System: disk.OS{}, Path: t.TempDir()}
	opts.Listing = func(bool) (entry.Source, error) { return nil, fs.ErrClosed }
	how := deliver.Options{Workers: 1, Report: new(reporting.Report)}
	findExtras, err := compare.Compare(t.Context(), hold.List{}.Scan, opts, how)
	check.Must(t, err)
	check.Error(t, findExtras(), fs.ErrClosed, "")
}

func TestAFolderThatCannotBeOpenedIsAnError(t *testing.T) {
	c := against(t.TempDir())
	c.system.Before = func(faultfs.Op, string) error { return fs.ErrPermission }
	check.Error(t, c.runSource(t, hold.List{}.Scan), fs.ErrPermission, "")
}
