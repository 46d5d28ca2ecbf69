package disk

import (
	"context"
	"io/fs"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"

	"harc/internal/testkit/check"
)

func setTempFolder(t *testing.T, path string) {
	t.Setenv("TMPDIR", path)
	t.Setenv("TMP", path) // for Windows
}

func TestATempFileGivesBackEachPartAndLeavesNothing(t *testing.T) {
	dir, path := tempDir(t)
	setTempFolder(t, path)
	var temp TempFile
	temp.Close() // There is no file yet.
	first, err := temp.Add([]byte("one"))
	check.Must(t, err)
	if n, err := temp.Write([]byte("two")); n != 3 || err != nil {
		t.Errorf("wrote %d bytes: %v", n, err)
	}
	third, err := temp.AddAll(t.Context(), iotest.DataErrReader(iotest.OneByteReader(strings.NewReader("three"))))
	check.Must(t, err)
	check.Strings(t, []string{contentOf(t, first), contentOf(t, third), contentOf(t, temp.All())}, "one", "three", "onetwothree")
	if runtime.GOOS != "windows" {
		check.Strings(t, listed(t, dir))
	}

	temp.Close()
	check.Strings(t, listed(t, dir))
	_, err = temp.Write([]byte("late"))
	check.Error(t, err, fs.ErrClosed, "temporary file")
}

func TestATempFileReportsEveryFailure(t *testing.T) {
	var temp TempFile
	defer temp.Close()
	_, err := temp.AddAll(t.Context(), iotest.ErrReader(errBroken))
	check.Error(t, err, errBroken, "")

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = temp.AddAll(ctx, strings.NewReader("x"))
	check.Error(t, err, context.Canceled, "")

	setTempFolder(t, filepath.Join(t.TempDir(), "absent"))
	_, err = new(TempFile).AddAll(t.Context(), strings.NewReader("x"))
	check.Error(t, err, fs.ErrNotExist, "temporary file")
}
