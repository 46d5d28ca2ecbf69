//go:build unix

package archive

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/iotest"

	"golang.org/x/text/unicode/norm"

	"harc/codec"
	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
	"harc/internal/testkit/filetree"
)

var faultTree = files{"a": "one", "d/b": "two", "d/large": prose(2<<20 + 1), "d/link": "-> b", "d/twin": "=> a", "z": "three"}

// atEveryStep runs an operation once for each of its steps on the disk of the
// given kinds, and fails that step or cancels there. run gets a function that
// tells what struck. Steps are counted by kind, since workers interleave them.
func atEveryStep(t *testing.T, ops string, run func(ctx context.Context, t *testing.T, s *faultfs.System, struck func() string)) {
	strike := func(op string, step int, cancelling bool) (struck string) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		var count atomic.Int64
		s := &faultfs.System{Before: func(this faultfs.Op, _ string) error {
			if string(this) != op || count.Add(1) != int64(step) {
				return nil
			}
			if struck = op; !cancelling {
				return syscall.ENOSPC
			}
			struck = "cancel"
			cancel()
			return nil
		}}
		if run(ctx, t, s, func() string { return struck }); s.StillOpen() != 0 || t.Failed() {
			t.Fatalf("after %s number %d (%s), with %d descriptors open", op, step, struck, s.StillOpen())
		}
		return struck
	}
	for op := range strings.FieldsSeq(ops) {
		step := 1
		for strike(op, step, false) != "" {
			strike(op, step, true)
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
	src := faultTree.Build(t)
	original := filetree.Read(t, src)
	for _, c := range []Compression{{Method: codec.Store}, {Method: codec.Store, Solid: true}} {
		whole := string(packed(t, PackOptions{Compression: c}, src))
		const steps = "opendir lookup sub list open read release create write sync close rename syncdir"
		atEveryStep(t, steps, func(ctx context.Context, t *testing.T, s *faultfs.System, struck func() string) {
			home := files{"a.harc": "earlier"}.Build(t)
			var w warnings
			_, err := PackFile(ctx, filepath.Join(home, "a.harc"), []string{src}, PackOptions{Compression: c, Force: true, Jobs: 2, Callbacks: w.callbacks(), system: s})
			left := filetree.Read(t, home)
			switch {
			case err == nil && !slices.Contains([]string{"", "release", "cancel"}, struck()):
				t.Error("the fault went unreported")
			case err == nil || struck() == "syncdir":
				filetree.Same(t, left, files{"a.harc": whole})
			case errors.Is(err, ErrIncomplete) && isInjected(w[0]):
				for path, content := range filetree.Read(t, mustUnpack(t, asFile([]byte(left["a.harc"])), UnpackOptions{})) {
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
	src := faultTree.Build(t)
	archive, original := packed(t, PackOptions{Compression: Compression{Method: codec.Store}}, src), filetree.Read(t, src)
	for i, earlier := range []files{{}, {"a": "earlier", "d/large": "earlier", "d/link": "earlier", "d/twin": "earlier"}} {
		steps := "opendir lookup sub release create write setmeta close rename link symlink" + []string{" mkdir", ""}[i]
		atEveryStep(t, steps, func(ctx context.Context, t *testing.T, s *faultfs.System, struck func() string) {
			dir := earlier.Build(t)
			inject := s.Before
			s.Before = func(op faultfs.Op, name string) error {
				if strings.Contains(name, ".tmp") && !strings.HasSuffix(name, ".tmp") {
					return nil // the test for a file system that ignores case
				}
				return inject(op, name)
			}
			_, err := Unpack(ctx, []opener{asPipe, asFile}[i](archive), dir, UnpackOptions{Existing: Overwrite, Jobs: 2, system: s})
			left := filetree.Read(t, dir)
			switch {
			case err == nil && !slices.Contains([]string{"", "release", "cancel"}, struck()):
				t.Error("the fault went unreported")
			case err == nil:
				filetree.Same(t, left, original)
			case !isInjected(err):
				t.Errorf("got %v", err)
			}
			for path, content := range left {
				if wanted, known := original[path]; !known || content != wanted && (content != "earlier" || earlier[path] == "") {
					t.Errorf("%s was left with %.20q", path, content)
				}
			}
			for path := range earlier {
				if left[path] == "" {
					t.Errorf("the earlier %s is gone", path)
				}
			}
		})
	}
}

// A limitedWriter fails once it is full.
type limitedWriter struct{ room int }

func (w *limitedWriter) Write(data []byte) (int, error) {
	if w.room -= len(data); w.room < 0 {
		return 0, syscall.ENOSPC
	}
	return len(data), nil
}

func TestFailingStreamsAreReported(t *testing.T) {
	src := files{"a": prose(900), "b": prose(300_000)}.Build(t)
	archive, ctx := packed(t, PackOptions{}, src), t.Context()
	for _, room := range []int{0, 5, 100, len(archive) / 2, len(archive) - 1} {
		failing := func() io.Reader { return io.MultiReader(asPipe(archive[:room]), iotest.ErrReader(syscall.ENOSPC)) }
		errs := map[string]error{"cat out": Cat(ctx, &limitedWriter{room}, asFile(archive), CatOptions{}), "cat in": Cat(ctx, io.Discard, failing(), CatOptions{})}
		_, errs["pack"] = Pack(ctx, &limitedWriter{room}, []string{src}, PackOptions{})
		_, errs["test"] = Test(ctx, failing(), TestOptions{})
		_, errs["unpack"] = unpacked(t, failing(), UnpackOptions{})
		_, errs["salvage"] = unpacked(t, failing(), UnpackOptions{Salvage: true})
		for _, to := range []Container{Harc, Tar, TarGz, Zip} {
			_, errs["convert in to "+string(to)] = Convert(ctx, io.Discard, failing(), ConvertOptions{To: to})
			_, errs["convert out to "+string(to)] = Convert(ctx, &limitedWriter{room / 2}, asFile(archive), ConvertOptions{To: to})
		}
		for name, err := range errs {
			if !errors.Is(err, syscall.ENOSPC) {
				t.Errorf("%s after %d bytes: got %v", name, room, err)
			}
		}
	}
}

func TestFilesThatChangeWhilePacked(t *testing.T) {
	for name, c := range map[string]struct {
		op     faultfs.Op
		change func(path string, size int64) error
		kind   error
	}{
		"grows":    {"read", func(path string, size int64) error { return os.Truncate(path, size+10) }, ErrChanged},
		"shrinks":  {"read", func(path string, size int64) error { return os.Truncate(path, size/2) }, ErrChanged},
		"empties":  {"read", func(path string, _ int64) error { return os.Truncate(path, 0) }, ErrChanged},
		"vanishes": {"open", func(path string, _ int64) error { return os.Remove(path) }, ErrLeftOut},
		"unlisted": {"lookup", func(path string, _ int64) error { return os.Remove(path) }, ErrLeftOut},
		"becomes a FIFO": {"open", func(path string, _ int64) error {
			return errors.Join(os.Remove(path), syscall.Mkfifo(path, 0o644))
		}, ErrLeftOut},
	} {
		for _, size := range []int{5000, 3<<20 + 1} {
			for _, solid := range []bool{false, true} {
				content := prose(size)
				src := files{"a": "before", "m": content, "z": "after"}.Build(t)
				change := sync.OnceValue(func() error { return c.change(filepath.Join(src, "m"), int64(size)) })
				s := &faultfs.System{Before: func(op faultfs.Op, name string) error {
					if op == c.op && name == "m" {
						return change()
					}
					return nil
				}}
				archive, w := packedWithWarnings(t, PackOptions{Compression: Compression{Method: codec.Store, Solid: solid}, system: s}, src)
				w.want(t, c.kind, "/m: ")
				got := filetree.Read(t, mustUnpack(t, asPipe(archive), UnpackOptions{}))
				if _, stored := got["m"]; stored != errors.Is(c.kind, ErrChanged) || !strings.HasPrefix(content, got["m"]) || got["a"] != "before" || got["z"] != "after" || s.StillOpen() != 0 {
					t.Errorf("%s, %d bytes, solid %v: got %q with %d bytes of it", name, size, solid, got.Paths(), len(got["m"]))
				}
				if _, err := Convert(t.Context(), io.Discard, asFile(archive), ConvertOptions{To: Tar}); err != nil && !errors.Is(err, ErrIncomplete) {
					t.Errorf("%s: converting gave %v", name, err)
				}
			}
		}
	}
}

// An inode that is rewritten is the same to pack as one that is reused.
func TestChangedInodeIsNotTakenForAHardLink(t *testing.T) {
	src := files{"a": "old", "z": "=> a"}.Build(t)
	s := &faultfs.System{Before: func(op faultfs.Op, name string) error {
		if op == "lookup" && name == "z" {
			return os.WriteFile(filepath.Join(src, "z"), []byte("newer"), 0o644)
		}
		return nil
	}}
	archive, _ := packedWithWarnings(t, PackOptions{system: s}, src)
	if got := filetree.Read(t, mustUnpack(t, asFile(archive), UnpackOptions{}))["z"]; got != "newer" {
		t.Errorf("got %q", got)
	}
}

func TestNamesThatClashWhereCaseIsIgnored(t *testing.T) {
	archive := packed(t, PackOptions{}, files{"A.txt": "1", "a.txt": "2", "D/x": "3", "d/x": "4", "e\u0301": "5", "\u00e9": "6", "twin": "=> a.txt"}.Build(t))
	bothWays(t, func(t *testing.T, open opener) {
		for _, existing := range []Existing{Refuse, Overwrite, Skip} {
			var w warnings
			dir, s := t.TempDir(), &faultfs.System{Fold: func(name string) string { return norm.NFC.String(strings.ToLower(name)) }}
			_, err := Unpack(t.Context(), open(archive), dir, UnpackOptions{Existing: existing, Callbacks: w.callbacks(), system: s})
			check.Error(t, err, ErrIncomplete, "")
			w.want(t, ErrLeftOut, "a.txt: left out: another entry differs only in case", "d: ", "d/x: ", "\u00e9: ")
			filetree.Same(t, filetree.Read(t, dir).WithoutFolders(), files{"a.txt": "1", "d/x": "3", "\u00e9": "5", "twin": "2"})
		}
	})
}

func TestNamesThatWindowsCannotHold(t *testing.T) {
	archive := packed(t, PackOptions{}, files{"a:b": "", "aux.txt": "1", "auxiliary": "", "con/f": "", `..\up`: "", "twin": "=> aux.txt"}.Build(t))
	var w warnings
	out, err := unpacked(t, asFile(archive), UnpackOptions{Callbacks: w.callbacks(), system: &faultfs.System{GOOS: "windows"}})
	check.Error(t, err, ErrIncomplete, "")
	w.want(t, ErrLeftOut, `..\\up: `, "a:b: ", "aux.txt: ", "con: ", "con/f: ")
	filetree.Same(t, filetree.Read(t, out), files{"auxiliary": "", "twin": "1"})
}
