package archive

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"maps"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/forge"
	"harc/internal/testkit/system"
	"harc/internal/testkit/tartest"
)

func TestExistingFilesAreRefusedBeforeAnyWrite(t *testing.T) {
	t.Parallel()
	archive := packed(t, PackOptions{}, files{"a": "new", "d/b": "new", "z": "new"}.Build(t))
	for _, inTheWay := range []files{{"z": "old"}, {"z": "-> nowhere"}, {"z/": ""}, {"d": "old"}, {"d": "-> ."}, {"d/b": "old"}} {
		if len(inTheWay.AsPossible()) == 0 {
			continue
		}
		dir := inTheWay.Build(t)
		before := filetree.Snapshot(t, dir)
		_, err := Unpack(t.Context(), asFile(archive), dir, UnpackOptions{})
		check.Error(t, err, fs.ErrExist, "already exists")
		filetree.Same(t, filetree.Snapshot(t, dir), before)

		_, err = Unpack(t.Context(), asPipe(archive), dir, UnpackOptions{})
		check.Error(t, err, fs.ErrExist, "already exists")
		for path, content := range inTheWay {
			if got := filetree.Read(t, dir)[path]; got != content {
				t.Errorf("from a pipe, %s became %q", path, got)
			}
		}
	}
}

func TestOverwriteReplacesOnlyItsOwnNames(t *testing.T) {
	t.Parallel()
	large := prose(4<<20 + 1)
	tree := files{"d/f": "new", "file": "new", "hard": "=> file", "large": large, "link": "-> new", "shared": "new"}
	archive := packed(t, PackOptions{}, tree.Build(t))
	bothWays(t, func(t *testing.T, open opener) {
		home := files{
			"victim": "safe", "victims/f": "safe", "out/d": "-> ../victims", "out/file": "-> ../victim", "out/hard": "old",
			"out/large": "-> ../victim", "out/link": "old", "out/shared": "=> victim", "out/bystander": "safe",
		}.Build(t)
		_, err := Unpack(t.Context(), open(archive), filepath.Join(home, "out"), UnpackOptions{Existing: Overwrite})
		check.Must(t, err)
		filetree.Same(t, filetree.Read(t, home).WithoutFolders(), files{
			"victim": "safe", "victims/f": "safe", "out/d/f": "new", "out/file": "new", "out/hard": "new",
			"out/large": large, "out/link": "-> new", "out/shared": "new", "out/bystander": "safe",
		})

		dir := files{"file/precious": "safe"}.Build(t)
		_, err = Unpack(t.Context(), open(archive), dir, UnpackOptions{Existing: Overwrite})
		if err == nil || filetree.Read(t, dir)["file/precious"] != "safe" {
			t.Errorf("a folder in the way: %v", err)
		}
	})
}

func TestSkipLeavesWhatExists(t *testing.T) {
	t.Parallel()
	archive := packed(t, PackOptions{}, files{"a": "new", "b": "=> a", "c": "new", "d/e": "new"}.Build(t))
	bothWays(t, func(t *testing.T, open opener) {
		dir := files{"a": "old", "d": "-> ."}.Build(t)
		if sum, err := Unpack(t.Context(), open(archive), dir, UnpackOptions{Existing: Skip}); err != nil || sum.Skipped != 3 {
			t.Errorf("got %+v, %v", sum, err)
		}
		filetree.Same(t, filetree.Read(t, dir), files{"a": "old", "b": "new", "c": "new", "d": "-> ."})
	})
}

func TestHostileArchivesStayInside(t *testing.T) {
	t.Parallel()
	symlink := func(path, target string) forge.Record {
		return forge.Record{Type: forgedSymlink, Path: path, Target: target}
	}
	hardLink := func(path, target string) forge.Record {
		return forge.Record{Type: forgedHardLink, Path: path, Target: target}
	}
	up := symlink("up", "..")
	for culprit, records := range map[string][]forge.Record{
		"../victim":   {{Path: "../victim", Content: "evil"}},
		"a/../../new": {{Path: "a/../../new"}},
		"/tmp/new":    {{Path: "/tmp/new"}},
		`nul\x00`:     {{Path: "nul\x00"}},
		"twice":       {{Path: "twice", Content: "1"}, {Path: "twice", Content: "2"}},
		"up/victim":   {up, {Path: "up/victim", Content: "evil"}},
		"up/new":      {up, {Type: forgedFolder, Path: "up/new"}},
		"up":          {{Path: "up/new"}, up},
		"through":     {up, hardLink("through", "up/victim")},
		"outside":     {hardLink("outside", "../victim")},
		"to-link":     {symlink("l", "../victim"), hardLink("to-link", "l")},
		"to-present":  {hardLink("to-present", "present")},
		"file/below":  {{Path: "file"}, {Path: "file/below"}},
		".":           {symlink(".", "..")},
	} {
		archive := forge.Archive(records...)
		t.Run(culprit, func(t *testing.T) {
			bothWays(t, func(t *testing.T, open opener) {
				for _, opts := range []UnpackOptions{{}, {Existing: Overwrite}, {Salvage: true}} {
					wantRefusedAndHarmless(t, open(archive), opts, culprit)
				}
				if _, err := Test(t.Context(), open(archive), TestOptions{}); err == nil {
					t.Error("it passes Test")
				}
				_, err := Convert(t.Context(), io.Discard, open(archive), ConvertOptions{To: Tar})
				check.Error(t, err, format.ErrUnsafePath, "")
			})
			_, err := Open(bytes.NewReader(archive), int64(len(archive)))
			check.Error(t, err, format.ErrUnsafePath, "")
		})
	}
}

// wantRefusedAndHarmless checks that unpacking names the culprit, and does no more than add entries to its destination.
func wantRefusedAndHarmless(t *testing.T, r io.Reader, opts UnpackOptions, culprit string) {
	t.Helper()
	home := files{"victim": "safe", "out/present": "safe"}.Build(t)
	before := filetree.Snapshot(t, home)
	var w warnings
	opts.Callbacks = w.callbacks()
	_, err := Unpack(t.Context(), r, filepath.Join(home, "out"), opts)
	told := errors.Join(append(w, err)...)
	if opts.Salvage {
		check.ErrorText(t, told, culprit+": ")
	} else {
		check.Error(t, told, format.ErrUnsafePath, culprit+": ")
	}

	after := filetree.Snapshot(t, home)
	maps.DeleteFunc(after, func(path, _ string) bool { return strings.HasPrefix(path, "out/") && path != "out/present" })
	filetree.Same(t, after, before.Without("out/"))
}

func TestMaxSize(t *testing.T) {
	t.Parallel()
	archive := packed(t, PackOptions{}, files{"a": prose(600), "b": prose(400), "c": "=> a"}.Build(t))
	hugeHole := forge.Archive(forgedPiece("hole", 0, 1<<30, 0))
	wantTooLarge := func(r io.Reader, opts UnpackOptions, left files) {
		t.Helper()
		out, err := unpacked(t, r, opts)
		check.Error(t, err, ErrTooLarge, "99 bytes")
		filetree.Same(t, filetree.Read(t, out), left)
	}
	for _, open := range []opener{asFile, asPipe} {
		mustUnpack(t, open(archive), UnpackOptions{MaxSize: 1000})
		mustUnpack(t, open(archive), UnpackOptions{MaxSize: 400, Selection: only("b")})
		wantTooLarge(open(archive), UnpackOptions{MaxSize: 599, Selection: only("c")}, files{})
		wantTooLarge(open(hugeHole), UnpackOptions{MaxSize: 999, Salvage: true}, files{})
	}
	// Only a stream gets as far as the file that still fits.
	wantTooLarge(asFile(archive), UnpackOptions{MaxSize: 999}, files{})
	wantTooLarge(asPipe(archive), UnpackOptions{MaxSize: 999}, files{"a": prose(600)})
}

func TestFromAPipeTheFilesBeforeAFaultStay(t *testing.T) {
	t.Parallel()
	tree := files{"a": "1", "b": "2", "c": "3"}
	archive := packed(t, PackOptions{}, tree.Build(t))

	out, err := unpacked(t, asPipe(archive), UnpackOptions{MaxSize: 2})
	check.Error(t, err, ErrTooLarge, "")
	filetree.Same(t, filetree.Read(t, out), tree.Without("c"))

	cut := archive[:end(sectionsOf(t, archive)["c"][0])-1]
	out, err = unpacked(t, asPipe(cut), UnpackOptions{})
	check.Error(t, err, format.ErrTruncated, "")
	filetree.Same(t, filetree.Read(t, out), tree.Without("c"))
}

func TestStripComponents(t *testing.T) {
	t.Parallel()
	src := files{
		"a/d/1": "a", "a/same": "first",
		"b/d/2": "b", "b/same": "second", "b/twin": "=> a/d/1",
		"c/d": "file", "top": "t", "z/link": "=> top",
	}.Build(t)
	archive := packed(t, PackOptions{}, src)
	bothWays(t, func(t *testing.T, open opener) {
		var w warnings
		out, err := unpacked(t, open(archive), UnpackOptions{StripComponents: 1, Existing: Overwrite, Callbacks: w.callbacks()})
		check.Error(t, err, ErrIncomplete, "")
		w.want(t, ErrLeftOut, "b/same: left out: as same, it clashes", "c/d: left out: as d, it clashes")
		want := files{"d/": "", "d/1": "a", "d/2": "b", "same": "first", "twin": "a", "link": "t"}
		filetree.Same(t, filetree.Read(t, out), want)
	})
}

func TestStrippingEverythingIsTold(t *testing.T) {
	t.Parallel()
	archive := packed(t, PackOptions{}, everyKind.Build(t))
	var w warnings
	mustUnpack(t, asFile(archive), UnpackOptions{StripComponents: 9, Callbacks: w.callbacks()})
	w.want(t, ErrApproximated, "strip")
}

func TestNamesTooLongForTheSystemAreLeftOut(t *testing.T) {
	t.Parallel()
	system.NeedsUnix(t, "late refusal: it knows a name to be too long beforehand")
	long := strings.Repeat("n", 300)
	archive := forge.Archive(
		forge.Record{Path: long + "1"},
		forge.Record{Path: long + "2/f"},
		forge.Record{Type: forgedSymlink, Path: long + "3", Target: "x"},
		forgedPiece(long+"4", 0, 0, 4),
		forgedPiece(long+"4", 4, 0, 0),
		forge.Record{Type: forgedHardLink, Path: "twin", Target: long + "1"},
		forge.Record{Path: "z"},
	)
	dir := t.TempDir()
	sum, err := Unpack(t.Context(), asFile(archive), dir, UnpackOptions{})
	if !errors.Is(err, ErrIncomplete) || sum.Warnings != 5 {
		t.Errorf("got %+v, %v", sum, err)
	}
	filetree.Same(t, filetree.Read(t, dir), files{"z": ""})
}

func TestNamesThatClashWhereCaseIsIgnored(t *testing.T) {
	t.Parallel()
	system.NeedsUnix(t, "folder that could hold the source")
	tree := files{"A.txt": "1", "a.txt": "2", "D/x": "3", "d/x": "4", "e\u0301": "5", "\u00e9": "6", "twin": "=> a.txt"}
	archive := packed(t, PackOptions{}, tree.Build(t))
	fold := func(name string) string { return norm.NFC.String(strings.ToLower(name)) }
	bothWays(t, func(t *testing.T, open opener) {
		for _, existing := range []Existing{Refuse, Overwrite, Skip} {
			var w warnings
			dir := t.TempDir()
			opts := UnpackOptions{Existing: existing, Callbacks: w.callbacks(), system: &faultfs.System{Fold: fold}}
			_, err := Unpack(t.Context(), open(archive), dir, opts)
			check.Error(t, err, ErrIncomplete, "")
			w.want(t, ErrLeftOut, "a.txt: left out: another entry differs only in case", "d: ", "d/x: ", "\u00e9: ")
			filetree.Same(t, filetree.Read(t, dir).WithoutFolders(), files{"a.txt": "1", "d/x": "3", "\u00e9": "5", "twin": "2"})
		}
	})
}

func TestNamesThatWindowsCannotHold(t *testing.T) {
	t.Parallel()
	file := tartest.File
	archive := converted(t, asFile(tartest.Build(t,
		file(`..\up`, ""), file("a:b", ""), file("aux.txt", "1"), file("auxiliary", ""),
		tartest.Folder("con"), file("con/f", ""), tartest.HardLink("twin", "aux.txt"),
	)), ConvertOptions{})
	var w warnings
	out, err := unpacked(t, asFile(archive), UnpackOptions{Callbacks: w.callbacks(), system: &faultfs.System{GOOS: "windows"}})
	check.Error(t, err, ErrIncomplete, "")
	w.want(t, ErrLeftOut, `\up: `, "a:b: ", "aux.txt: ", "con: ", "con/f: ")
	filetree.Same(t, filetree.Read(t, out), files{"auxiliary": "", "twin": "1"})
}
