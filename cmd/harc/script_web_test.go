package main

import (
	"net/http"
	"net/http/httptest"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
)

// serve puts the script's folder on the loopback address $HOST, until the script ends. Below /whole/ it sends no ranges.
func serve(ts *testscript.TestScript, _ bool, _ []string) {
	folder := http.FileServer(http.Dir(ts.MkAbs(".")))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if path, isWhole := strings.CutPrefix(r.URL.Path, "/whole/"); isWhole {
			r.URL.Path = path
			r.Header.Del("Range")
		}
		folder.ServeHTTP(w, r)
	}))
	ts.Defer(server.Close)
	ts.Setenv("HOST", server.Listener.Addr().String())
}
