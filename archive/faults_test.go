package archive

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"testing/iotest"

	"harc/codec"
	"harc/internal/testkit/faultfs"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/system"
)

var faultTree = files{
	"a": "one", "d/b": "two", "d/large": prose(2<<20 + 1), "d/link": "-> b", "d/twin": "=> a", "z": "three",
}.AsPossible()

// A fault is a failure of one step on the disk, or a cancellation just before it.
type fault struct {
	op      faultfs.Op
	step    int // among those of its kind, since workers interleave the kinds
	cancels bool

	ctx    context.Context
	system *faultfs.System
	struck bool // the operation got as far as the step
}

// mayPass reports whether the operation may succeed all the same.
func (f *fault) mayPass() bool { return !f.struck || f.cancels || f.op == faultfs.Release }

// strike runs an operation with the fault, and reports whether it got as far as that.
func (f *fault) strike(t *testing.T, run func(*fault)) bool {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	f.ctx = ctx
	isStep := func(op faultfs.Op, name string) bool { return op == f.op && !isCaseProbe(name) }
	f.system = systemThatActsAt(f.step, isStep, func() error {
		f.struck = true
		if f.cancels {
			cancel()
			return nil
		}
		return syscall.ENOSPC
	})
	run(f)
	if open := f.system.StillOpen(); open != 0 || t.Failed() {
		t.Fatalf("after %s number %d (cancelled: %v), with %d descriptors open", f.op, f.step, f.cancels, open)
	}
	return f.struck
}

// isCaseProbe reports whether name is one with which Unpack finds out if the file system ignores case.
// A failure there only counts as the answer.
func isCaseProbe(name string) bool {
	return strings.Contains(name, ".tmp") && !strings.HasSuffix(name, ".tmp")
}

// atEveryStep runs an operation twice for each of its steps of the given kinds: to fail that step, and to cancel there.
func atEveryStep(t *testing.T, ops []faultfs.Op, run func(*fault)) {
	for _, op := range ops {
		step := 1
		for {
			failure := &fault{op: op, step: step}
			if !failure.strike(t, run) {
				break
			}
			cancellation := &fault{op: op, step: step, cancels: true}
			cancellation.strike(t, run)
			step++
		}
		if step == 1 {
			t.Errorf("no step was a %s", op)
		}
	}
}

func isInjected(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, context.Canceled)
}

func TestPackSurvivesAFaultAtEveryStep(t *testing.T) {
	t.Parallel()
	steps := []faultfs.Op{
		faultfs.OpenDir, faultfs.Lookup, faultfs.Sub, faultfs.List, faultfs.Open, faultfs.Read, faultfs.Release,
		faultfs.Create, faultfs.Write, faultfs.Sync, faultfs.Close, faultfs.Rename, faultfs.SyncDir,
	}
	src := faultTree.Build(t)
	original := filetree.Read(t, src)
	for _, c := range []Compression{uncompressed, {Method: codec.Store, Solid: true}} {
		whole := string(packed(t, PackOptions{Compression: c}, src))
		atEveryStep(t, steps, func(f *fault) {
			home := files{"a.harc": "earlier"}.Build(t)
			var w warnings
			opts := PackOptions{Compression: c, Force: true, Jobs: 2, Callbacks: w.callbacks(), system: f.system}
			_, err := PackFile(f.ctx, filepath.Join(home, "a.harc"), []string{src}, opts)
			left := filetree.Read(t, home)
			failedAfterRename := f.op == faultfs.SyncDir && !f.cancels
			switch {
			case err == nil && !f.mayPass():
				t.Error("the fault went unreported")
			case err == nil, failedAfterRename:
				filetree.Same(t, left, files{"a.harc": whole})
			case errors.Is(err, ErrIncomplete) && isInjected(w[0]):
				for path, content := range unpackedTree(t, strings.NewReader(left["a.harc"]), UnpackOptions{}) {
					if content != original[path] {
						t.Errorf("%s is in the archive with wrong content", path)
					}
				}
			case isInjected(err):
				filetree.Same(t, left, files{"a.harc": "earlier"})
			default:
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestUnpackSurvivesAFaultAtEveryStep(t *testing.T) {
	t.Parallel()
	steps := []faultfs.Op{
		faultfs.OpenDir, faultfs.Lookup, faultfs.Sub, faultfs.Release, faultfs.Create, faultfs.Write,
		faultfs.SetMeta, faultfs.Close, faultfs.Rename, faultfs.Link,
	}
	if system.HasSymlinks() {
		steps = append(steps, faultfs.Symlink)
	}
	src := faultTree.Build(t)
	archive := packed(t, PackOptions{Compression: uncompressed}, src)
	original := filetree.Read(t, src)
	absent := files{"d/link": ""}.Without(original.Paths()...).Paths()
	for _, c := range []struct {
		open    opener
		earlier files
		steps   []faultfs.Op
	}{
		{asPipe, files{}, append(slices.Clip(steps), faultfs.Mkdir)},
		{asFile, files{"a": "earlier", "d/large": "earlier", "d/link": "earlier", "d/twin": "earlier"}.Without(absent...), steps},
	} {
		atEveryStep(t, c.steps, func(f *fault) {
			dir := c.earlier.Build(t)
			_, err := Unpack(f.ctx, c.open(archive), dir, UnpackOptions{Existing: Overwrite, Jobs: 2, system: f.system})
			left := filetree.Read(t, dir)
			switch {
			case err == nil && !f.mayPass():
				t.Error("the fault went unreported")
			case err == nil:
				filetree.Same(t, left, original)
			case !isInjected(err):
				t.Errorf("got %v", err)
			}
			wantOldOrNew(t, left, c.earlier, original)
		})
	}
}

// wantOldOrNew checks that each path is as it was before or as it is to be after, and that none from before is gone.
func wantOldOrNew(t *testing.T, got, before, after files) {
	t.Helper()
	has := func(tree files, path string) bool {
		content, present := tree[path]
		return present && content == got[path]
	}
	for path, content := range got {
		if !has(before, path) && !has(after, path) {
			t.Errorf("%s was left with %.20q", path, content)
		}
	}
	for path := range before {
		if got[path] == "" {
			t.Errorf("the earlier %s is gone", path)
		}
	}
}

// A limitedWriter fails once it is full.
type limitedWriter struct{ room int }

func (w *limitedWriter) Write(data []byte) (int, error) {
	w.room -= len(data)
	if w.room < 0 {
		return 0, syscall.ENOSPC
	}
	return len(data), nil
}

func TestFailingStreamsAreReported(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	src := files{"a": prose(900), "b": prose(300_000)}.Build(t)
	archive := packed(t, PackOptions{}, src)
	for _, room := range []int{0, 5, 100, len(archive) / 2, len(archive) - 1} {
		failing := func() io.Reader { return io.MultiReader(asPipe(archive[:room]), iotest.ErrReader(syscall.ENOSPC)) }
		errs := map[string]error{}
		errs["cat out"] = Cat(ctx, &limitedWriter{room}, asFile(archive), CatOptions{})
		errs["cat in"] = Cat(ctx, io.Discard, failing(), CatOptions{})
		_, errs["pack"] = Pack(ctx, &limitedWriter{room}, []string{src}, PackOptions{})
		_, errs["test"] = Test(ctx, failing(), TestOptions{})
		_, errs["unpack"] = unpacked(t, failing(), UnpackOptions{})
		_, errs["salvage"] = unpacked(t, failing(), UnpackOptions{Salvage: true})
		for _, to := range []Container{Harc, Tar, TarGz, Zip} {
			opts := ConvertOptions{To: to}
			_, errs["convert in to "+string(to)] = Convert(ctx, io.Discard, failing(), opts)
			_, errs["convert out to "+string(to)] = Convert(ctx, &limitedWriter{room / 2}, asFile(archive), opts)
		}
		for name, err := range errs {
			if !errors.Is(err, syscall.ENOSPC) {
				t.Errorf("%s after %d bytes: got %v", name, room, err)
			}
		}
	}
}

// A fileChange is something that happens to a file while it is packed.
type fileChange struct {
	before faultfs.Op // it happens just before the first such operation on the file
	apply  func(path string, size int64) error
	warns  error
}

func TestFilesThatChangeWhilePacked(t *testing.T) {
	t.Parallel()
	remove := func(path string, _ int64) error { return os.Remove(path) }
	makeFIFO := func(path string, _ int64) error {
		return recreate(path, func() error { return filetree.MakeFIFO(path) })
	}
	contents := []string{prose(5000), prose(3<<20 + 1)}
	for name, change := range map[string]fileChange{
		"grows":          {faultfs.Read, func(path string, size int64) error { return os.Truncate(path, size+10) }, ErrChanged},
		"shrinks":        {faultfs.Read, func(path string, size int64) error { return os.Truncate(path, size/2) }, ErrChanged},
		"empties":        {faultfs.Read, func(path string, _ int64) error { return os.Truncate(path, 0) }, ErrChanged},
		"vanishes":       {faultfs.Open, remove, ErrLeftOut},
		"unlisted":       {faultfs.Lookup, remove, ErrLeftOut},
		"becomes a FIFO": {faultfs.Open, makeFIFO, ErrLeftOut},
	} {
		for _, content := range contents {
			for _, solid := range []bool{false, true} {
				t.Run(fmt.Sprintf("%s, %d bytes, solid %v", name, len(content), solid), func(t *testing.T) {
					if strings.HasSuffix(name, "FIFO") {
						system.NeedsUnix(t, "FIFOs")
					}
					testChangeWhilePacked(t, change, content, Compression{Method: codec.Store, Solid: solid})
				})
			}
		}
	}
}

func testChangeWhilePacked(t *testing.T, change fileChange, content string, c Compression) {
	src := files{"a": "before", "m": content, "z": "after"}.Build(t)
	apply := sync.OnceValue(func() error { return change.apply(filepath.Join(src, "m"), int64(len(content))) })
	system := &faultfs.System{Before: func(op faultfs.Op, name string) error {
		if op == change.before && name == "m" {
			return apply()
		}
		return nil
	}}
	archive, w := packedWithWarnings(t, PackOptions{Compression: c, system: system}, src)
	w.want(t, change.warns, "/m: ")
	if open := system.StillOpen(); open != 0 {
		t.Errorf("%d descriptors are open", open)
	}

	got := unpackedTree(t, asPipe(archive), UnpackOptions{})
	want := files{"a": "before", "z": "after"}
	if errors.Is(change.warns, ErrChanged) {
		// What was read is stored, however much that is.
		want["m"] = content[:min(len(got["m"]), len(content))]
	}
	filetree.Same(t, got, want)
	if _, err := Convert(t.Context(), io.Discard, asFile(archive), ConvertOptions{To: Tar}); isFailure(err) {
		t.Errorf("converting gave %v", err)
	}
}

// An inode that is rewritten is the same to pack as one that is reused.
func TestChangedInodeIsNotTakenForAHardLink(t *testing.T) {
	t.Parallel()
	src := files{"a": "old", "z": "=> a"}.Build(t)
	s := &faultfs.System{Before: func(op faultfs.Op, name string) error {
		if op == "lookup" && name == "z" {
			return os.WriteFile(filepath.Join(src, "z"), []byte("newer"), 0o644)
		}
		return nil
	}}
	archive, _ := packedWithWarnings(t, PackOptions{system: s}, src)
	if got := unpackedTree(t, asFile(archive), UnpackOptions{})["z"]; got != "newer" {
		t.Errorf("got %q", got)
	}
}
