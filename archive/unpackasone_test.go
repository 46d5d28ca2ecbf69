package archive

import (
	"context"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/nobody"
	"harc/internal/testkit/system"
	"harc/internal/testkit/tartest"
	"harc/internal/testkit/ziptest"
)

// unpackAsOne offers the folder "named", and returns the name that the result has in dir.
func unpackAsOne(t *testing.T, r io.Reader, dir string, opts UnpackOptions) (string, error) {
	t.Helper()
	defer skipIfItNeedsSymlinks(t, &opts)()
	path, _, err := UnpackAsOne(t.Context(), r, dir, "named", opts)
	if path == "" {
		return "", err
	}
	name, relErr := filepath.Rel(dir, path)
	check.Must(t, relErr)
	return name, err
}

func withMode(e tartest.Entry, mode int64) tartest.Entry {
	e.Mode = mode
	return e
}

func wantModes(t *testing.T, dir string, modes map[string]fs.FileMode) {
	t.Helper()
	for path, want := range modes {
		info, err := os.Lstat(filepath.Join(dir, path))
		check.Must(t, err)
		if got := info.Mode().Perm(); got != want {
			t.Errorf("%s has the mode %o, want %o", path, got, want)
		}
	}
}

func TestAnArchiveBecomesItsLoneTopEntryOrElseAFolder(t *testing.T) {
	file, folder, symlink := tartest.File, tartest.Folder, tartest.Symlink
	type entries = []tartest.Entry
	for title, c := range map[string]struct {
		entries entries
		name    string
		want    files
	}{
		"one folder":     {entries{folder("p"), file("p/a", "1"), symlink("p/l", "a")}, "p", files{"p/a": "1", "p/l": "-> a"}},
		"implied folder": {entries{file("p/a", "1"), file("p/b", "2")}, "p", files{"p/a": "1", "p/b": "2"}},
		"one file":       {entries{file("a", "1")}, "a", files{"a": "1"}},
		"dot slash":      {entries{folder("./"), file("./p/a", "1")}, "p", files{"p/a": "1"}},
		"two":            {entries{file("p/a", "1"), file("pa", "2")}, "named", files{"named/p/a": "1", "named/pa": "2"}},
		"none":           {entries{folder("./")}, "named", files{}},
		"symlink":        {entries{symlink("l", "..")}, "named", files{"named/l": "-> .."}},
		"symlink, then":  {entries{symlink("a", ".."), file("a", "1")}, "a", files{"a": "1"}},
		"hidden":         {entries{file(".profile", "1")}, "named", files{"named/.profile": "1"}},
		"from a Mac":     {entries{file("__MACOSX/p/._a", "x"), file("p/__MACOSX/a", "1")}, "p", files{"p/__MACOSX/a": "1"}},
		"a Mac's tar":    {entries{file("._.", "x"), file("._p", "x"), file("p/._a", "y")}, "p", files{"p/._a": "y"}},
		"only ._":        {entries{file("._p", "x")}, "named", files{"named/._p": "x"}},
		"another's ._":   {entries{file("._q", "x"), file("p", "1")}, "named", files{"named/._q": "x", "named/p": "1"}},
		"._ as a folder": {entries{file("._p/a", "x"), file("p", "1")}, "named", files{"named/._p/a": "x", "named/p": "1"}},
		"symlink and ._": {entries{symlink("l", ".."), file("._l", "x")}, "named", files{"named/l": "-> ..", "named/._l": "x"}},
		"two from a Mac": {
			entries{file("a", "1"), file("__MACOSX/._a", "x"), file("b", "2")}, "named", files{"named/a": "1", "named/b": "2"},
		},
	} {
		t.Run(title, func(t *testing.T) {
			if c.entries != nil && c.entries[0].Name == "._." {
				system.NeedsUnix(t, "names that end in a dot")
			}
			bothWays(t, func(t *testing.T, open opener) {
				data := tartest.Build(t, c.entries...)
				dir := filepath.Join(t.TempDir(), "new")
				for _, dryRun := range []bool{true, false} {
					if _, err := os.Stat(dir); err == nil {
						t.Fatal("the dry run made the destination")
					}
					name, err := unpackAsOne(t, open(data), dir, UnpackOptions{DryRun: dryRun})
					check.Must(t, err)
					check.Strings(t, []string{name}, c.name)
				}
				filetree.Same(t, filetree.Read(t, dir).WithoutFolders(), c.want)
				check.Strings(t, namesOnDisk(t, dir), c.name)
			})
		})
	}
}

func namesOnDisk(t *testing.T, dir string) (names []string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	check.Must(t, err)
	for _, e := range entries {
		names = append(names, e.Name())
	}
	return names
}

func TestALoneEntryWithTheNameOfItsArchiveGetsAFolder(t *testing.T) {
	data := string(tartest.Build(t, tartest.File("a.tar", "inner")))
	dir := files{"a.tar": data}.Build(t)
	_, err := unpackAsOne(t, openFile(t, filepath.Join(dir, "a.tar")), dir, UnpackOptions{})
	check.Must(t, err)
	filetree.Same(t, filetree.Read(t, dir).WithoutFolders(), files{"a.tar": data, "named/a.tar": "inner"})
}

func TestOnlyTheNameThatIsNeededMustBeFree(t *testing.T) {
	one := tartest.Build(t, tartest.File("p/a", "1"))
	two := tartest.Build(t, tartest.File("p/a", "1"), tartest.File("q", "2"))
	bothWays(t, func(t *testing.T, open opener) {
		for _, c := range []struct {
			data        []byte
			needed, not string
		}{{one, "p", "named"}, {two, "named", "p"}} {
			for _, obstacle := range []files{{c.needed + "/": ""}, {c.needed: "mine"}, {c.needed: "-> nowhere"}} {
				dir := obstacle.Build(t)
				for _, dryRun := range []bool{true, false} {
					_, err := unpackAsOne(t, open(c.data), dir, UnpackOptions{DryRun: dryRun})
					check.Error(t, err, fs.ErrExist, c.needed+" already exists")
				}
				filetree.Same(t, filetree.Read(t, dir), obstacle)
			}
			_, err := unpackAsOne(t, open(c.data), files{c.not: "mine"}.Build(t), UnpackOptions{})
			check.Must(t, err)
		}
	})
}

func TestATakenNameIsRefusedAsSoonAsItIsCertain(t *testing.T) {
	neverWrites := &faultfs.System{Before: func(op faultfs.Op, name string) error {
		if op == faultfs.Create && name == "a" {
			t.Error("a file was written")
		}
		return nil
	}}
	for _, c := range []struct {
		archive io.Reader
		taken   files
	}{
		{asFile(ziptest.Build(t, ziptest.File("p/a", "1"))), files{"p": ""}},
		{asPipe(tartest.Build(t, tartest.File("p/a", "1"))), files{"p": "", "named": ""}},
		{asPipe(tartest.Build(t, tartest.Folder("q"), tartest.File("p/a", "1"))), files{"named": ""}},
	} {
		_, err := unpackAsOne(t, c.archive, c.taken.Build(t), UnpackOptions{system: neverWrites})
		check.Error(t, err, fs.ErrExist, "already exists")
	}
}

func TestANameThatIsTakenDuringTheWorkIsNotReplaced(t *testing.T) {
	dir := t.TempDir()
	isRename := func(op faultfs.Op, _ string) bool { return op == faultfs.Rename }
	system := systemThatActsAt(1, isRename, func() error { return os.Mkdir(filepath.Join(dir, "p"), 0o755) })
	_, err := unpackAsOne(t, asFile(ziptest.Build(t, ziptest.File("p/a", "1"))), dir, UnpackOptions{system: system})
	check.Error(t, err, fs.ErrExist, "p already exists")
	filetree.Same(t, filetree.Read(t, dir), files{"p/": ""})
}

func systemThatFailsFirst(failing faultfs.Op) *faultfs.System {
	isFailing := func(op faultfs.Op, _ string) bool { return op == failing }
	return systemThatActsAt(1, isFailing, func() error { return syscall.EIO })
}

func TestUnpackAsOneLeavesNothingAfterAFailure(t *testing.T) {
	kept := files{"kept/a": "mine"}.Build(t)
	data := tartest.Build(t, tartest.Symlink("p/l", kept), tartest.File("p/sub/a", "1"), tartest.File("p/b", prose(9000)))
	dir := t.TempDir()

	_, err := unpackAsOne(t, asPipe(data[:5000]), dir, UnpackOptions{})
	check.Error(t, err, format.ErrTruncated, "")
	_, err = unpackAsOne(t, asPipe(data), filepath.Join(dir, "new"), UnpackOptions{MaxSize: 100})
	check.Error(t, err, ErrTooLarge, "p/b")

	for _, failing := range []faultfs.Op{faultfs.Mkdir, faultfs.Write, faultfs.Rename} {
		system := systemThatFailsFirst(failing)
		_, err = unpackAsOne(t, asFile(data), dir, UnpackOptions{system: system})
		check.Error(t, err, syscall.EIO, "")
		if n := system.StillOpen(); n != 0 {
			t.Errorf("%d files are still open after a failed %s", n, failing)
		}
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	cancelAtOnce := Callbacks{OnEntry: func(string) { cancel() }}
	withFolder := tartest.Build(t, tartest.Folder("p"), tartest.File("p/a", "1"))
	_, _, err = UnpackAsOne(ctx, asPipe(withFolder), dir, "named", UnpackOptions{Callbacks: cancelAtOnce})
	check.Error(t, err, context.Canceled, "")

	check.Strings(t, namesOnDisk(t, dir))
	filetree.Same(t, filetree.Read(t, kept).WithoutFolders(), files{"kept/a": "mine"})
}

func TestEntriesThatAreLeftOutCountAtTheTopButMakeNoEmptyFolder(t *testing.T) {
	unreadable := ziptest.File("b", "")
	unreadable.Method = 77
	unreadable.Raw = true
	for want, data := range map[string][]byte{
		"named": ziptest.Build(t, ziptest.File("a", "1"), unreadable),
		"":      ziptest.Build(t, unreadable),
	} {
		dir := t.TempDir()
		name, err := unpackAsOne(t, asFile(data), dir, UnpackOptions{})
		check.Error(t, err, ErrIncomplete, "")
		if made := namesOnDisk(t, dir); name != want || (len(made) == 0) != (want == "") {
			t.Errorf("got %q and made %q, want %q", name, made, want)
		}
	}
}

func TestReadOnlyFoldersAreMovedAndDiscarded(t *testing.T) {
	if nobody.Reran(t) {
		return
	}
	data := tartest.Build(t,
		withMode(tartest.Folder("./"), 0o500), withMode(tartest.Folder("p"), 0o500), withMode(tartest.Folder("p/q"), 0o500),
		tartest.File("p/q/a", "1"))
	dir := filetree.TempDir(t)
	_, err := unpackAsOne(t, asFile(data), dir, UnpackOptions{system: systemThatFailsFirst(faultfs.Rename)})
	check.Error(t, err, syscall.EIO, "")
	_, err = unpackAsOne(t, asFile(data), dir, UnpackOptions{})
	check.Must(t, err)
	check.Strings(t, namesOnDisk(t, dir), "p")
	wantModes(t, dir, map[string]fs.FileMode{"p": 0o500, "p/q": 0o500})
}

func TestUnpackAsOneRefusesWhatItCannotHonour(t *testing.T) {
	for _, folder := range []string{"", ".", "..", "/", "a/b"} {
		_, _, err := UnpackAsOne(t.Context(), asFile(nil), t.TempDir(), folder, UnpackOptions{})
		check.Error(t, err, ErrOptions, "needs a name")
	}
	for _, opts := range []UnpackOptions{
		{Selection: only("a")}, {Existing: Skip}, {StripComponents: 1}, {Salvage: true}, {MaxSize: -1},
	} {
		_, err := unpackAsOne(t, asFile(nil), t.TempDir(), opts)
		check.Error(t, err, ErrOptions, "")
	}
}

func TestUnpackWarnsOnceIfAForeignArchiveMakesSomethingWritableByAll(t *testing.T) {
	system.NeedsUnix(t, "modes for other users")
	harmless := []tartest.Entry{
		tartest.Symlink("link", "a"), withMode(tartest.Folder("tmp"), 0o1777), withMode(tartest.File("group", ""), 0o664),
		withMode(tartest.Folder("existing"), 0o777),
	}
	file, folder := withMode(tartest.File("a", ""), 0o666), withMode(tartest.Folder("p"), 0o777)
	for _, c := range []struct {
		data []byte
		want []string
	}{
		{tartest.Build(t, harmless...), nil},
		{tartest.Build(t, file, folder), []string{"/a: the archive makes it writable by all"}},
		{tartest.Build(t, folder, file), []string{"/p: the archive makes it writable by all"}},
		{converted(t, asFile(tartest.Build(t, file)), ConvertOptions{}), nil},
	} {
		var warned warnings
		dir := files{"existing/": ""}.Build(t)
		_, err := Unpack(t.Context(), asFile(c.data), dir, UnpackOptions{Callbacks: warned.callbacks()})
		check.Must(t, err)
		warned.want(t, ErrApproximated, c.want...)
	}
}

func TestAttributesWhoseEntryIsLeftOutGetAFolder(t *testing.T) {
	data := ziptest.Build(t, ziptest.File("._p", "x"), ziptest.InZipCrypto(ziptest.File("p", "1"), "sesame"))
	dir := t.TempDir()
	_, err := unpackAsOne(t, asFile(data), dir, UnpackOptions{})
	check.Error(t, err, ErrIncomplete, "")
	filetree.Same(t, filetree.Read(t, dir).WithoutFolders(), files{"named/._p": "x"})
}
