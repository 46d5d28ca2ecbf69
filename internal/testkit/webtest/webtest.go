// Package webtest serves files on the loopback address, and counts what is asked for.
package webtest

import (
	"bytes"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// A Server runs until its test ends.
type Server struct {
	// URL is a signed link to /dir/a.harc. Each of its secrets has the word "secret" in it.
	URL string
	// Root has neither secrets nor a path.
	Root string
	// Bytes counts what the replies have announced, whether or not it was read.
	Requests, Bytes atomic.Int64
}

// Start answers each request with the next of the handlers, and all further ones with the last.
func Start(t testing.TB, handlers ...http.HandlerFunc) *Server {
	s := new(Server)
	running := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet {
			t.Errorf("got a %s request", r.Method)
		}
		number := min(int(s.Requests.Add(1)), len(handlers))
		handlers[number-1](metered{w, &s.Bytes}, r)
	}))
	t.Cleanup(running.Close)
	s.Root = running.URL
	s.URL = strings.Replace(s.Root, "//", "//me:secret@", 1) + "/dir/a.harc?signature=secret"
	return s
}

type metered struct {
	http.ResponseWriter
	bytes *atomic.Int64
}

func (m metered) Unwrap() http.ResponseWriter { return m.ResponseWriter }

func (m metered) WriteHeader(code int) {
	length, _ := strconv.ParseInt(m.Header().Get("Content-Length"), 10, 64) // It is 0 if there is none.
	m.bytes.Add(length)
	m.ResponseWriter.WriteHeader(code)
}

// Ranges serves data as a good server does, but with neither an ETag nor a time.
func Ranges(data []byte) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(data))
	}
}

// Whole answers every request with all of data.
func Whole(data []byte) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		r.Header.Del("Range")
		Ranges(data)(w, r)
	}
}

// Status answers with that code.
func Status(code int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(code) }
}
