package disk

import (
	"errors"
	"io"
	"io/fs"
	"testing"
	"testing/fstest"
)

// forwardFS has files that can only be read from front to back.
type forwardFS struct {
	files  fstest.MapFS
	opened int
}

func (f *forwardFS) Open(name string) (fs.File, error) {
	f.opened++
	file, err := f.files.Open(name)
	return struct{ fs.File }{file}, err
}

func TestAFileThatCannotSeekIsReadOutOfOrderWithFewOpenings(t *testing.T) {
	const text = "0123456789"
	fsys := &forwardFS{files: fstest.MapFS{"f": {Data: []byte(text)}}}
	file, err := openInFS(fsys, "f")
	if err != nil {
		t.Fatal(err)
	}
	defer Release(file)
	buf := make([]byte, 1)
	for _, offset := range []int64{1, 0, 3, 2, 5, 4, 9, 8} {
		if _, err := file.ReadAt(buf, offset); err != nil || buf[0] != text[offset] {
			t.Errorf("at %d: got %q, %v", offset, buf, err)
		}
	}
	if n, err := file.ReadAt(buf, 12); n != 0 || !errors.Is(err, io.EOF) {
		t.Errorf("past the end: got %d, %v", n, err)
	}
	if fsys.opened != 2 {
		t.Errorf("it was opened %d times, want 2", fsys.opened)
	}
}
