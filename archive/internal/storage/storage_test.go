package storage_test

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"harc/archive/internal/storage"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/sample"
)

var errBroken = errors.New("broken")

func sidecar(archive string) string { return archive + ".side" }

func contentOf(t *testing.T, r storage.Reader) string {
	t.Helper()
	data, err := io.ReadAll(storage.FromStart(r))
	check.Must(t, err)
	return string(data)
}

func open(t *testing.T, path string) *os.File {
	t.Helper()
	file, err := os.Open(path)
	check.Must(t, err)
	t.Cleanup(func() { check.Must(t, file.Close()) })
	return file
}

func TestABlobIsTheRestOfAReaderAndLeavesItsPosition(t *testing.T) {
	r := strings.NewReader("skip the rest")
	_, err := r.Seek(5, io.SeekStart)
	check.Must(t, err)
	blob := storage.AsBlob(r)
	if got := contentOf(t, blob); got != "the rest" || r.Len() != len(got) {
		t.Errorf("got %q, and the reader has %d bytes left", got, r.Len())
	}
	_, err = blob.Sibling(sidecar)
	check.Error(t, err, fs.ErrNotExist, "")
}

// A badSeeker fails the seek whose number is failAt.
type badSeeker struct {
	*strings.Reader
	seeks, failAt int
}

func (b *badSeeker) Seek(offset int64, whence int) (int64, error) {
	b.seeks++
	if b.seeks == b.failAt {
		return 0, errBroken
	}
	return b.Reader.Seek(offset, whence)
}

func TestWhatCannotSeekIsNoBlob(t *testing.T) {
	for name, r := range map[string]io.Reader{
		"buffer":      bytes.NewBufferString("x"),
		"device":      open(t, os.DevNull),
		"first seek":  &badSeeker{Reader: strings.NewReader("x"), failAt: 1},
		"second seek": &badSeeker{Reader: strings.NewReader("x"), failAt: 2},
		"third seek":  &badSeeker{Reader: strings.NewReader("x"), failAt: 3},
	} {
		if storage.AsBlob(r) != nil {
			t.Errorf("%s: got a blob", name)
		}
	}
}

func TestABlobClosesOnlyWhatItOpened(t *testing.T) {
	root := filetree.Files{"a": "archive", "a.side": "sibling"}.Build(t)
	blob := storage.AsBlob(open(t, filepath.Join(root, "a")))
	blob.Close()
	sibling, err := blob.Sibling(sidecar)
	check.Must(t, err)
	check.Strings(t, []string{contentOf(t, blob), contentOf(t, sibling)}, "archive", "sibling")

	sibling.Close()
	_, err = sibling.ReadAt(make([]byte, 1), 0)
	check.Error(t, err, fs.ErrClosed, "")
}

// A remote stands for another kind of storage, which a caller passes as a reader.
type remote struct {
	*strings.Reader
	closed bool
}

func (r *remote) Close() { r.closed = true }

func (r *remote) Sibling(name storage.Naming) (storage.Blob, error) {
	return storage.Nameless(strings.NewReader(name("remote"))), nil
}

func TestAnotherKindOfBlobKeepsItsSiblingsAndStaysOpen(t *testing.T) {
	original := &remote{Reader: strings.NewReader("x")}
	blob := storage.AsBlob(original)
	sibling, err := blob.Sibling(sidecar)
	check.Must(t, err)
	blob.Close()
	if got := contentOf(t, sibling); got != "remote.side" || original.closed {
		t.Errorf("got the sibling %q, closed: %v", got, original.closed)
	}
}

func TestOnlyARegularFileOpens(t *testing.T) {
	root := t.TempDir()
	for _, path := range []string{root, filepath.Join(root, "absent"), os.DevNull} {
		_, err := storage.OpenFile(path)
		check.Error(t, err, fs.ErrNotExist, "")
	}
}

func TestASiblingLiesBesideALinksTargetUnlessOnlyTheLinkHasOne(t *testing.T) {
	for name, c := range map[string]struct {
		files filetree.Files
		want  string
	}{
		"no link":       {filetree.Files{"link": "x"}, "link.side"},
		"dangling link": {filetree.Files{"link": "-> a"}, "link.side"},
		"no sibling":    {filetree.Files{"link": "-> a", "a": ""}, "a.side"},
		"the target's":  {filetree.Files{"link": "-> a", "a": "", "a.side": ""}, "a.side"},
		"the link's":    {filetree.Files{"link": "-> a", "a": "", "link.side": ""}, "link.side"},
		"both":          {filetree.Files{"link": "-> a", "a": "", "a.side": "", "link.side": ""}, "a.side"},
	} {
		root, err := filepath.EvalSymlinks(c.files.Build(t))
		check.Must(t, err)
		if got := storage.SiblingPath(filepath.Join(root, "link"), sidecar); got != filepath.Join(root, c.want) {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestPeekingConsumesNothing(t *testing.T) {
	for _, size := range []int{0, 3, storage.MaxPeek + 1} {
		data := sample.Noise(1, size)
		for _, r := range []io.Reader{bytes.NewReader(data), iotest.HalfReader(bytes.NewReader(data))} {
			in := storage.NewInput(r)
			for _, n := range []int{2, storage.MaxPeek} {
				start, err := in.Peek(n)
				if err != nil || !bytes.Equal(start, data[:min(n, size)]) {
					t.Errorf("%T: peeking at %d of %d bytes gave %d and %v", r, n, size, len(start), err)
				}
			}
			all, err := io.ReadAll(in.Reader())
			if err != nil || !bytes.Equal(all, data) || in.Size() != int64(size) {
				t.Errorf("%T: read %d and counted %d of %d bytes: %v", r, len(all), in.Size(), size, err)
			}
		}
	}
}

func TestPeekingReportsAFailure(t *testing.T) {
	_, err := storage.NewInput(iotest.ErrReader(errBroken)).Peek(1)
	check.Error(t, err, errBroken, "")
}

func TestAStreamKeepsItsTailHoweverItIsRead(t *testing.T) {
	const kept = 256
	for _, size := range []int{10, 1000} {
		data := sample.Noise(1, size)
		for _, r := range []io.Reader{bytes.NewBuffer(data), iotest.OneByteReader(bytes.NewReader(data))} {
			in := storage.NewInput(r)
			_, err := io.Copy(io.Discard, in.Reader())
			check.Must(t, err)
			if !bytes.Equal(in.Tail(), data[max(size-kept, 0):]) {
				t.Errorf("%T: the tail of %d bytes is wrong, and has %d", r, size, len(in.Tail()))
			}
		}
	}
}

func TestAStreamGetsEachByteAtOnce(t *testing.T) {
	var out bytes.Buffer
	err := storage.Stream(&out).Write(t.Context(), func(draft storage.Draft) error {
		for _, part := range []string{"one", "two"} {
			_, err := io.WriteString(draft, part)
			check.Must(t, err)
		}
		if out.String() != "onetwo" || draft.Size() != 6 || draft.Own() != nil {
			t.Errorf("got %q, the size %d and the files %v", &out, draft.Size(), draft.Own())
		}
		return errBroken
	})
	check.Error(t, err, errBroken, "")
}

func TestARedirectedStreamOwnsItsFile(t *testing.T) {
	file := open(t, filepath.Join(filetree.Files{"a": ""}.Build(t), "a"))
	var owned int
	check.Must(t, storage.Stream(file).Write(t.Context(), func(draft storage.Draft) error {
		owned = len(draft.Own())
		return nil
	}))
	if owned != 1 {
		t.Errorf("it owns %d files", owned)
	}
}
