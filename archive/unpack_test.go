//go:build unix

package archive

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/forge"
	"harc/internal/testkit/nobody"
)

func TestExistingFilesAreRefusedBeforeAnyWrite(t *testing.T) {
	archive := packed(t, PackOptions{}, files{"a": "new", "d/b": "new", "z": "new"}.Build(t))
	for _, inTheWay := range []files{{"z": "old"}, {"z": "-> nowhere"}, {"z/": ""}, {"d": "old"}, {"d": "-> ."}, {"d/b": "old"}} {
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
	large := prose(4<<20 + 1)
	archive := packed(t, PackOptions{}, files{"d/f": "new", "file": "new", "hard": "=> file", "large": large, "link": "-> new", "shared": "new"}.Build(t))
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
		if _, err := Unpack(t.Context(), open(archive), dir, UnpackOptions{Existing: Overwrite}); err == nil || filetree.Read(t, dir)["file/precious"] != "safe" {
			t.Errorf("a folder in the way: %v", err)
		}
	})
}

func TestSkipLeavesWhatExists(t *testing.T) {
	archive := packed(t, PackOptions{}, files{"a": "new", "b": "=> a", "c": "new", "d/e": "new"}.Build(t))
	bothWays(t, func(t *testing.T, open opener) {
		dir := files{"a": "old", "d": "-> ."}.Build(t)
		if sum, err := Unpack(t.Context(), open(archive), dir, UnpackOptions{Existing: Skip}); err != nil || sum.Skipped != 3 {
			t.Errorf("got %+v, %v", sum, err)
		}
		filetree.Same(t, filetree.Read(t, dir), files{"a": "old", "b": "new", "c": "new", "d": "-> ."})
	})
}

func TestRootMetadataGoesOnlyToACreatedFolder(t *testing.T) {
	src, dir := files{"f": "x"}.Build(t), files{}.Build(t)
	check.Must(t, errors.Join(os.Chmod(src, 0o700), os.Chmod(dir, 0o751)))
	for _, path := range []string{dir, dir + "/../new/../src"} {
		_, err := Unpack(t.Context(), asFile(packed(t, PackOptions{}, src)), path, UnpackOptions{Existing: Overwrite})
		if got := filetree.Snapshot(t, dir)["./"]; err != nil || !strings.HasPrefix(got, "drwxr-x--x") {
			t.Errorf("%s: got %s, %v", path, got, err)
		}
	}
}

func TestHostileArchivesStayInside(t *testing.T) {
	const folder, symlink, hardlink = 1, 2, 3
	up := forge.Record{Type: symlink, Path: "up", Target: ".."}
	for name, records := range map[string][]forge.Record{
		"../victim":   {{Path: "../victim", Content: "evil"}},
		"a/../../new": {{Path: "a/../../new"}},
		"/tmp/new":    {{Path: "/tmp/new"}},
		`nul\x00`:     {{Path: "nul\x00"}},
		"twice":       {{Path: "twice", Content: "1"}, {Path: "twice", Content: "2"}},
		"up/victim":   {up, {Path: "up/victim", Content: "evil"}},
		"up/new":      {up, {Type: folder, Path: "up/new"}},
		"up":          {{Path: "up/new"}, up},
		"through":     {up, {Type: hardlink, Path: "through", Target: "up/victim"}},
		"outside":     {{Type: hardlink, Path: "outside", Target: "../victim"}},
		"to-link":     {{Type: symlink, Path: "l", Target: "../victim"}, {Type: hardlink, Path: "to-link", Target: "l"}},
		"to-present":  {{Type: hardlink, Path: "to-present", Target: "present"}},
		"file/below":  {{Path: "file"}, {Path: "file/below"}},
		".":           {{Type: symlink, Path: ".", Target: ".."}},
	} {
		archive := forge.Archive(records...)
		t.Run(name, func(t *testing.T) {
			bothWays(t, func(t *testing.T, open opener) {
				for _, opts := range []UnpackOptions{{}, {Existing: Overwrite}, {Salvage: true}} {
					var w warnings
					opts.Callbacks = w.callbacks()
					home := files{"victim": "safe", "out/present": "safe"}.Build(t)
					before := filetree.Snapshot(t, home)
					_, err := Unpack(t.Context(), open(archive), filepath.Join(home, "out"), opts)
					if err = errors.Join(append(w, err)...); err == nil || !strings.Contains(err.Error(), name+": ") || !opts.Salvage && !errors.Is(err, format.ErrUnsafePath) {
						t.Errorf("%+v: got %v", opts, err)
					}
					for path, state := range filetree.Snapshot(t, home) {
						if state != before[path] && (!strings.HasPrefix(path, "out/") || path == "out/present") {
							t.Errorf("%s became %s", path, state)
						}
					}
				}
				if _, err := Test(t.Context(), open(archive), TestOptions{}); err == nil {
					t.Error("it passes Test")
				}
				if _, err := Convert(t.Context(), io.Discard, open(archive), ConvertOptions{To: Tar}); !errors.Is(err, format.ErrUnsafePath) {
					t.Errorf("Convert gave %v", err)
				}
			})
			if _, err := Open(bytes.NewReader(archive), int64(len(archive))); !errors.Is(err, format.ErrUnsafePath) {
				t.Errorf("Open gave %v", err)
			}
		})
	}
}

// forgedPiece is four bytes of a file.
func forgedPiece(path string, offset, hole, rest int) forge.Record {
	return forge.Record{Path: path, Content: "data", Extra: 0x40, Tail: forge.Number(forge.Number(forge.Number(nil, offset), hole), rest)}
}

func TestPiecesMustAddUp(t *testing.T) {
	for name, records := range map[string][]forge.Record{
		"no last":     {forgedPiece("f", 0, 0, 4)},
		"no first":    {forgedPiece("f", 4, 0, 0)},
		"gap":         {forgedPiece("f", 0, 0, 8), forgedPiece("f", 8, 0, 0)},
		"overlap":     {forgedPiece("f", 0, 0, 4), forgedPiece("f", 2, 0, 0)},
		"growth":      {forgedPiece("f", 0, 0, 4), forgedPiece("f", 4, 1<<30, 0)},
		"interrupted": {forgedPiece("f", 0, 0, 4), {Path: "g"}, forgedPiece("f", 4, 0, 0)},
	} {
		for _, open := range []opener{asFile, asPipe} {
			for salvage, want := range map[bool]error{false: format.ErrDamaged, true: ErrIncomplete} {
				out, err := unpacked(t, open(forge.Archive(records...)), UnpackOptions{Salvage: salvage})
				if _, present := filetree.Read(t, out)["f"]; !errors.Is(err, want) || present {
					t.Errorf("%s: got %v and %q", name, err, filetree.Read(t, out).Paths())
				}
			}
		}
	}
}

func TestMaxSize(t *testing.T) {
	archive := packed(t, PackOptions{}, files{"a": prose(600), "b": prose(400), "c": "=> a"}.Build(t))
	bothWays(t, func(t *testing.T, open opener) {
		mustUnpack(t, open(archive), UnpackOptions{MaxSize: 1000})
		mustUnpack(t, open(archive), UnpackOptions{MaxSize: 400, Selection: Selection{Paths: []string{"b"}}})
		for _, c := range []struct {
			archive []byte
			opts    UnpackOptions
		}{
			{archive, UnpackOptions{MaxSize: 999}},
			{archive, UnpackOptions{MaxSize: 599, Selection: Selection{Paths: []string{"c"}}}},
			{forge.Archive(forgedPiece("hole", 0, 1<<30, 0)), UnpackOptions{MaxSize: 999, Salvage: true}},
		} {
			out, err := unpacked(t, open(c.archive), c.opts)
			check.Error(t, err, ErrTooLarge, "99 bytes")
			// Only a stream gets as far as the file that still fits.
			want := files{}
			if _, indexed := open(nil).(io.Seeker); !indexed && c.opts.MaxSize == 999 && !c.opts.Salvage {
				want["a"] = prose(600)
			}
			filetree.Same(t, filetree.Read(t, out), want)
		}
	})
}

func TestFromAPipeTheFilesBeforeAFaultStay(t *testing.T) {
	archive := packed(t, PackOptions{}, files{"a": "1", "b": "2", "c": "3"}.Build(t))
	for opts, input := range map[*UnpackOptions][]byte{{MaxSize: 2}: archive, {}: archive[:end(sectionsOf(t, archive)["c"][0])-1]} {
		if out, err := unpacked(t, asPipe(input), *opts); err == nil || !slices.Equal(filetree.Read(t, out).Paths(), []string{"a", "b"}) {
			t.Errorf("got %v and %q", err, filetree.Read(t, out).Paths())
		}
	}
}

func TestStripComponents(t *testing.T) {
	archive := packed(t, PackOptions{}, files{"a/d/1": "a", "a/same": "first", "b/d/2": "b", "b/same": "second", "b/twin": "=> a/d/1", "c/d": "file", "top": "t", "z/link": "=> top"}.Build(t))
	bothWays(t, func(t *testing.T, open opener) {
		var w warnings
		out, err := unpacked(t, open(archive), UnpackOptions{StripComponents: 1, Existing: Overwrite, Callbacks: w.callbacks()})
		check.Error(t, err, ErrIncomplete, "")
		w.want(t, ErrLeftOut, "b/same: left out: as same, it clashes", "c/d: left out: as d, it clashes")
		filetree.Same(t, filetree.Read(t, out), files{"d/": "", "d/1": "a", "d/2": "b", "same": "first", "twin": "a", "link": "t"})
	})
}

func TestNamesTooLongForTheSystemAreLeftOut(t *testing.T) {
	long := strings.Repeat("n", 300)
	archive := forge.Archive(forge.Record{Path: long + "1"}, forge.Record{Path: long + "2/f"}, forge.Record{Type: 2, Path: long + "3", Target: "x"},
		forgedPiece(long+"4", 0, 0, 4), forgedPiece(long+"4", 4, 0, 0), forge.Record{Type: 3, Path: "twin", Target: long + "1"}, forge.Record{Path: "z"})
	dir := t.TempDir()
	if sum, err := Unpack(t.Context(), asFile(archive), dir, UnpackOptions{}); !errors.Is(err, ErrIncomplete) || sum.Warnings != 5 {
		t.Errorf("got %+v, %v", sum, err)
	}
	filetree.Same(t, filetree.Read(t, dir), files{"z": ""})
}

func TestAttributesThatDoNotFitAreNamed(t *testing.T) {
	entry := format.Entry{Path: "f", Mode: 0o644, Xattrs: []format.Xattr{{Name: "user.big", Value: prose(70_000)}, {Name: "user.block", Value: prose(20_000)}}}
	out, err := unpacked(t, archiveOf(t, entry), UnpackOptions{Xattrs: true})
	if runtime.GOOS == "linux" {
		check.Error(t, err, ErrIncomplete, "")
	}
	filetree.Same(t, filetree.Read(t, out), files{"f": ""})
}

func archiveOf(t *testing.T, entry format.Entry) io.Reader {
	var archive bytes.Buffer
	w := format.NewWriter(&archive)
	check.Must(t, errors.Join(w.WriteSection([]format.Part{{Entry: entry}}, format.Body{}), w.Close()))
	return &archive
}

func TestForeignOwnersAreNamedForAnOrdinaryUser(t *testing.T) {
	if nobody.Reran(t) {
		return
	}
	tool := format.Entry{Path: "tool", Mode: 0o755 | fs.ModeSetuid, Owner: &format.Owner{UID: 1, GID: 1}}
	var warned warnings
	out, err := unpacked(t, archiveOf(t, tool), UnpackOptions{Owner: true, Callbacks: warned.callbacks()})
	check.Error(t, err, ErrIncomplete, "")
	warned.want(t, fs.ErrPermission, "tool: cannot set the owner")
	if got := filetree.Snapshot(t, out)["tool"]; !strings.HasPrefix(got, "-rwxr-xr-x") {
		t.Errorf("got %s", got)
	}
}
