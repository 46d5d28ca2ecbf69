package disk

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"harc/internal/testkit/check"
)

var errBroken = errors.New("broken")

// tempDir returns a new folder, open and by its path. It has a file for each name, whose content is that name.
func tempDir(t *testing.T, names ...string) (Dir, string) {
	path := t.TempDir()
	for _, name := range names {
		file := filepath.Join(path, name)
		check.Must(t, os.MkdirAll(filepath.Dir(file), 0o755))
		check.Must(t, os.WriteFile(file, []byte(name), 0o644))
	}
	dir, err := OS{}.OpenDir(path)
	check.Must(t, err)
	t.Cleanup(func() { check.Must(t, dir.Close()) })
	return dir, path
}

// symlink skips the test where the user may not make one.
func symlink(t *testing.T, dir Dir, name, target string) {
	t.Helper()
	err := dir.Symlink(name, target)
	if runtime.GOOS == "windows" && Refused(err) {
		t.Skip("no symlinks:", err)
	}
	check.Must(t, err)
}

func lookup(t *testing.T, dir Dir, name string) Info {
	t.Helper()
	info, err := dir.Lookup(name, false)
	check.Must(t, err)
	return info
}

func listed(t *testing.T, dir Dir) []string {
	t.Helper()
	names, err := dir.List()
	check.Must(t, err)
	slices.Sort(names)
	return names
}

func contentOf(t *testing.T, r io.ReaderAt) string {
	t.Helper()
	data, err := io.ReadAll(io.NewSectionReader(r, 0, 1<<30))
	check.Must(t, err)
	return string(data)
}

func TestAListIsWholeAndMarksFolders(t *testing.T) {
	dir, _ := tempDir(t, "file", "folder/inner")
	want := []string{"file", "folder/"}
	for i := range 1100 { // more than one batch
		name := fmt.Sprintf("name%04d", i)
		file, err := dir.Create(name, 0o644)
		check.Must(t, err)
		Release(file)
		want = append(want, name)
	}
	check.Strings(t, listed(t, dir), want...)
	check.Strings(t, listed(t, dir), want...)
}

func TestAFileIsWrittenAndReadAtOffsets(t *testing.T) {
	dir, _ := tempDir(t)
	file, err := dir.Create("f", 0o644)
	check.Must(t, err)
	defer Release(file)
	if n, err := file.WriteAt([]byte("abcdef"), 2); n != 6 || err != nil {
		t.Errorf("wrote %d bytes: %v", n, err)
	}
	check.Must(t, file.Truncate(5))
	check.Must(t, file.Sync())
	check.Must(t, dir.Sync())
	buf := make([]byte, 9)
	if n, err := file.ReadAt(buf, 1); string(buf[:n]) != "\x00abc" || !errors.Is(err, io.EOF) {
		t.Errorf("read %q: %v", buf[:n], err)
	}
	if start, end := file.NextData(1, 4); start != 1 || end != 4 {
		t.Errorf("the data is from %d to %d", start, end)
	}

	readOnly, err := dir.Open("f", false)
	check.Must(t, err)
	defer Release(readOnly)
	if _, err := readOnly.WriteAt(buf, 0); err == nil {
		t.Error("a file that is open for reading was written")
	}
}

func TestASymlinkIsFollowedOnlyOnRequest(t *testing.T) {
	dir, _ := tempDir(t)
	_, outside := tempDir(t, "file")
	symlink(t, dir, "to-folder", outside)
	symlink(t, dir, "to-file", filepath.Join(outside, "file"))

	if info := lookup(t, dir, "to-file"); info.Mode.Type() != fs.ModeSymlink {
		t.Errorf("the link has the mode %v", info.Mode)
	}
	if _, err := dir.Open("to-file", false); err == nil {
		t.Error("Open followed the link")
	}
	if _, err := dir.Sub("to-folder", false); err == nil {
		t.Error("Sub followed the link")
	}

	if info, err := dir.Lookup("to-file", true); err != nil || !info.Mode.IsRegular() || info.Size != 4 {
		t.Errorf("got %+v and %v", info, err)
	}
	file, err := dir.Open("to-file", true)
	check.Must(t, err)
	defer Release(file)
	check.Strings(t, []string{contentOf(t, file)}, "file")
	sub, err := dir.Sub("to-folder", true)
	check.Must(t, err)
	defer Release(sub)
	check.Strings(t, listed(t, sub), "file")
}

func TestATargetOfAnyLengthIsReadWhole(t *testing.T) {
	dir, _ := tempDir(t)
	for _, length := range []int{1, 255, 256, 257, 1000} {
		name := fmt.Sprint(length)
		target := strings.Repeat("folder/", 200)[:length]
		symlink(t, dir, name, target)
		if got, err := dir.Readlink(name); got != target {
			t.Errorf("got %d of %d bytes: %v", len(got), length, err)
		}
	}
}

func TestWhatIsAbsentIsMissing(t *testing.T) {
	dir, path := tempDir(t, "file")
	_, openDirErr := OS{}.OpenDir(filepath.Join(path, "absent"))
	_, lookupErr := dir.Lookup("absent", false)
	_, openErr := dir.Open("absent", false)
	_, subErr := dir.Sub("absent", false)
	_, notFolderErr := dir.Sub("file", false)
	_, readlinkErr := dir.Readlink("absent")
	for i, err := range []error{
		openDirErr, lookupErr, openErr, subErr, notFolderErr, readlinkErr,
		dir.Remove("absent"), dir.RemoveFolder("absent"), dir.Rename("absent", "x", true), dir.Rename("absent", "x", false),
	} {
		if !Missing(err) || strings.Contains(err.Error(), "absent") {
			t.Errorf("call %d: got %v", i, err)
		}
	}
}

func TestHardLinksShareAnID(t *testing.T) {
	dir, _ := tempDir(t, "folder/file", "other")
	sub, err := dir.Sub("folder", false)
	check.Must(t, err)
	defer Release(sub)
	check.Must(t, dir.Link("link", sub, "file"))
	file, link, other := lookup(t, sub, "file"), lookup(t, dir, "link"), lookup(t, dir, "other")
	if file.ID != link.ID || file.ID == other.ID || !link.Linked || other.Linked {
		t.Errorf("got %+v, %+v and %+v", file, link, other)
	}
	if err := dir.Link("x", struct{ Dir }{sub}, "file"); err == nil {
		t.Error("it linked to a folder of another system")
	}
}

func TestNothingIsReplacedUnasked(t *testing.T) {
	dir, _ := tempDir(t, "a")
	symlink(t, dir, "dangling", "nowhere")
	_, createErr := dir.Create("dangling", 0o644)
	for _, err := range []error{
		createErr,
		dir.Mkdir("dangling", 0o755),
		dir.Symlink("a", "x"),
		dir.Link("dangling", dir, "a"),
		dir.Rename("a", "dangling", false),
		renameChecked(dir, "a", "dangling"),
	} {
		check.Error(t, err, fs.ErrExist, "")
	}
	check.Strings(t, listed(t, dir), "a", "dangling")
}

func TestPublishingRenamesOrElseRemoves(t *testing.T) {
	dir, _ := tempDir(t, "1", "22", "333", "folder/x")
	check.Must(t, Publish(dir, "1", "new", false))
	check.Error(t, Publish(dir, "22", "new", false), fs.ErrExist, "")
	check.Must(t, Publish(dir, "333", "new", true))
	check.Must(t, renameChecked(dir, "new", "newer"))
	check.Must(t, dir.Mkdir("empty", 0o755))
	check.Must(t, dir.RemoveFolder("empty"))
	check.Strings(t, listed(t, dir), "folder/", "newer")
	if size := lookup(t, dir, "newer").Size; size != 3 {
		t.Errorf("the file of %d bytes has won", size)
	}
	check.Must(t, Discard(dir, "absent", nil))
	check.Error(t, Discard(dir, "folder", errBroken), errBroken, "cannot remove the unfinished folder")
}

func TestMetadataIsSet(t *testing.T) {
	dir, _ := tempDir(t)
	when := time.Unix(1e9, 500)
	file, err := dir.Create("f", 0o600)
	check.Must(t, err)
	for _, meta := range []*Meta{{Mode: 0o700, ModTime: when}, {Mode: 0o751, KeepTime: true}} {
		check.Must(t, file.SetMeta(meta))
		check.Must(t, dir.SetMeta(meta))
	}
	check.Must(t, file.Close())
	folder, err := dir.Stat()
	check.Must(t, err)
	for _, info := range []Info{lookup(t, dir, "f"), folder} {
		wrongMode := info.Mode.Perm() != 0o751 && runtime.GOOS != "windows"
		if wrongMode || !info.ModTime.Equal(when) {
			t.Errorf("got %+v", info)
		}
	}
}

func TestAFarTimeIsKeptOrReported(t *testing.T) {
	dir, _ := tempDir(t)
	for _, year := range []int{1500, 1960, 2100, 9000} {
		when := time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC)
		err := dir.SetMeta(&Meta{Mode: 0o700, ModTime: when})
		got := lookup(t, dir, ".").ModTime
		if got.Equal(when) {
			check.Must(t, err)
			continue
		}
		check.Error(t, err, errors.ErrUnsupported, fmt.Sprintf("cannot set the time: this system cannot hold %d-01-01", year))
		if (got.Year() < 2000) != (year < 2000) {
			t.Errorf("%d became %v", year, got)
		}
	}
}

func TestOnlyATimeOutsideTheSafeYearsIsChecked(t *testing.T) {
	for seconds, want := range map[int64]error{
		earliestSafe - 1: errBroken, earliestSafe: nil, latestSafe: nil, latestSafe + 1: errBroken,
	} {
		if err := checkTime(time.Unix(seconds, 0), func() (Info, error) { return Info{}, errBroken }); !errors.Is(err, want) {
			t.Errorf("%d: got %v, want %v", seconds, err, want)
		}
	}
	for got, want := range map[int64]error{-3: errors.ErrUnsupported, -2: nil, 2: nil, 3: errors.ErrUnsupported} {
		err := checkTime(time.Unix(0, 0), func() (Info, error) { return Info{ModTime: time.Unix(got, 0)}, nil })
		if !errors.Is(err, want) {
			t.Errorf("off by %d seconds: got %v, want %v", got, err, want)
		}
	}
}
