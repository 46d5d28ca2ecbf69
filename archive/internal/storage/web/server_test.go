package web

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"harc/internal/testkit/check"
	"harc/internal/testkit/webtest"
)

var (
	ranges = webtest.Ranges(content)
	whole  = webtest.Whole(content)
	busy   = webtest.Status(http.StatusServiceUnavailable)
)

func shortRanges(w http.ResponseWriter, r *http.Request) {
	var first, last int64
	_, _ = fmt.Sscanf(r.Header.Get("Range"), "bytes=%d-%d", &first, &last) // The test fails if they stay 0.
	r.Header.Set("Range", byteRange(first, min(first+100_000, last+1)))
	ranges(w, r)
}

func hangUp(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }

func TestAwkwardServersGiveTheFile(t *testing.T) {
	for name, script := range map[string]handlers{
		"busy at first":        {busy, webtest.Status(http.StatusTooManyRequests), hangUp, ranges},
		"busy twice":           {busy, busy, busy, ranges, busy, busy, busy, ranges},
		"a long Retry-After":   {with("Retry-After", "3600", busy), ranges},
		"always breaking":      {cutAfter(100_001, ranges)},
		"breaking in chunks":   {cutAfter(100_001, withoutLength(ranges))},
		"short ranges":         {shortRanges},
		"once without ranges":  {ranges, whole, ranges},
		"a stream that breaks": {cutAfter(5000, whole), cutAfter(9, whole), cutAfter(90_000, withoutLength(whole)), whole},
		"no size":              {with("Content-Range", "bytes 0-393215/*", ranges), ranges},
		"an ETag turns weak":   {with("ETag", `"1"`, ranges), with("ETag", `W/"1"`, ranges), ranges},
	} {
		t.Run(name, func(t *testing.T) { fetches(t, webtest.Start(t, script...).URL, content) })
	}
	fetches(t, webtest.Start(t, webtest.Status(http.StatusRequestedRangeNotSatisfiable), webtest.Whole(nil)).URL, nil)
}

func TestBadServersGiveAnError(t *testing.T) {
	other := slices.Concat([]byte{content[0] + 1}, content[1:])
	const changed, wrongRange = "changed on the server", "wrong Content-Range"
	fromStart := func(w http.ResponseWriter, r *http.Request) {
		r.Header.Set("Range", byteRange(0, blockSize))
		ranges(w, r)
	}
	for name, c := range map[string]struct {
		script   handlers
		text     string
		requests int64
	}{
		"not found":       {handlers{webtest.Status(http.StatusNotFound)}, "/dir/a.harc: the server answered 404 Not Found", 1},
		"expired":         {handlers{ranges, webtest.Status(http.StatusForbidden)}, "403", 2},
		"always busy":     {handlers{busy}, "503 Service Unavailable; gave up after 4 attempts", 4},
		"no progress":     {handlers{cutAfter(10, ranges), cutAfter(0, ranges)}, "the connection broke", 4},
		"a stream stops":  {handlers{cutAfter(10, whole)}, "the connection broke", 4},
		"another ETag":    {handlers{with("ETag", `W/"1"`, ranges), with("ETag", `W/"2"`, ranges)}, changed, 2},
		"another time":    {handlers{with("Last-Modified", "1", ranges), with("Last-Modified", "2", ranges)}, changed, 2},
		"another size":    {handlers{ranges, webtest.Ranges(content[1:])}, changed, 2},
		"much shorter":    {handlers{ranges, webtest.Ranges(content[:9])}, changed, 2},
		"shorter, whole":  {handlers{cutAfter(0, ranges), withoutLength(webtest.Whole(content[:9999]))}, changed, 2},
		"another stream":  {handlers{cutAfter(10, whole), webtest.Whole(other)}, changed, 2},
		"another start":   {handlers{ranges, fromStart}, wrongRange, 2},
		"a late start":    {handlers{with("Content-Range", "bytes 1-393216/999999", ranges)}, wrongRange, 1},
		"another length":  {handlers{with("Content-Range", "bytes 0-9/999999", ranges)}, wrongRange, 1},
		"past the end":    {handlers{with("Content-Range", "bytes 0-393215/10", ranges)}, wrongRange, 1},
		"no range":        {handlers{with("Content-Range", "", ranges)}, wrongRange, 1},
		"a part as whole": {handlers{with("Content-Range", "bytes 0-9/99", webtest.Whole(content[:10]))}, wrongRange, 1},
		"ranges stop":     {handlers{ranges, whole}, "stopped sending ranges", 5},
		"compressed":      {handlers{with("Content-Encoding", "gzip", whole)}, "compressed on the way", 1},
		"a loop":          {handlers{redirect("/again?secret")}, "redirects more than", 11},
		"a bad redirect":  {handlers{redirect("/%zz?secret")}, "Location", 4},
	} {
		t.Run(name, func(t *testing.T) {
			server := webtest.Start(t, c.script...)
			_, err := fetch(t, server.URL, quick)
			check.ErrorText(t, err, c.text)
			if requests := server.Requests.Load(); requests != c.requests {
				t.Errorf("%d requests, want %d", requests, c.requests)
			}
			if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
				t.Error("the error could pass for a truncated archive")
			}
		})
	}
}

func TestASilentServerIsGivenUp(t *testing.T) {
	for _, script := range []handlers{{silent}, {stallAfter(10, ranges), stallAfter(0, ranges)}, {stallAfter(10, whole)}} {
		_, err := fetch(t, webtest.Start(t, script...).URL, Patience{Retries: 9, Silence: 20 * time.Millisecond})
		check.ErrorText(t, err, "gone silent; gave up after 2 attempts")
	}
}

func TestCancellingEndsAPause(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	server := webtest.Start(t, func(w http.ResponseWriter, r *http.Request) {
		time.AfterFunc(10*time.Millisecond, cancel)
		busy(w, r)
	})
	_, err := Open(ctx, server.URL, nil, Patience{Retries: 1, FirstPause: time.Hour, LongestPause: time.Hour, Silence: time.Hour})
	check.Error(t, err, context.Canceled, "")
}

func TestRetryAfter(t *testing.T) {
	tomorrow := time.Now().Add(24 * time.Hour).UTC().Format(http.TimeFormat)
	if retryAfter("7") != 7*time.Second || retryAfter("soon") != 0 || retryAfter(tomorrow) < time.Hour {
		t.Error("seconds, a date or nonsense were misread")
	}
}

func TestARedirectIsFollowedAgainOnlyOnceItHasExpired(t *testing.T) {
	guarded := func(w http.ResponseWriter, r *http.Request) {
		if r.Referer() != "" || r.Header.Get("Authorization") != "" {
			t.Errorf("the mirror was told %v", r.Header)
		}
		ranges(w, r)
	}
	mirror := webtest.Start(t, guarded, guarded, webtest.Status(http.StatusForbidden), guarded)
	front := webtest.Start(t, func(w http.ResponseWriter, r *http.Request) {
		if _, password, _ := r.BasicAuth(); password != "secret" || r.URL.RawQuery != "signature=secret" {
			t.Errorf("got the password %q and the query %q", password, r.URL.RawQuery)
		}
		redirect(mirror.Root+"/b")(w, r)
	})
	fetches(t, front.URL, content)
	if requests := front.Requests.Load(); requests != 2 {
		t.Errorf("the first server got %d requests", requests)
	}
}

func TestHTTPSStaysEncrypted(t *testing.T) {
	plain := webtest.Start(t, ranges)
	secure := httptest.NewTLSServer(redirect(plain.URL))
	defer secure.Close()
	_, err := Open(t.Context(), secure.URL, secure.Client(), quick)
	check.ErrorText(t, err, "not encrypted")
	if plain.Requests.Load() > 0 {
		t.Error("the redirect was followed")
	}
}

func TestMalformedAddressesShowNothing(t *testing.T) {
	for _, address := range []string{"http://me:secret/@", "http://?secret", "secret", "http://%secret"} {
		if _, err := fetch(t, address, quick); err == nil || !strings.Contains(err.Error(), "address") {
			t.Errorf("%s gave %v", address, err)
		}
	}
}
