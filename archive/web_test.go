package archive

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"testing"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/webtest"
)

func atAddress(t *testing.T, handlers ...http.HandlerFunc) (io.Reader, *webtest.Server) {
	t.Helper()
	server := webtest.Start(t, handlers...)
	r, err := OpenURL(t.Context(), server.URL, nil)
	check.Must(t, err)
	t.Cleanup(func() { check.Must(t, r.Close()) })
	return r, server
}

func TestWebServesEveryFormat(t *testing.T) {
	tree := files{"d/": "", "d/noise": noise(1, 1<<20), "empty": "", "text": prose(5000)}
	src := tree.Build(t)
	encryption, keys := newKey(t)
	for _, opts := range []PackOptions{{}, {Encryption: encryption}, {To: Zip}, {To: Tar}, {To: TarZst}} {
		data := packed(t, opts, src+"/")
		for _, serve := range []http.HandlerFunc{webtest.Ranges(data), webtest.Whole(data)} {
			r, _ := atAddress(t, serve)
			filetree.Same(t, unpackedTree(t, r, UnpackOptions{Keys: keys}), tree)
		}
		r, _ := atAddress(t, webtest.Ranges(data))
		fsys, err := OpenEncrypted(r.(io.ReaderAt), int64(len(data)), keys)
		check.Must(t, err)
		if text, err := fs.ReadFile(fsys, "text"); err != nil || string(text) != tree["text"] {
			t.Errorf("%q gave %d bytes and %v", opts.To, len(text), err)
		}
		check.Must(t, fsys.Close())
	}
}

func TestWebFetchesLittleForOneFileAndNothingTwiceForAll(t *testing.T) {
	const count, size = 10_000, 800
	content := noise(2, count*size)
	var stream bytes.Buffer
	writer := tar.NewWriter(&stream)
	for i := range count {
		check.Must(t, writer.WriteHeader(&tar.Header{Name: fmt.Sprintf("%02d/%d", i/100, i), Size: size, Mode: 0o644}))
		_, err := io.WriteString(writer, content[i*size:][:size])
		check.Must(t, err)
	}
	check.Must(t, writer.Close())
	data := converted(t, &stream, ConvertOptions{To: Harc})

	r, server := atAddress(t, webtest.Ranges(data))
	if printed(t, r, only("50/5000")) != content[5000*size:][:size] {
		t.Error("got other bytes")
	}
	if requests, fetched := server.Requests.Load(), server.Bytes.Load(); requests > 5 || fetched > 2<<20 {
		t.Errorf("one file took %d requests for %d bytes", requests, fetched)
	}

	r, server = atAddress(t, webtest.Ranges(data))
	_, err := Convert(t.Context(), io.Discard, r, ConvertOptions{To: Tar})
	check.Must(t, err)
	if requests, fetched := server.Requests.Load(), server.Bytes.Load(); requests > 10 || fetched > int64(len(data))*5/4 {
		t.Errorf("all files took %d requests for %d bytes of %d", requests, fetched, len(data))
	}
}

func TestWebFetchesATarOnce(t *testing.T) {
	// Its files are close enough for one request to span them, and together more than the cache holds.
	var data bytes.Buffer
	writer := tar.NewWriter(&data)
	content := make([]byte, 100_000)
	for i := range 400 {
		check.Must(t, writer.WriteHeader(&tar.Header{Name: fmt.Sprint(i), Size: int64(len(content))}))
		_, err := writer.Write(content)
		check.Must(t, err)
	}
	check.Must(t, writer.Close())
	r, server := atAddress(t, webtest.Ranges(data.Bytes()))
	if printed(t, r, only("0")) != string(content) {
		t.Error("got other bytes")
	}
	if fetched := server.Bytes.Load(); fetched > int64(data.Len())+1<<20 {
		t.Errorf("fetched %d bytes of %d", fetched, data.Len())
	}
}

func TestWebFailureIsNoDamage(t *testing.T) {
	src := files{"noise": noise(3, 2<<20)}.Build(t)
	encryption, keys := newKey(t)
	for _, opts := range []PackOptions{{}, {Encryption: encryption}, {To: Zip}, {To: Tar}, {To: TarGz}} {
		serve := webtest.Ranges(packed(t, opts, src))
		for _, salvage := range []bool{false, true} {
			r, _ := atAddress(t, serve, serve, webtest.Status(http.StatusForbidden))
			_, err := unpacked(t, r, UnpackOptions{Keys: keys, Salvage: salvage})
			check.ErrorText(t, err, "403 Forbidden")
			if errors.Is(err, format.ErrDamaged) || errors.Is(err, format.ErrTruncated) {
				t.Errorf("%q gave %v", opts.To, err)
			}
		}
	}
}

func TestWebFetchesNothingForAdvice(t *testing.T) {
	data := packed(t, PackOptions{Parity: 5}, files{"a": noise(4, 1000), "b": noise(5, 4<<20)}.Build(t)+"/")
	data[500]++
	r, server := atAddress(t, webtest.Ranges(data))
	err := Cat(t.Context(), io.Discard, r, CatOptions{Selection: only("a")})
	check.Error(t, err, format.ErrDamaged, "")
	if fetched := server.Bytes.Load(); fetched > 2<<20 {
		t.Errorf("fetched %d bytes", fetched)
	}
}
