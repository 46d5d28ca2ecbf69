package web

import (
	"bytes"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// content takes several requests, and ends inside a block.
var content = sample.Noise(1, 2<<20+123)

// quick never pauses, and takes no busy machine for a silent server.
var quick = Patience{Retries: 3, Silence: time.Minute}

func mustOpen(t *testing.T, address string, patience Patience) io.ReadCloser {
	t.Helper()
	r, err := Open(t.Context(), address, nil, patience)
	check.Must(t, err)
	t.Cleanup(func() { check.Must(t, r.Close()) })
	return r
}

// fetch reads a whole file, and makes sure that an error shows no secret.
func fetch(t *testing.T, address string, patience Patience) (data []byte, err error) {
	t.Helper()
	r, err := Open(t.Context(), address, nil, patience)
	if err == nil {
		data, err = io.ReadAll(r)
		check.Must(t, r.Close())
	}
	if err != nil && strings.Contains(err.Error(), "secret") {
		t.Errorf("a secret shows in: %v", err)
	}
	return data, err
}

func fetches(t *testing.T, address string, want []byte) {
	t.Helper()
	got, err := fetch(t, address, quick)
	check.Must(t, err)
	if !bytes.Equal(got, want) {
		t.Errorf("got %d other bytes in place of %d", len(got), len(want))
	}
}

func readsAt(t *testing.T, file io.ReaderAt, whole []byte, offset, length int) {
	t.Helper()
	got := make([]byte, length)
	if _, err := file.ReadAt(got, int64(offset)); err != nil || !bytes.Equal(got, whole[offset:offset+length]) {
		t.Errorf("got an error or other bytes at %d: %v", offset, err)
	}
}

type handlers = []http.HandlerFunc

// altered lets change see the header just before that is sent.
func altered(serve http.HandlerFunc, change func(http.Header)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) { serve(altering{w, change}, r) }
}

type altering struct {
	http.ResponseWriter
	change func(http.Header)
}

func (a altering) Unwrap() http.ResponseWriter { return a.ResponseWriter }

func (a altering) WriteHeader(code int) {
	a.change(a.Header())
	a.ResponseWriter.WriteHeader(code)
}

func with(name, value string, serve http.HandlerFunc) http.HandlerFunc {
	return altered(serve, func(header http.Header) { header.Set(name, value) })
}

func withoutLength(serve http.HandlerFunc) http.HandlerFunc {
	return altered(serve, func(header http.Header) { header.Del("Content-Length") })
}

// cutAfter breaks the connection after that many bytes of the body.
func cutAfter(length int, serve http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) { serve(&cutting{w, length, func() {}}, r) }
}

// stallAfter sends no more than that many bytes of the body, and waits for the client to leave.
func stallAfter(length int, serve http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) { serve(&cutting{w, length, func() { silent(w, r) }}, r) }
}

func silent(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }

type cutting struct {
	http.ResponseWriter
	left   int
	linger func()
}

func (c *cutting) Write(data []byte) (int, error) {
	n, err := c.ResponseWriter.Write(data[:min(len(data), c.left)])
	c.left -= n
	if n == len(data) || err != nil {
		return n, err
	}
	_ = http.NewResponseController(c.ResponseWriter).Flush() // The client may have left.
	c.linger()
	panic(http.ErrAbortHandler)
}

func redirect(to string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Location", to)
		w.WriteHeader(http.StatusFound)
	}
}
