//go:build unix

package disk_test

import (
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
)

func modeOf(t *testing.T, path string) fs.FileMode {
	t.Helper()
	info, err := os.Stat(path)
	check.Must(t, err)
	return info.Mode()
}

func TestADraftIsPrivateUntilItHasTheOldPermissions(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o022))
	out, system := outputIn(t, files{})
	check.Must(t, out.Write(t.Context(), writeNew))
	fresh := modeOf(t, out.Path)

	check.Must(t, os.Chmod(out.Path, 0o660|fs.ModeSetuid))
	var early fs.FileMode
	system.Before = func(op faultfs.Op, name string) error {
		if op == faultfs.SetMeta {
			early = modeOf(t, filepath.Join(filepath.Dir(out.Path), name))
		}
		return nil
	}
	check.Must(t, out.Write(t.Context(), writeNew))
	if replaced := modeOf(t, out.Path); fresh != 0o644 || early != 0o600 || replaced != 0o660 {
		t.Errorf("a new file has %v, a draft %v, and a replaced file %v", fresh, early, replaced)
	}
}

func TestAFIFOIsWrittenDirectly(t *testing.T) {
	out, _ := outputIn(t, files{})
	out.Replace = false
	check.Must(t, syscall.Mkfifo(out.Path, 0o600))
	fifo, err := os.OpenFile(out.Path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	check.Must(t, err)
	check.Must(t, out.Write(t.Context(), writeNew))
	if got, err := io.ReadAll(fifo); string(got) != "new" {
		t.Errorf("got %q and %v", got, err)
	}

	err = out.Write(t.Context(), func(w io.Writer) error {
		check.Must(t, fifo.Close())
		return writeNew(w)
	})
	check.Error(t, err, syscall.EPIPE, "out: ")
}
