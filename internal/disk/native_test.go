//go:build (linux || darwin) && !osroot

package disk

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/nobody"
)

func create(t *testing.T, dir Dir, name string) File {
	t.Helper()
	file, err := dir.Create(name, 0o600)
	check.Must(t, err)
	t.Cleanup(func() { check.Must(t, file.Close()) })
	return file
}

func TestSpecialFilesAreToldApartAndDoNotBlock(t *testing.T) {
	for kind, want := range map[uint16]fs.FileMode{
		unix.S_IFREG: 0, unix.S_IFDIR: fs.ModeDir, unix.S_IFSOCK: fs.ModeSocket, unix.S_IFCHR: fs.ModeDevice,
	} {
		var st unix.Stat_t
		setMode(&st.Mode, kind)
		if got := infoOf(&st).Mode; got != want {
			t.Errorf("%o: got %v, want %v", kind, got, want)
		}
	}
	dir, path := tempDir(t)
	check.Must(t, unix.Mkfifo(filepath.Join(path, "fifo"), 0o600))
	Prefetch(dir, "fifo", 0, 1)
	fifo, err := dir.Open("fifo", false)
	check.Must(t, err)
	defer Release(fifo)
	if info, err := fifo.Stat(); info.Mode.Type() != fs.ModeNamedPipe {
		t.Errorf("got %+v and %v", info, err)
	}
	if start, end := fifo.NextData(1, 5); start != 1 || end != 5 {
		t.Errorf("without seeking, the data is from %d to %d", start, end)
	}
}

// setMode hides that the width of a mode differs between systems.
func setMode[T uint16 | uint32](mode *T, value uint16) { *mode = T(value) }

func TestHolesAreFound(t *testing.T) {
	const mib = 1 << 20
	dir, _ := tempDir(t, "dense")
	file := create(t, dir, "f")
	check.Must(t, file.Truncate(64*mib))
	_, err := file.WriteAt(make([]byte, mib), 32*mib)
	check.Must(t, err)
	var st unix.Stat_t
	check.Must(t, unix.Fstatat(dir.(folder).fd, "f", &st, 0))
	if st.Blocks > 4*mib/512 {
		t.Skip("the file system has no holes")
	}
	if !lookup(t, dir, "f").Sparse || lookup(t, dir, "dense").Sparse {
		t.Error("the wrong file is sparse")
	}
	for _, c := range []struct{ offset, size, start, end int64 }{
		{0, 64 * mib, 32 * mib, 33 * mib},
		{0, 10, 10, 10},
		{40 * mib, 64 * mib, 64 * mib, 64 * mib},
	} {
		if start, end := file.NextData(c.offset, c.size); start != c.start || end != c.end {
			t.Errorf("%+v: got %d to %d", c, start, end)
		}
	}
}

func TestInterruptedAndShortCallsGoOn(t *testing.T) {
	interrupted := false
	var offsets []int64
	n, err := transfer(func(_ int, buf []byte, offset int64) (int, error) {
		interrupted = !interrupted
		if interrupted {
			return -1, unix.EINTR
		}
		offsets = append(offsets, offset)
		return len(buf) / 2, nil
	}, 0, make([]byte, 4), 10, io.ErrShortWrite)
	if n != 3 || !errors.Is(err, io.ErrShortWrite) || !slices.Equal(offsets, []int64{10, 12, 13}) {
		t.Errorf("moved %d bytes at %d: %v", n, offsets, err)
	}

	check.Error(t, retry(func() error {
		interrupted = !interrupted
		if interrupted {
			return unix.EINTR
		}
		return errBroken
	}), errBroken, "")
}

func TestALinkGetsItsOwnTime(t *testing.T) {
	dir, _ := tempDir(t, "file")
	symlink(t, dir, "link", "file")
	when := time.Unix(1e9, 0)
	me := &format.Owner{UID: uint32(os.Getuid()), GID: uint32(os.Getgid())}
	check.Must(t, dir.SetLinkMeta("link", &Meta{ModTime: when, Owner: me}))
	if !lookup(t, dir, "link").ModTime.Equal(when) || lookup(t, dir, "file").ModTime.Equal(when) {
		t.Error("the time went to the wrong file")
	}
}

func TestAFileKeepsSetIDBitsOnlyWithItsOwner(t *testing.T) {
	if nobody.Reran(t) {
		return
	}
	dir, _ := tempDir(t)
	file := create(t, dir, "f")
	me := format.Owner{UID: uint32(os.Getuid()), GID: uint32(os.Getgid())}
	meta := &Meta{Mode: 0o755 | fs.ModeSetuid | fs.ModeSetgid, KeepTime: true, Owner: &me}
	check.Must(t, file.SetMeta(meta))
	if info := lookup(t, dir, "f"); info.Mode != meta.Mode || !info.HasOwner || info.UID != me.UID || info.GID != me.GID {
		t.Errorf("got %+v", info)
	}

	meta.Owner = &format.Owner{UID: me.UID + 1, GID: me.GID}
	check.Error(t, file.SetMeta(meta), unix.EPERM, "cannot set the owner")
	if mode := lookup(t, dir, "f").Mode; mode != 0o755 {
		t.Errorf("got the mode %v", mode)
	}
	symlink(t, dir, "link", "f")
	check.Error(t, dir.SetLinkMeta("link", meta), unix.EPERM, "cannot set the owner")
}

func TestAnUnreadableFolderCanBePassedThroughAndChanged(t *testing.T) {
	if nobody.Reran(t) {
		return
	}
	dir, path := tempDir(t, "closed/file")
	check.Must(t, os.Chmod(filepath.Join(path, "closed"), 0o100))
	closed, err := dir.Sub("closed", false)
	check.Must(t, err)
	defer Release(closed)
	lookup(t, closed, "file")
	check.Must(t, closed.Sync())
	_, err = closed.List()
	check.Error(t, err, fs.ErrPermission, "")

	check.Must(t, closed.Chmod(0))
	when := time.Unix(1e9, 0)
	check.Must(t, closed.SetMeta(&Meta{Mode: 0o750, ModTime: when}))
	check.Must(t, dir.Chmod(0o710))
	if info := lookup(t, dir, "closed"); info.Mode.Perm() != 0o750 || !info.ModTime.Equal(when) {
		t.Errorf("got %+v", info)
	}
	if mode := lookup(t, dir, ".").Mode.Perm(); mode != 0o710 {
		t.Errorf("got the mode %v", mode)
	}
}

func TestNoDescriptorIsLeftOpen(t *testing.T) {
	dir, path := tempDir(t, "file", "folder/inner")
	file := filepath.Join(path, "file")
	mustLock(t, file) // This also has the runtime open what it needs for files.
	openDescriptors := func() int {
		all, err := os.ReadDir("/dev/fd")
		if err != nil {
			t.Skip("descriptors cannot be listed:", err)
		}
		return len(all)
	}
	before := openDescriptors()

	OwnPath(file)
	Prefetch(dir, "file", 0, 1)
	listed(t, dir)
	_, err := Folding(dir)
	check.Must(t, err)
	_, err = AccessAt(OS{}, file)
	check.Must(t, err)
	_, err = lockIfFree(file)
	check.Error(t, err, errBusy, "")
	sub, err := dir.Sub("folder", false)
	check.Must(t, err)
	check.Must(t, sub.Close())

	if after := openDescriptors(); after > before {
		t.Errorf("%d descriptors were open, and now %d are", before, after)
	}
}

func TestFailuresOfTheSystemAreReported(t *testing.T) {
	invalid := folder{node: node{fd: -1}}
	_, listErr := invalid.List()
	_, statErr := invalid.Stat()
	_, xattrsErr := invalid.Xattrs()
	for _, err := range []error{
		listErr, statErr, xattrsErr, invalid.Close(), invalid.Chmod(0), invalid.node.Sync(), file{invalid.node}.Truncate(0),
		invalid.SetMeta(&Meta{KeepTime: true}), invalid.SetLinkMeta("link", &Meta{}),
	} {
		check.Error(t, err, unix.EBADF, "")
	}
}
