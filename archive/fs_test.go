package archive

import (
	"bytes"
	"io"
	"io/fs"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"sync"
	"testing"
	"testing/fstest"

	"harc/codec"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/forge"
)

func opened(t *testing.T, archive []byte) *FS {
	fsys, err := Open(bytes.NewReader(archive), int64(len(archive)))
	check.Must(t, err)
	return fsys
}

func TestFSPassesTheStandardTest(t *testing.T) {
	t.Parallel()
	src := files{
		"a.txt": prose(300), "a/b/c": prose(99), "a/empty/": "", "a/link": "-> ../a.txt", "a/twin": "=> a.txt", "none": "",
	}.Build(t)
	for _, c := range everyCompression[:3] {
		fsys := opened(t, packed(t, PackOptions{Compression: c}, src))
		check.Must(t, fstest.TestFS(fsys, "a.txt", "a/b/c", "a/empty", "a/link", "a/twin", "none"))
	}
	unsorted := forge.Archive(forge.Record{Path: "z/implied/f", Content: "x"}, forge.Record{Path: "a"})
	check.Must(t, fstest.TestFS(opened(t, unsorted), "a", "z/implied/f"))
	empty := packed(t, PackOptions{}, t.TempDir())
	check.Must(t, fstest.TestFS(opened(t, empty)))
}

func TestFSFollowsLinksOnlyInside(t *testing.T) {
	t.Parallel()
	src := files{
		"d/f": "x", "odd\xff": "x",
		"d/back": "-> ../to-d/./f", "to-d": "-> d/", "out": "-> ../src/d/f", "absolute": "-> /d/f", "loop": "-> loop",
	}.Build(t)
	fsys := opened(t, packed(t, PackOptions{}, src))
	for _, path := range []string{"to-d/back", "odd\xff"} {
		if got, err := fs.ReadFile(fsys, path); err != nil || string(got) != "x" {
			t.Errorf("%s: got %q, %v", path, got, err)
		}
	}
	for path, want := range map[string]error{
		"out": fs.ErrNotExist, "absolute": fs.ErrNotExist, "d/f/g": fs.ErrNotExist, "../d": fs.ErrInvalid,
	} {
		_, err := fs.ReadFile(fsys, path)
		check.Error(t, err, want, path)
	}
	for path, want := range map[string]string{"loop": "too many levels of symbolic links", "to-d": "is a directory"} {
		_, err := fs.ReadFile(fsys, path)
		check.ErrorText(t, err, want)
	}
}

func TestFSReadsAnyRangeConcurrently(t *testing.T) {
	t.Parallel()
	src := files{"large": prose(3<<20 + 5), "small": prose(999)}.Build(t)
	filetree.WriteSparse(t, src+"/sparse", 3<<20, 70_000, 1<<20, 2<<20)
	fsys := opened(t, packed(t, PackOptions{Compression: Compression{Method: codec.Huffman, Solid: true}}, src))
	var readers sync.WaitGroup
	defer readers.Wait()
	for _, path := range []string{"large", "small", "sparse"} {
		content := filetree.ReadFile(t, filepath.Join(src, path))
		file, err := fsys.Open(path)
		check.Must(t, err)
		for seed := range uint64(3) {
			readers.Go(func() { readRandomRanges(t, file.(io.ReaderAt), content, seed) })
		}
	}
}

func readRandomRanges(t *testing.T, file io.ReaderAt, content []byte, seed uint64) {
	r := rand.New(rand.NewPCG(seed, 0))
	for range 30 {
		offset := r.IntN(len(content))
		length := 1 + r.IntN(1<<r.IntN(22))
		buf := bytes.Repeat([]byte{1}, length) // not zeros, which would pass for a hole
		n, err := file.ReadAt(buf, int64(offset))
		want := content[offset:min(offset+length, len(content))]
		isShort := n < length
		if !bytes.Equal(buf[:n], want) || isShort != (err != nil) {
			t.Errorf("%d bytes at %d of %d gave %d, %v", length, offset, len(content), n, err)
		}
	}
}

func TestHTTPRangeReadsOneSection(t *testing.T) {
	t.Parallel()
	content := noise(1, 5<<20)
	archive := packed(t, PackOptions{Compression: uncompressed}, files{"film.mp4": content}.Build(t))
	archive[sectionsOf(t, archive)["film.mp4"][1].Offset+99]++
	metered := &meteredArchive{Reader: bytes.NewReader(archive)}
	fsys, err := Open(metered, metered.Size())
	check.Must(t, err)

	request := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/film.mp4", nil)
	request.Header.Set("Range", "bytes=4000000-4000099")
	response := httptest.NewRecorder()
	response.Header().Set("Content-Type", "video/mp4") // or the server reads the start to find out
	http.FileServerFS(fsys).ServeHTTP(response, request)
	if response.Code != http.StatusPartialContent || response.Body.String() != content[4000000:4000100] {
		t.Errorf("got status %d and %d bytes", response.Code, response.Body.Len())
	}
	if read := metered.read.Load(); read > 1<<20+2000 {
		t.Errorf("that took %d bytes", read)
	}
	_, err = fs.ReadFile(fsys, "film.mp4")
	check.Error(t, err, format.ErrDamaged, "film.mp4")
}
