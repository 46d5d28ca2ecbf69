package archive

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"harc/codec"
	"harc/internal/testkit/check"
	"harc/internal/testkit/rartest"
	"harc/internal/testkit/ziptest"
)

const secret = "a line that nobody else may read\n"

// A spy finds the temporary files of this process. They have no names, so it looks for them among the open descriptors,
// whenever harc reads its input, writes its output or finishes an entry. It keeps them open, to read them at the end.
type spy struct {
	dir string // TMPDIR

	mutex sync.Mutex
	found map[string]*os.File // by the path that each had
}

func newSpy(t *testing.T) *spy {
	dir, err := filepath.EvalSymlinks(t.TempDir())
	check.Must(t, err)
	t.Setenv("TMPDIR", dir)
	return &spy{dir: dir, found: map[string]*os.File{}}
}

// look passes over errors, since descriptors come and go meanwhile.
func (s *spy) look() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	descriptors, _ := filepath.Glob("/proc/self/fd/*")
	for _, descriptor := range descriptors {
		path, _ := os.Readlink(descriptor)
		if filepath.Dir(path) != s.dir || s.found[path] != nil {
			continue
		}
		file, err := os.Open(descriptor)
		if err != nil {
			continue
		}
		// The descriptor may have been given to another file in between.
		if opened, _ := os.Readlink(fmt.Sprint("/proc/self/fd/", file.Fd())); opened == path {
			s.found[path] = file
		} else {
			_ = file.Close()
		}
	}
}

// Write discards the data.
func (s *spy) Write(data []byte) (int, error) {
	s.look()
	return len(data), nil
}

func (s *spy) pipe(archive []byte) io.Reader { return io.TeeReader(bytes.NewReader(archive), s) }

func (s *spy) callbacks() Callbacks { return Callbacks{OnEntry: func(string) { s.look() }} }

// sawSecret reports whether any temporary file held the secret, and closes them all.
func (s *spy) sawSecret(t *testing.T) bool {
	seen := false
	for _, file := range s.found {
		content, err := io.ReadAll(file)
		check.Must(t, errors.Join(err, file.Close()))
		seen = seen || bytes.Contains(content, []byte(secret))
	}
	return seen
}

// Each job runs without encryption too, which shows that it needs a temporary file and that the spy can read that.
func TestTemporaryFilesAreEncryptedIfTheArchiveIs(t *testing.T) {
	content := strings.Repeat(secret, 40_000) // more than a section
	linked := files{"a": content, "link": "=> a"}.Build(t)
	copied := files{"a": content, "copy": content}.Build(t)
	deduplicated := Compression{Method: codec.Store, Dedup: true}
	lock, key := newKey(t)

	for name, job := range map[string]func(*testing.T, *spy, Encryption) error{
		"unpack a hard link without its file": func(t *testing.T, s *spy, e Encryption) error {
			archive := packed(t, PackOptions{Compression: uncompressed, Encryption: e}, linked)
			_, err := unpacked(t, s.pipe(archive), UnpackOptions{Selection: only("link"), Keys: key, Callbacks: s.callbacks()})
			return err
		},
		"cat a hard link": func(t *testing.T, s *spy, e Encryption) error {
			archive := packed(t, PackOptions{Compression: uncompressed, Encryption: e}, linked)
			return Cat(t.Context(), s, s.pipe(archive), CatOptions{Selection: only("link"), Keys: key})
		},
		"test a copy": func(t *testing.T, s *spy, e Encryption) error {
			archive := packed(t, PackOptions{Compression: deduplicated, Encryption: e}, copied)
			_, err := Test(t.Context(), s.pipe(archive), TestOptions{Keys: key, Callbacks: s.callbacks()})
			return err
		},
		"deduplicate an encrypted input": func(t *testing.T, s *spy, e Encryption) error {
			archive := packed(t, PackOptions{Compression: uncompressed, Encryption: e}, copied)
			_, err := Convert(t.Context(), s, s.pipe(archive), ConvertOptions{Compression: deduplicated, Keys: key})
			return err
		},
		"deduplicate into an encrypted output": func(t *testing.T, s *spy, e Encryption) error {
			archive := packed(t, PackOptions{To: Tar}, copied)
			_, err := Convert(t.Context(), s, s.pipe(archive), ConvertOptions{Compression: deduplicated, Encryption: e})
			return err
		},
		"convert a piped zip into an encrypted output": func(t *testing.T, s *spy, e Encryption) error {
			archive := packed(t, PackOptions{Compression: uncompressed, To: Zip}, copied)
			_, err := Convert(t.Context(), s, s.pipe(archive), ConvertOptions{Encryption: e})
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSpy(t)
			check.Must(t, job(t, s, Encryption{}))
			if !s.sawSecret(t) {
				t.Fatal("even without encryption, the content was seen in no temporary file")
			}
			s = newSpy(t)
			check.Must(t, job(t, s, lock))
			if s.sawSecret(t) {
				t.Error("a temporary file held plain content")
			}
		})
	}
}

func TestParityForAStreamLeavesNothingReadableInItsTemporaryFile(t *testing.T) {
	lock, key := newKey(t)
	archive := packed(t, PackOptions{Encryption: lock}, files{"a": secret}.Build(t))
	s := newSpy(t)
	_, err := Convert(t.Context(), s, bytes.NewReader(archive), ConvertOptions{Compression: uncompressed, Keys: key, Parity: 5})
	check.Must(t, err)
	if len(s.found) == 0 || s.sawSecret(t) {
		t.Errorf("of %d temporary files, one must exist and none hold plain content", len(s.found))
	}
}

// Each job runs without a password too, which shows that it needs a temporary file and that the spy can read that.
func TestWhatAPasswordHasOpenedStaysOutOfTemporaryFiles(t *testing.T) {
	content := strings.Repeat(secret, 260_000) // A file of up to 8 MiB would be decoded again, and not kept.
	formats := map[string]func(t *testing.T, password string) []byte{
		"zip": func(t *testing.T, password string) []byte {
			if password == "" {
				return ziptest.Build(t, ziptest.File("a", content))
			}
			return ziptest.Build(t, ziptest.InAES(t, ziptest.File("a", content), password, 2, 256))
		},
		"7z": func(t *testing.T, password string) []byte {
			if password == "" {
				return storedIn7z(t, files{"a": content}, "")
			}
			return storedIn7z(t, files{"a": content}, "-p"+password)
		},
		"rar": func(_ *testing.T, password string) []byte {
			return rartest.Archive{Entries: []rartest.Entry{{Name: "a", Content: content, Password: password}}}.Bytes()
		},
	}
	for name, build := range formats {
		t.Run(name, func(t *testing.T) {
			for _, given := range []string{"", "sesame"} {
				archive := build(t, given)
				for job, opts := range map[string]ConvertOptions{
					"deduplicating": {Compression: Compression{Method: codec.Store, Dedup: true}},
					"adding parity": {Compression: uncompressed, Parity: 1},
				} {
					s := newSpy(t)
					opts.Keys = password(given)
					_, err := Convert(t.Context(), s, bytes.NewReader(archive), opts)
					check.Must(t, err)
					if seen := s.sawSecret(t); seen != (given == "") {
						t.Errorf("%s with the password %q: plain content in a temporary file is %v", job, given, seen)
					}
				}
			}
		})
	}
}
