package spill

import (
	"bytes"
	"context"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"harc/archive/internal/storage"
	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
)

func newFile(t *testing.T, secret bool) *File {
	f := new(File)
	if secret {
		f.MakeSecret()
	}
	t.Cleanup(f.Close)
	return f
}

// onDisk returns the bytes of the temporary file. It has no name by which a test could open it.
func onDisk(t *testing.T, f *File) []byte {
	t.Helper()
	data, err := io.ReadAll(f.temp.All())
	check.Must(t, err)
	return data
}

func stream(text string) *storage.Input { return storage.NewInput(bytes.NewBufferString(text)) }

func TestEachItemComesBackFromAnyOffset(t *testing.T) {
	for _, secret := range []bool{false, true} {
		f := newFile(t, secret)
		var readers sync.WaitGroup
		for i, size := range []int{1, 0, 64 << 10, 200_000, 7} {
			data := sample.Noise(uint64(i), size)
			kept, err := f.Keep(data)
			check.Must(t, err)
			for _, from := range []int{0, size / 2} {
				readers.Go(func() {
					got, err := io.ReadAll(io.NewSectionReader(kept, int64(from), 1<<20))
					if err != nil || !bytes.Equal(got, data[from:]) {
						t.Errorf("secret %v: from %d of %d, got %d bytes and %v", secret, from, size, len(got), err)
					}
				})
			}
		}
		readers.Wait()
	}
}

func TestSecretContentNeverReachesTheFileInTheClear(t *testing.T) {
	f := newFile(t, false)
	_, err := f.Keep([]byte("known to all"))
	check.Must(t, err)
	f.MakeSecret()
	const phrase = "for your eyes only"
	total := 0
	for _, repeats := range []int{1, 100, 10_000} {
		data := bytes.Repeat([]byte(phrase), repeats)
		total += len(data)
		kept, err := f.Keep(data)
		check.Must(t, err)
		if item, ok := kept.(*sealedItem); ok && bytes.Contains(onDisk(t, f), item.key) {
			t.Error("a key is in the file")
		}
	}
	stored := onDisk(t, f)
	if !bytes.HasPrefix(stored, []byte("known to all")) || len(stored) < total {
		t.Fatalf("these %d bytes are not the whole file", len(stored))
	}
	if bytes.Contains(stored, []byte(phrase)) {
		t.Error("the secret is in the file")
	}
}

func TestASecretStreamIsCopiedEncrypted(t *testing.T) {
	text := strings.Repeat("for your eyes only", 10_000)
	for _, decrypted := range []bool{false, true} {
		f := newFile(t, !decrypted)
		in := stream(text)
		in.Decrypted = decrypted
		copied, err := f.RandomAccess(t.Context(), in)
		check.Must(t, err)
		if got, err := io.ReadAll(storage.FromStart(copied)); string(got) != text {
			t.Errorf("got %d bytes and %v", len(got), err)
		}
		if bytes.Contains(onDisk(t, f), []byte("your eyes")) {
			t.Error("the secret is in the file")
		}
	}
}

func TestABlobNeedsNoCopy(t *testing.T) {
	f := newFile(t, true)
	in := storage.NewInput(strings.NewReader("secret"))
	in.Decrypted = true
	got, err := f.RandomAccess(t.Context(), in)
	if err != nil || got != storage.Reader(in.Blob) || len(onDisk(t, f)) > 0 {
		t.Errorf("got %v and %v", got, err)
	}
}

func TestAStreamIsCopiedUnlessCancelled(t *testing.T) {
	f := newFile(t, false)
	_, err := f.Keep([]byte("earlier"))
	check.Must(t, err)
	copied, err := f.RandomAccess(t.Context(), stream("stream"))
	check.Must(t, err)
	if got, err := io.ReadAll(storage.FromStart(copied)); string(got) != "stream" {
		t.Errorf("got %q and %v", got, err)
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = f.RandomAccess(ctx, stream("stream"))
	check.Error(t, err, context.Canceled, "")
}

func TestNothingCanBeReadAfterClosing(t *testing.T) {
	for _, secret := range []bool{false, true} {
		f := newFile(t, secret)
		kept, err := f.Keep([]byte("x"))
		check.Must(t, err)
		f.Close()
		_, err = kept.ReadAt(make([]byte, 1), 0)
		check.Error(t, err, fs.ErrClosed, "")
	}
}

func TestAMissingTemporaryFolderIsReported(t *testing.T) {
	absent := filepath.Join(t.TempDir(), "absent")
	t.Setenv("TMPDIR", absent)
	t.Setenv("TMP", absent) // for Windows
	for _, secret := range []bool{false, true} {
		_, err := newFile(t, secret).Keep([]byte("x"))
		check.Error(t, err, fs.ErrNotExist, "temporary file")
	}
}
