package archive

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/nobody"
	"harc/internal/testkit/system"
)

func TestSymlinksOfEveryKindKeepTheirOwnTimes(t *testing.T) {
	t.Parallel()
	src := files{
		"d/f": "x", "to-folder": "-> d", "dangling": "-> nowhere", "absolute": "-> /etc", "self": "-> self", "d/up": "-> ..",
	}.Build(t)
	filetree.SetTime(t, filepath.Join(src, "to-folder"), time.Unix(1234567890, 123))
	roundTrip(t, src, PackOptions{})
}

func TestReadOnlyFoldersAsAnOrdinaryUser(t *testing.T) {
	t.Parallel()
	if nobody.Reran(t) {
		return
	}
	src := files{"locked/inner/file": "x", "locked/link": "-> inner", "locked/twin": "=> locked/inner/file"}.Build(t)
	for _, name := range []string{"locked/inner/file", "locked/inner", "locked"} {
		check.Must(t, os.Chmod(filepath.Join(src, name), 0o500))
	}
	archive := roundTrip(t, src, PackOptions{})
	out := mustUnpack(t, asFile(archive), UnpackOptions{})
	_, err := Unpack(t.Context(), asFile(archive), out, UnpackOptions{Existing: Overwrite})
	check.Must(t, err)
	filetree.Same(t, filetree.Snapshot(t, filepath.Join(out, "locked")), filetree.Snapshot(t, filepath.Join(src, "locked")))
}

func TestRootMetadataGoesOnlyToACreatedFolder(t *testing.T) {
	t.Parallel()
	system.NeedsUnix(t, "modes of folders")
	src := files{"f": "x"}.Build(t)
	check.Must(t, os.Chmod(src, 0o700))
	archive := packed(t, PackOptions{}, src)
	dir := files{}.Build(t)
	check.Must(t, os.Chmod(dir, 0o751))
	for _, path := range []string{dir, dir + "/../new/../src"} {
		_, err := Unpack(t.Context(), asFile(archive), path, UnpackOptions{Existing: Overwrite})
		check.Must(t, err)
		if got := filetree.Snapshot(t, dir)["./"]; !strings.HasPrefix(got, "drwxr-x--x") {
			t.Errorf("%s: got %s", path, got)
		}
	}
}

func TestParentsOfASelectionGetTheirOwnMetadata(t *testing.T) {
	t.Parallel()
	src := files{"sub/deep/a": "a"}.Build(t)
	check.Must(t, os.Chmod(src+"/sub", 0o710))
	filetree.SetTime(t, src+"/sub", time.Unix(1e9, 0))
	want := filetree.Snapshot(t, src)["sub/"]
	for _, to := range []Container{Harc, Tar, Zip} {
		archive := packed(t, PackOptions{To: to}, src)
		bothWays(t, func(t *testing.T, open opener) {
			dir := mustUnpack(t, open(archive), UnpackOptions{Selection: only("sub/deep/a")})
			if got := filetree.Snapshot(t, dir)["sub/"]; got != want {
				t.Errorf("%s: got %q, want %q", to, got, want)
			}
		})
	}
}

// archiveOf returns an archive of one entry without content.
func archiveOf(t *testing.T, entry format.Entry) io.Reader {
	var archive bytes.Buffer
	w := format.NewWriter(&archive)
	check.Must(t, w.WriteSection([]format.Part{{Entry: entry}}, format.Body{}))
	check.Must(t, w.Close())
	return &archive
}

func TestAttributesThatDoNotFitAreNamed(t *testing.T) {
	t.Parallel()
	xattrs := []format.Xattr{{Name: "user.big", Value: prose(70_000)}, {Name: "user.block", Value: prose(20_000)}}
	out, err := unpacked(t, archiveOf(t, format.Entry{Path: "f", Mode: 0o644, Xattrs: xattrs}), UnpackOptions{Xattrs: true})
	if runtime.GOOS == "linux" {
		check.Error(t, err, ErrIncomplete, "")
	}
	filetree.Same(t, filetree.Read(t, out), files{"f": ""})
}
