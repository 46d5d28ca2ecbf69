package archive

import (
	"archive/tar"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/windows"

	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/tartest"
)

func modesIn(t *testing.T, archive []byte) (modes []string) {
	for _, e := range entriesOf(t, asFile(archive), ListOptions{}) {
		modes = append(modes, e.Path+" "+e.Mode.Perm().String())
	}
	return modes
}

func TestWindowsStoresModesThatLetOnlyTheOwnerWrite(t *testing.T) {
	src := files{"d/plain": "1", "protected": "2"}.Build(t)
	check.Must(t, os.Chmod(src+"/protected", 0o444))
	for _, to := range []Container{Harc, Tar, Zip} {
		modes := modesIn(t, packed(t, PackOptions{To: to}, src))
		check.Strings(t, modes, "d -rwxr-xr-x", "d/plain -rw-r--r--", "protected -r--r--r--")
	}
}

// fromUnix returns an archive with modes, owners and times that Windows cannot hold, and a folder that it is unpacked into.
func fromUnix(t *testing.T) (path, dir string) {
	entries := []tartest.Entry{
		withMode(tartest.Folder("./"), 0o700), withMode(tartest.Folder("d"), 0o550),
		withMode(tartest.File("d/script", "1"), 0o775), withMode(tartest.File("secret", "2"), 0o400),
	}
	for i := range entries {
		entries[i].ModTime = time.Unix(1e9, 123456789)
		entries[i].Uid = 77
		entries[i].Format = tar.FormatPAX
	}
	path = saved(t, converted(t, asFile(tartest.Build(t, entries...)), ConvertOptions{}))
	return path, mustUnpack(t, openFile(t, path), UnpackOptions{})
}

func TestWindowsSeesNoDifferenceInWhatItCannotHold(t *testing.T) {
	path, dir := fromUnix(t)
	before := filetree.ReadFile(t, path)
	var w warnings
	against := TestOptions{Against: dir, Callbacks: w.callbacks()}
	_, err := Test(t.Context(), asFile(before), against)
	w.want(t, nil)
	check.Must(t, err)
	wantDiff(t, fileSide(before), DiffSide{Name: dir}, DiffOptions{})
	wantDiff(t, DiffSide{Name: dir}, fileSide(before), DiffOptions{})
	check.Must(t, errorOf(Update(t.Context(), path, []string{dir}, EditOptions{})))
	if !slices.Equal(filetree.ReadFile(t, path), before) {
		t.Error("the update found something to do")
	}

	check.Must(t, os.Chmod(dir+"/secret", 0o644))
	check.Error(t, errorOf(Test(t.Context(), asFile(before), against)), ErrDiffers, "1 place")
	w.want(t, ErrDiffers, "secret: differs in mode")
}

func TestUpdateOnWindowsKeepsModesAndFollowsTheReadOnlyAttribute(t *testing.T) {
	path, dir := fromUnix(t)
	files{"d/script": "changed", "new": ""}.BuildIn(t, dir)
	check.Must(t, errorOf(Update(t.Context(), path, []string{dir}, EditOptions{})))
	modes := modesIn(t, filetree.ReadFile(t, path))
	check.Strings(t, modes, "d -r-xr-x---", "d/script -rwxrwxr-x", "new -rw-r--r--", "secret -r--------")

	check.Must(t, os.Chmod(dir+"/d/script", 0o444))
	check.Must(t, os.Chmod(dir+"/secret", 0o644))
	check.Must(t, errorOf(Update(t.Context(), path, []string{dir}, EditOptions{})))
	modes = modesIn(t, filetree.ReadFile(t, path))
	check.Strings(t, modes, "d -r-xr-x---", "d/script -r-xr-xr-x", "new -rw-r--r--", "secret -rw-------")

	check.Must(t, os.Rename(dir+"/d", dir+"/between")) // Wine ignores a rename that changes only the case.
	check.Must(t, os.Rename(dir+"/between", dir+"/D"))
	check.Must(t, errorOf(Update(t.Context(), path, []string{dir}, EditOptions{})))
	modes = modesIn(t, filetree.ReadFile(t, path))
	check.Strings(t, slices.Sorted(slices.Values(modes))[:2], "D -r-xr-x---", "D/script -r-xr-xr-x")
}

func TestAddOnWindowsReplacesANameInAnotherCase(t *testing.T) {
	path := packedFile(t, PackOptions{}, files{"Docs/Read.txt": "old", "Docs/other": "stays"}.Build(t))
	src := files{"READ.TXT": "new", "New": "1"}.Build(t)
	check.Must(t, errorOf(Add(t.Context(), path, []string{src + `\READ.TXT`, src + `\New`}, EditOptions{Into: `\docs\`})))
	holds(t, path, files{"Docs/Read.txt": "new", "Docs/other": "stays", "Docs/New": "1"})

	check.Error(t, errorOf(Add(t.Context(), path, []string{src}, EditOptions{Into: `C:\docs`})), ErrOptions, "no folder inside")
	twins := []string{files{"a": ""}.Build(t) + `\a`, files{"A": ""}.Build(t) + `\A`}
	check.Error(t, errorOf(Add(t.Context(), path, twins, EditOptions{})), ErrOptions, "both be stored")
	check.Strings(t, packedPaths(t, PackOptions{Files: []string{"New", "NEW"}}, src), "New")
}

func TestAddOnWindowsLinksToTheStoredSpelling(t *testing.T) {
	path := packedFile(t, PackOptions{}, files{"First": "old"}.Build(t))
	src := files{"FIRST": "new"}.Build(t)
	check.Must(t, os.Link(src+`\FIRST`, src+`\Second`))
	check.Must(t, errorOf(Add(t.Context(), path, []string{src + `\FIRST`, src + `\Second`}, EditOptions{})))
	var targets []string
	for _, e := range entriesOf(t, openFile(t, path), ListOptions{}) {
		targets = append(targets, e.Path+">"+e.Target)
	}
	check.Strings(t, targets, "First>", "Second>First")
}

// openUnshared opens a file as an office program does.
func openUnshared(t *testing.T, path string) *os.File {
	handle, err := windows.CreateFile(windows.StringToUTF16Ptr(path), windows.GENERIC_READ, 0, nil, windows.OPEN_EXISTING, 0, 0)
	check.Must(t, err)
	return os.NewFile(uintptr(handle), path)
}

func TestOverwriteOnWindowsSkipsWhatIsOpenAndReplacesWhatIsReadOnly(t *testing.T) {
	large := prose(1<<20 + 1)
	src := files{"a": "1", "b": large, "c": "1", "d": "1", "e": "1"}.Build(t)
	archive := packed(t, PackOptions{Compression: uncompressed}, src)
	dir := files{"a": "old", "b": "old", "c": "old", "d": "old", "e": "old"}.Build(t)
	check.Must(t, os.Chmod(dir+"/d", 0o444))
	check.Must(t, os.Chmod(dir+"/e", 0o444))
	held := []*os.File{openUnshared(t, dir+"/a"), openFile(t, dir+"/b"), openFile(t, dir+"/e")}

	var w warnings
	_, err := Unpack(t.Context(), asFile(archive), dir, UnpackOptions{Existing: Overwrite, Callbacks: w.callbacks()})
	check.Error(t, err, ErrIncomplete, "")
	const text = ": left out: another program has it open"
	w.want(t, ErrLeftOut, "a"+text, "b"+text, "e"+text)
	_, w = packedWithWarnings(t, PackOptions{}, dir)
	w.want(t, ErrLeftOut, "a"+text)

	for _, file := range held {
		check.Must(t, file.Close())
	}
	filetree.Same(t, filetree.Read(t, dir), files{"a": "old", "b": "old", "c": "1", "d": "1", "e": "old"})
	if mode := statOf(t, dir+"/e").Mode(); mode != 0o444 {
		t.Errorf("the file that stays has the mode %v", mode)
	}
}

func TestAnOutputThatWindowsWouldMisreadIsRefused(t *testing.T) {
	src := files{"a": "1"}.Build(t)
	dir := t.TempDir()
	for _, name := range []string{"nul.harc", "COM1.zip", "a.harc.", "a:b.harc"} {
		for _, opts := range []PackOptions{{}, {DryRun: true}, {Split: 1 << 20}} {
			check.ErrorText(t, errorOf(PackFile(t.Context(), filepath.Join(dir, name), []string{src}, opts)), "on Windows")
		}
	}
	for _, name := range []string{`nul\`, "out."} {
		_, err := Unpack(t.Context(), asFile(packed(t, PackOptions{}, src)), dir+`\`+name, UnpackOptions{})
		check.ErrorText(t, err, "on Windows")
	}
	filetree.Same(t, filetree.Read(t, dir), files{})
	check.Must(t, errorOf(PackFile(t.Context(), "NUL", []string{src}, PackOptions{})))
}

func TestAReservedNameIsMissingFromAFolderOnWindows(t *testing.T) {
	archive := tartest.Build(t, tartest.File("aux.txt", ""), tartest.File("con/f", ""))
	var w warnings
	_, err := Test(t.Context(), asFile(archive), TestOptions{Against: t.TempDir(), Callbacks: w.callbacks()})
	check.Error(t, err, ErrDiffers, "")
	const text = ": missing from the folder: the name is that of a device"
	w.want(t, ErrDiffers, "aux.txt"+text, "con/f"+text)
}

func TestUnpackOnWindowsLeavesOutTheNamesThatItCannotHold(t *testing.T) {
	long := strings.Repeat("n", 256)
	archive := tartest.Build(t, tartest.File("A", "1"), tartest.File("a", "2"), tartest.File(long, ""))
	var w warnings
	out, err := unpacked(t, asFile(archive), UnpackOptions{Callbacks: w.callbacks()})
	check.Error(t, err, ErrIncomplete, "")
	w.want(t, ErrLeftOut, "a: left out: another entry differs only in case", "longer than 255")
	filetree.Same(t, filetree.Read(t, out), files{"A": "1"})
}

func TestPatternsOnWindowsTakeBackslashesAndExclusionsAnyCase(t *testing.T) {
	src := files{"Sub/Deep/a.TMP": "", "Sub/b": "", "c": ""}.Build(t)
	for exclusion, want := range map[string][]string{
		`sub\deep\`:       {"Sub/", "Sub/b", "c"},
		`.\SUB\*`:         {"Sub/", "c"},
		`*.tmp`:           {"Sub/", "Sub/Deep/", "Sub/b", "c"},
		src + `\sub\DEEP`: {"Sub/", "Sub/b", "c"},
	} {
		var w warnings
		opts := PackOptions{Exclude: []string{exclusion, `absent\x`}, Callbacks: w.callbacks()}
		check.Strings(t, packedPaths(t, opts, src), want...)
		w.want(t, nil)
	}
	path := packedFile(t, PackOptions{}, src)
	check.Strings(t, listed(t, openFile(t, path), Selection{Paths: []string{`.\Sub\`}, Exclude: []string{`deep\*`}}),
		"Sub/", "Sub/Deep/", "Sub/b")
	check.Error(t, errorOf(Remove(t.Context(), path, only(`\*`), EditOptions{})), ErrOptions, "the whole archive")
}

func TestEveryKindOfPathWorksOnWindows(t *testing.T) {
	root := files{"a/": "", "b/f": "1"}.Build(t)
	t.Chdir(root)
	drive := filepath.VolumeName(root)
	rooted := root[len(drive):]
	for i, top := range []string{rooted + `\a\..\`, drive, drive + `absent\..\`, `\\?\` + root + `\`} {
		name := string(rune('m' + i))
		check.Must(t, errorOf(PackFile(t.Context(), top+name+".harc", []string{top + "b"}, PackOptions{KeepRoot: true})))
		check.Must(t, errorOf(Unpack(t.Context(), openFile(t, name+".harc"), top+name, UnpackOptions{})))
		filetree.Same(t, filetree.Read(t, name), files{"b/": "", "b/f": "1"})
		passesTest(t, openFile(t, name+".harc"), TestOptions{Against: top + "b"})
		check.Strings(t, packedPaths(t, PackOptions{}, top+`b\f`), "f")
	}
	check.Strings(t, packedPaths(t, PackOptions{Files: []string{rooted + `\b\f`, drive + `b\f`}}, "b"), "f")
	check.Error(t, errorOf(PackFile(t.Context(), "x.harc", []string{`b\absent`}, PackOptions{})), fs.ErrNotExist, `b\absent: `)
}
