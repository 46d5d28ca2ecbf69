//go:build unix

package replace_test

import (
	"context"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/replace"
	"harc/internal/disk"
	"harc/internal/testkit/check"
	"harc/internal/testkit/nobody"
)

// onWaiting returns a report that calls act when it is told that another program holds the lock.
func onWaiting(t *testing.T, act func()) *reporting.Report {
	report := new(reporting.Report)
	report.OnWarning = func(err error) {
		check.Error(t, err, problem.ErrApproximated, "waiting for another program")
		act()
	}
	return report
}

func TestAChangeWaitsAndThenReadsTheNewArchive(t *testing.T) {
	f := newFixture(t, files{"a": "old"})
	first, err := replace.Begin(t.Context(), f.target, &f.report)
	check.Must(t, err)
	f.target.Force = false // A change needs none.
	second, old, err := replace.BeginChange(t.Context(), f.target, onWaiting(t, func() {
		check.Must(t, first.Write(t.Context(), text("first")))
		first.Release()
	}))
	check.Must(t, err)
	defer second.Release()
	content, err := io.ReadAll(old)
	check.Must(t, err)
	check.Must(t, second.Write(t.Context(), text(string(content)+" and second")))
	f.holds(files{"a": "first and second"})
}

func TestWaitingCanBeCancelled(t *testing.T) {
	f := newFixture(t, files{"a": "old"})
	first, _, err := replace.BeginChange(t.Context(), f.target, &f.report)
	check.Must(t, err)
	defer first.Release()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := replace.Begin(ctx, f.target, onWaiting(t, cancel)); err == nil || err.Error() != context.Canceled.Error() {
		t.Errorf("got %v", err)
	}
}

func TestRemovingTheOldArchiveStopsOnlyAChange(t *testing.T) {
	f := newFixture(t, files{"a": "old"})
	removeOld := func(storage.Draft) error { return os.Remove(f.target.Path) }
	check.Must(t, f.write(t.Context(), removeOld))
	f.holds(files{"a": ""})

	change, _, err := replace.BeginChange(t.Context(), f.target, &f.report)
	check.Must(t, err)
	defer change.Release()
	check.Error(t, change.Write(t.Context(), removeOld), disk.ErrChangedMeanwhile, "")
	f.holds(files{})
}

func TestAnUnreadableArchiveIsReplacedAndStaysUnreadable(t *testing.T) {
	if nobody.Reran(t) {
		return
	}
	f := newFixture(t, files{"a": "old"})
	check.Must(t, os.Chmod(f.target.Path, 0o200))
	check.Must(t, f.write(t.Context(), text("newer")))
	info, err := os.Stat(f.target.Path)
	check.Must(t, err)
	if info.Mode() != 0o200 || info.Size() != 5 {
		t.Errorf("got %d bytes with the mode %v", info.Size(), info.Mode())
	}
}

func TestAFIFOIsWrittenAsAStream(t *testing.T) {
	f := newFixture(t, files{})
	check.Must(t, syscall.Mkfifo(f.target.Path, 0o600))
	fifo, err := os.OpenFile(f.target.Path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	check.Must(t, err)
	defer func() { check.Must(t, fifo.Close()) }()
	check.Must(t, f.write(t.Context(), func(draft storage.Draft) error {
		if _, ok := draft.(storage.Revisable); ok {
			t.Error("the draft claims to be revisable")
		}
		return text("new")(draft)
	}))
	if got, err := io.ReadAll(fifo); string(got) != "new" {
		t.Errorf("got %q and %v", got, err)
	}
}

func TestAWriteProtectedFileStopsAReplacementBeforeItStarts(t *testing.T) {
	old := withParity(t, "old")
	for _, name := range old.Paths() {
		f := newFixture(t, old)
		check.Must(t, os.Chmod(filepath.Join(f.root, name), 0o464))
		err := f.write(t.Context(), func(storage.Draft) error { return errBroken })
		check.Error(t, err, fs.ErrPermission, name+": is write-protected")
		f.holds(old)
	}
}

func TestAnArchiveThatIsMadePrivateMeanwhileStays(t *testing.T) {
	f := newFixture(t, files{"a": "old"})
	check.Must(t, os.Chmod(f.target.Path, 0o644))
	err := f.write(t.Context(), func(storage.Draft) error { return os.Chmod(f.target.Path, 0o600) })
	check.Error(t, err, disk.ErrChangedMeanwhile, "a: ")
	f.holds(files{"a": "old"})
}

func TestAParityFileIsNoMoreOpenThanItsArchiveOrItsPredecessor(t *testing.T) {
	for _, c := range []struct{ archive, oldParity, want fs.FileMode }{
		{0o660, 0, 0o660},
		{0o600, 0o644, 0o600},
		{0o644, 0o640, 0o640},
	} {
		f := newFixture(t, withParity(t, "old"))
		path := f.target.Path + ".parity"
		check.Must(t, os.Chmod(f.target.Path, c.archive))
		check.Must(t, os.Chmod(path, c.oldParity))
		if c.oldParity == 0 {
			check.Must(t, os.Remove(path))
		}
		check.Must(t, f.write(t.Context(), textWithParity(t.Context(), "new")))
		info, err := os.Stat(path)
		check.Must(t, err)
		if info.Mode() != c.want {
			t.Errorf("%v: got %v", c, info.Mode())
		}
	}
}

func TestAnotherNameIsToldOnlyOnceTheArchiveIsReplaced(t *testing.T) {
	f := newFixture(t, files{"a": "old"})
	check.Must(t, os.Link(f.target.Path, filepath.Join(f.root, "b")))
	check.Error(t, f.write(t.Context(), func(storage.Draft) error { return errBroken }), errBroken, "")
	check.Must(t, f.write(t.Context(), text("new")))
	check.Must(t, f.write(t.Context(), text("newer")))
	f.holds(files{"a": "newer", "b": "old"})
	check.Strings(t, f.remarks, "a: had another name (a hard link), which keeps the old content")
	if f.report.Warnings() != 0 {
		t.Error("the work counts as incomplete")
	}
}
