package replace_test

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"harc/archive/internal/storage"
	"harc/archive/internal/storage/replace"
	"harc/archive/internal/storage/volume"
	"harc/internal/disk"
	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
)

// newSplitFixture writes volumes of two bytes. Any file but one that holds "notes" is an archive.
func newSplitFixture(t *testing.T, old files) *fixture {
	f := newFixture(t, old)
	isArchive := func(path string) bool {
		content, err := os.ReadFile(path)
		return err == nil && string(content) != "notes"
	}
	f.target.Split = &replace.Split{Size: 2, IsArchive: isArchive, StandsAlone: func(*volume.Set) bool { return false }}
	return f
}

var (
	oldVolumes = files{"a.001": "12", "a.002": "34", "a.003": "56", "a.004": "7"}
	newVolumes = files{"a.001": "ne", "a.002": "w"}
)

func TestWhatVolumesReplace(t *testing.T) {
	strangers := files{"a": "notes", "a.0003": "x", "a.003.bak": "x", "a.2024": "x", "b.003": "x"}
	among := func(volumes files) files {
		all := files{}
		for _, part := range []files{strangers, volumes} {
			for name, content := range part {
				all[name] = content
			}
		}
		return all
	}
	behindTheLast := files{"a.001": "12", "a.002": "3", "a.003": "x"}
	for name, c := range map[string]struct {
		before, after files
		force         bool
		err           error
	}{
		"nothing":                {before: files{}, after: newVolumes},
		"stale volumes":          {before: among(oldVolumes), after: among(newVolumes), force: true},
		"leftovers":              {before: oldVolumes.Without("a.001", "a.002"), after: newVolumes, force: true},
		"leftovers, no force":    {before: files{"a.004": "7"}, after: files{"a.004": "7"}, err: fs.ErrExist},
		"an unsplit archive":     {before: withParity(t, "old"), after: newVolumes, force: true},
		"unsplit, no force":      {before: files{"a": "old"}, after: files{"a": "old"}, err: fs.ErrExist},
		"a stranger at the next": {before: behindTheLast, after: behindTheLast, force: true, err: disk.ErrInTheWay},
	} {
		t.Run(name, func(t *testing.T) {
			f := newSplitFixture(t, c.before)
			f.target.Force = c.force
			if err := f.write(t.Context(), text("new")); !errors.Is(err, c.err) {
				t.Errorf("got %v, want %v", err, c.err)
			}
			f.holds(c.after)
		})
	}
}

func TestVolumesAppearTogetherOrNotAtAll(t *testing.T) {
	for _, cancels := range []bool{false, true} {
		for failing, reached := int64(1), true; reached; failing++ {
			f := newSplitFixture(t, oldVolumes)
			ctx, cancel := context.WithCancel(t.Context())
			var steps atomic.Int64
			f.system.Before = func(op faultfs.Op, _ string) error {
				isStep := op != faultfs.Release && op != faultfs.Remove && op != faultfs.SyncDir
				switch {
				case !isStep || steps.Add(1) != failing:
					return nil
				case cancels:
					cancel()
					return nil
				}
				return errBroken
			}
			err := f.write(ctx, text("fresh"))
			cancel()
			reached = steps.Load() >= failing
			if err != nil {
				f.holds(oldVolumes)
				continue
			}
			f.holds(files{"a.001": "fr", "a.002": "es", "a.003": "h"})
			if reached && !cancels {
				t.Errorf("the failure of step %d went unnoticed", failing)
			}
		}
	}
}

func TestFewVolumesAreOpenAtATime(t *testing.T) {
	f := newSplitFixture(t, files{})
	f.system.Before = func(faultfs.Op, string) error {
		if open := f.system.StillOpen(); open > 4 {
			t.Errorf("%d files are open", open)
		}
		return nil
	}
	content := strings.Repeat("abc", 10)
	check.Must(t, f.write(t.Context(), func(draft storage.Draft) error {
		check.Must(t, text(content)(draft))
		stored, err := draft.(storage.Revisable).ReadBack()
		check.Must(t, err)
		all, err := io.ReadAll(storage.FromStart(stored))
		check.Strings(t, []string{string(all)}, content)
		return err
	}))
}

func TestEveryOldVolumeHasASayInPermissions(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("it has no modes")
	}
	f := newSplitFixture(t, oldVolumes)
	third := filepath.Join(f.root, "a.003")
	check.Must(t, os.Chmod(third, 0o444))
	check.Error(t, f.write(t.Context(), text("new")), disk.ErrWriteProtected, "a.003")

	check.Must(t, os.Chmod(third, 0o600))
	check.Must(t, f.write(t.Context(), text("new")))
	for name := range newVolumes {
		info, err := os.Stat(filepath.Join(f.root, name))
		check.Must(t, err)
		check.Strings(t, []string{info.Mode().String()}, "-rw-------")
	}
}

func TestTheFirstVolumeIsLockedAndAllAreWatched(t *testing.T) {
	f := newSplitFixture(t, oldVolumes)
	err := f.write(t.Context(), func(draft storage.Draft) error {
		ctx, giveUp := context.WithCancel(t.Context())
		_, err := disk.Lock(ctx, filepath.Join(f.root, "a.001"), giveUp)
		check.Error(t, err, context.Canceled, "")
		check.Must(t, os.WriteFile(filepath.Join(f.root, "a.004"), []byte("78"), 0o666))
		return text("new")(draft)
	})
	check.Error(t, err, disk.ErrChangedMeanwhile, "")
}
