package replace_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"

	"harc/archive/internal/storage"
	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
)

// A step is an operation on the file system, and the name that it is about.
type step struct {
	op   faultfs.Op
	name string
}

// upset replaces an archive and its parity file, and starts over once. Before each step it asks fail whether that
// is to fail. It returns the steps. Closing a file that is thrown away may fail unnoticed, so that is no step.
func upset(ctx context.Context, f *fixture, fail func(n int) error) (steps []step, err error) {
	var mu sync.Mutex
	synced := false
	f.system.Before = func(op faultfs.Op, name string) error {
		mu.Lock()
		defer mu.Unlock()
		closesDiscarded := op == faultfs.Close && !synced
		if closesDiscarded || op == faultfs.Release || op == faultfs.Remove {
			return nil
		}
		synced = op == faultfs.Sync
		steps = append(steps, step{op, name})
		return fail(len(steps) - 1)
	}
	err = f.write(ctx, func(draft storage.Draft) error {
		if _, err := draft.(storage.Revisable).StartOver(); err != nil {
			return err
		}
		return textWithParity(ctx, "new")(draft)
	})
	return steps, err
}

func undisturbedSteps(t *testing.T, old files) []step {
	steps, err := upset(t.Context(), newFixture(t, old), func(int) error { return nil })
	check.Must(t, err)
	return steps
}

func TestBothFilesAreSyncedBeforeEitherIsRenamed(t *testing.T) {
	var ops []string
	for _, s := range undisturbedSteps(t, withParity(t, "old")) {
		ops = append(ops, string(s.op))
	}
	check.Strings(t, ops[len(ops)-8:], "sync", "close", "sync", "close", "rename", "rename", "syncdir", "syncdir")
}

func TestAFailureAtAnyStepLeavesFilesThatMatch(t *testing.T) {
	old := withParity(t, "old")
	fresh := withParity(t, "new")
	steps := undisturbedSteps(t, old)
	parityRename := slices.Index(steps, step{faultfs.Rename, "a.parity"})
	for failing, s := range steps {
		t.Run(fmt.Sprint(failing, " ", s.op), func(t *testing.T) {
			f := newFixture(t, old)
			_, err := upset(t.Context(), f, func(n int) error {
				if n == failing {
					return errBroken
				}
				return nil
			})
			check.Error(t, err, errBroken, "")
			switch {
			case failing < parityRename:
				f.holds(old)
			case failing == parityRename:
				f.holds(files{"a": "new"})
			default:
				f.holds(fresh)
			}
		})
	}
}

func TestCancellingAtAnyStepNeverPartsTheArchiveFromItsParity(t *testing.T) {
	old := withParity(t, "old")
	fresh := withParity(t, "new")
	steps := undisturbedSteps(t, old)
	firstRename := slices.Index(steps, step{faultfs.Rename, "a"})
	for cancelling, s := range steps {
		t.Run(fmt.Sprint(cancelling, " ", s.op), func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			f := newFixture(t, old)
			_, err := upset(ctx, f, func(n int) error {
				if n == cancelling {
					cancel()
				}
				return nil
			})
			if cancelling < firstRename {
				check.Error(t, err, context.Canceled, "")
				f.holds(old)
			} else {
				check.Must(t, err)
				f.holds(fresh)
			}
		})
	}
}

func TestEveryFileThatIsLeftOverIsNamed(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	f := newFixture(t, files{})
	var created []string
	f.system.Before = func(op faultfs.Op, name string) error {
		if op == faultfs.Create {
			created = append(created, name)
		}
		if op == faultfs.Remove {
			return errBroken
		}
		return nil
	}
	err := f.write(ctx, func(draft storage.Draft) error {
		check.Must(t, textWithParity(ctx, "new")(draft))
		cancel()
		return errors.New("stopped")
	})
	if len(created) != 2 {
		t.Fatalf("created %q", created)
	}
	for _, name := range created {
		check.Error(t, err, context.Canceled, "cannot remove the unfinished "+name)
	}
}
