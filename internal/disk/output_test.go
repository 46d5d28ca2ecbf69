package disk_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"harc/internal/disk"
	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
	"harc/internal/testkit/filetree"
)

type files = filetree.Files

var errBroken = errors.New("broken")

func blame(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", filepath.Base(path), err)
}

// outputIn returns an Output that replaces the file "out" in a new folder. In the end, it must have nothing open.
func outputIn(t *testing.T, before files) (disk.Output, *faultfs.System) {
	system := new(faultfs.System)
	t.Cleanup(func() {
		if open := system.StillOpen(); open != 0 {
			t.Errorf("%d files are still open", open)
		}
	})
	return disk.Output{System: system, Path: filepath.Join(before.Build(t), "out"), Replace: true, Blame: blame}, system
}

func leaves(t *testing.T, out disk.Output, want files) {
	t.Helper()
	filetree.Same(t, filetree.Read(t, filepath.Dir(out.Path)), want)
}

func writeNew(w io.Writer) error {
	_, err := io.WriteString(w, "new")
	return err
}

func TestAnOutputReplacesOnlyWhatItMay(t *testing.T) {
	for name, c := range map[string]struct {
		before, after files
		replace       bool
		refusal       string
	}{
		"nothing":           {before: files{}, after: files{"out": "new"}},
		"a file":            {before: files{"out": "old"}, after: files{"out": "new"}, replace: true},
		"a link's target":   {before: files{"out": "-> f", "f": "old"}, after: files{"out": "-> f", "f": "new"}, replace: true},
		"a dangling link":   {before: files{"out": "-> f"}, after: files{"out": "new"}, replace: true},
		"a file, unasked":   {before: files{"out": "old"}, refusal: "out: file already exists"},
		"a link, unasked":   {before: files{"out": "-> f"}, refusal: "out: file already exists"},
		"a folder, if told": {before: files{"out/": ""}, replace: true, refusal: "out: is a folder"},
	} {
		t.Run(name, func(t *testing.T) {
			out, _ := outputIn(t, c.before)
			out.Replace = c.replace
			if c.refusal == "" {
				check.Must(t, out.Write(t.Context(), writeNew))
				leaves(t, out, c.after)
				return
			}
			check.ErrorText(t, out.Write(t.Context(), func(io.Writer) error { return errBroken }), c.refusal)
			leaves(t, out, c.before)
		})
	}
}

func TestAFileThatAppearsMeanwhileIsNotReplaced(t *testing.T) {
	out, _ := outputIn(t, files{})
	out.Replace = false
	err := out.Write(t.Context(), func(io.Writer) error { return os.WriteFile(out.Path, []byte("theirs"), 0o644) })
	check.Error(t, err, fs.ErrExist, "out: ")
	leaves(t, out, files{"out": "theirs"})
}

// stepsToRename are the operations of an Output that replaces a file, before the one that makes it final.
var stepsToRename = []faultfs.Op{
	faultfs.OpenDir, faultfs.Lookup, faultfs.Create, faultfs.Open, faultfs.SetMeta, faultfs.Write, faultfs.Sync, faultfs.Close,
}

func TestAFailureAtAnyStepLeavesOneWholeFile(t *testing.T) {
	for _, failing := range append([]faultfs.Op{faultfs.Rename, faultfs.SyncDir}, stepsToRename...) {
		t.Run(string(failing), func(t *testing.T) {
			out, system := outputIn(t, files{"out": "old"})
			system.Before = func(op faultfs.Op, _ string) error {
				if op == failing {
					return errBroken
				}
				return nil
			}
			err := out.Write(t.Context(), writeNew)
			if failing == faultfs.SyncDir {
				check.Error(t, err, errBroken, "out: is written, but")
				leaves(t, out, files{"out": "new"})
			} else {
				check.Error(t, err, errBroken, "out: broken")
				leaves(t, out, files{"out": "old"})
			}
		})
	}
}

func TestCancellingAtAnyStepLeavesTheOldFile(t *testing.T) {
	for _, cancelling := range stepsToRename {
		t.Run(string(cancelling), func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			out, system := outputIn(t, files{"out": "old"})
			system.Before = func(op faultfs.Op, _ string) error {
				if op == cancelling {
					cancel()
				}
				return nil
			}
			check.Error(t, out.Write(ctx, writeNew), context.Canceled, "")
			leaves(t, out, files{"out": "old"})
		})
	}
}

func TestCancellingRemovesTheDraftWithoutWaitingForItsWriter(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	out, system := outputIn(t, files{})
	removing := make(chan struct{}, 2)
	system.Before = func(op faultfs.Op, _ string) error {
		if op == faultfs.Remove {
			removing <- struct{}{}
		}
		return nil
	}
	err := out.Write(ctx, func(io.Writer) error {
		cancel()
		<-removing
		return errBroken
	})
	check.Error(t, err, context.Canceled, "")
	leaves(t, out, files{})
}

func TestADraftOwnsItselfAndTheOldFile(t *testing.T) {
	out, _ := outputIn(t, files{"out": "old", "other": ""})
	draft, err := out.Create(t.Context())
	check.Must(t, err)
	dir, err := disk.OS{}.OpenDir(filepath.Dir(out.Path))
	check.Must(t, err)
	defer disk.Release(dir)
	names, err := dir.List()
	if len(names) != 3 {
		t.Fatalf("got %q and %v", names, err)
	}
	for _, name := range names {
		info, err := dir.Lookup(name, false)
		if err != nil || draft.Own.Include(name, info.ID) == (name == "other") {
			t.Errorf("%s is judged wrongly: %v", name, err)
		}
	}
	check.Must(t, draft.Close(nil))
	leaves(t, out, files{"out": "old", "other": ""})
}
