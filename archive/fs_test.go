//go:build unix

package archive

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"testing/fstest"

	"harc/codec"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/forge"
	"harc/internal/testkit/sample"
)

func opened(t *testing.T, archive []byte) *FS {
	fsys, err := Open(bytes.NewReader(archive), int64(len(archive)))
	check.Must(t, err)
	return fsys
}

func TestFSPassesTheStandardTest(t *testing.T) {
	src := files{"a.txt": prose(300), "a/b/c": prose(99), "a/empty/": "", "a/link": "-> ../a.txt", "a/twin": "=> a.txt", "none": ""}.Build(t)
	for _, c := range everyCompression[:3] {
		check.Must(t, fstest.TestFS(opened(t, packed(t, PackOptions{Compression: c}, src)), "a.txt", "a/b/c", "a/empty", "a/link", "a/twin", "none"))
	}
	check.Must(t, fstest.TestFS(opened(t, forge.Archive(forge.Record{Path: "z/implied/f", Content: "x"}, forge.Record{Path: "a"})), "a", "z/implied/f"))
	check.Must(t, fstest.TestFS(opened(t, packed(t, PackOptions{}, t.TempDir()))))
}

func TestFSFollowsLinksOnlyInside(t *testing.T) {
	fsys := opened(t, packed(t, PackOptions{}, files{
		"d/f": "x", "d/back": "-> ../to-d/./f", "to-d": "-> d/", "out": "-> ../src/d/f", "absolute": "-> /d/f", "loop": "-> loop", "odd\xff": "x",
	}.Build(t)))
	for path, want := range map[string]error{
		"to-d/back": nil, "odd\xff": nil, "out": fs.ErrNotExist, "absolute": fs.ErrNotExist, "d/f/g": fs.ErrNotExist,
		"../d": fs.ErrInvalid,
	} {
		if got, err := fs.ReadFile(fsys, path); !errors.Is(err, want) || err == nil && string(got) != "x" {
			t.Errorf("%s: got %q, %v; want %v", path, got, err, want)
		}
	}
	for path, want := range map[string]string{"loop": "too many levels of symbolic links", "to-d": "is a directory"} {
		_, err := fs.ReadFile(fsys, path)
		check.ErrorText(t, err, want)
	}
}

func TestFSReadsAnyRangeConcurrently(t *testing.T) {
	src := files{"large": prose(3<<20 + 5), "small": prose(999)}.Build(t)
	filetree.WriteSparse(t, src+"/sparse", 3<<20, 70_000, 1<<20, 2<<20)
	want, fsys := filetree.Read(t, src), opened(t, packed(t, PackOptions{Compression: Compression{Method: codec.Huffman, Solid: true}}, src))
	var readers sync.WaitGroup
	for path, content := range want {
		file, err := fsys.Open(path)
		check.Must(t, err)
		shared, _ := file.(io.ReaderAt)
		for seed := range uint64(3) {
			readers.Go(func() {
				r := rand.New(rand.NewPCG(seed, 0))
				for range 30 {
					offset, buf := r.IntN(len(content)), bytes.Repeat([]byte{1}, 1+r.IntN(1<<r.IntN(22)))
					n, err := shared.ReadAt(buf, int64(offset))
					if rest := content[offset:]; string(buf[:n]) != rest[:min(len(rest), len(buf))] || (err == nil) != (n == len(buf)) {
						t.Errorf("%s: %d bytes at %d gave %d, %v", path, len(buf), offset, n, err)
					}
				}
			})
		}
	}
	readers.Wait()
}

func TestHTTPRangeReadsOneSection(t *testing.T) {
	content := sample.Noise(1, 5<<20)
	archive := packed(t, PackOptions{Compression: Compression{Method: codec.Store}}, files{"film.mp4": string(content)}.Build(t))
	archive[sectionsOf(t, archive)["film.mp4"][1].Offset+99]++
	metered := &meteredArchive{Reader: bytes.NewReader(archive)}
	fsys, err := Open(metered, metered.Size())
	check.Must(t, err)

	request, response := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/film.mp4", nil), httptest.NewRecorder()
	request.Header.Set("Range", "bytes=4000000-4000099")
	response.Header().Set("Content-Type", "video/mp4") // or the server reads the start to find out
	http.FileServerFS(fsys).ServeHTTP(response, request)
	if response.Code != http.StatusPartialContent || !bytes.Equal(response.Body.Bytes(), content[4000000:4000100]) || metered.read.Load() > 1<<20+2000 {
		t.Errorf("got status %d and %d bytes, after reading %d", response.Code, response.Body.Len(), metered.read.Load())
	}
	_, err = fs.ReadFile(fsys, "film.mp4")
	check.Error(t, err, format.ErrDamaged, "film.mp4")
}
