package disk

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"

	"harc/internal/testkit/check"
	"harc/internal/testkit/system"
)

func mustLock(t *testing.T, path string) *Locked {
	t.Helper()
	locked, err := Lock(t.Context(), path, func() { t.Fatal("it waits") })
	check.Must(t, err)
	t.Cleanup(locked.Release)
	return locked
}

// An impatient context is cancelled once it has been asked some times.
type impatient struct {
	context.Context
	tries int
}

func (c *impatient) Err() error {
	if c.tries == 0 {
		return context.Canceled
	}
	c.tries--
	return nil
}

func TestALockWaitsForItsHolderAndGetsTheNewFile(t *testing.T) {
	dir, root := tempDir(t, "a", "new")
	path := filepath.Join(root, "a")
	first := mustLock(t, path)

	told := 0
	_, err := Lock(&impatient{Context: t.Context(), tries: 3}, path, func() { told++ })
	check.Error(t, err, context.Canceled, "")
	if told != 1 {
		t.Errorf("it told %d times that it waits", told)
	}

	second, err := Lock(t.Context(), path, func() {
		check.Must(t, first.LastCheck())
		check.Must(t, dir.Rename("new", "a", true))
		first.Release()
	})
	check.Must(t, err)
	check.Strings(t, []string{contentOf(t, second)}, "new")
	second.Release()
	check.Must(t, mustLock(t, path).LastCheck())
}

func TestOnlyARegularFileIsLocked(t *testing.T) {
	root := t.TempDir()
	_, err := Lock(t.Context(), root, nil)
	check.ErrorText(t, err, "is not a regular file")
	_, err = Lock(t.Context(), filepath.Join(root, "absent"), nil)
	check.Error(t, err, fs.ErrNotExist, "")
}

func TestTheLastCheckNoticesEachKindOfChange(t *testing.T) {
	old := time.Unix(1e9, 0)
	for name, change := range map[string]func() error{
		"removed":  func() error { return os.Remove("a") },
		"replaced": func() error { return os.Rename("b", "a") },
		"touched":  func() error { return os.Chtimes("a", old, old.Add(time.Minute)) },
		"resized": func() error {
			check.Must(t, os.Truncate("a", 5))
			return os.Chtimes("a", old, old)
		},
	} {
		t.Run(name, func(t *testing.T) {
			if name == "removed" || name == "replaced" {
				system.NeedsUnix(t, "way to remove or replace a file that is open")
			}
			_, root := tempDir(t, "a", "b")
			t.Chdir(root)
			check.Must(t, os.Chtimes("a", old, old))
			check.Must(t, os.Chtimes("b", old, old))
			locked := mustLock(t, "a")
			check.Must(t, change())
			check.Error(t, locked.LastCheck(), ErrChangedMeanwhile, "")
		})
	}
}
