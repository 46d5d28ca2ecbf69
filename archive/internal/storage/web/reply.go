package web

// This file checks and reads one reply.

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// unknown is a size or length that the server has not told. Package http uses the same number.
const unknown = -1

// maxSize keeps sums of offsets from overflowing.
const maxSize = 1 << 60

var (
	errChanged      = errors.New("the file changed on the server while it was read")
	errWrongRange   = errors.New("the server sent a wrong Content-Range")
	errNoSuchRange  = errors.New("the server refuses the range that was asked for")
	errNoMoreRanges = errors.New("the server has stopped sending ranges")
	errEncoded      = errors.New("the reply was compressed on the way (it has a Content-Encoding); download the file first")
)

// A version is what a reply tells of the file as a whole. Any part may be missing.
type version struct {
	seen           bool
	size           int64
	etag, modified string
}

// differsFrom goes by what both know. A weak ETag serves too: the same one proves little, but another one proves a change.
func (v version) differsFrom(other version) bool {
	if v.size != unknown && other.size != unknown && v.size != other.size {
		return true
	}
	if v.etag != "" && other.etag != "" {
		return v.etag != other.etag
	}
	return v.modified != "" && other.modified != "" && v.modified != other.modified
}

// A reply is the bytes of the file from start on. It must be closed.
type reply struct {
	version version
	start   int64
	left    int64 // or unknown

	response *http.Response
	ctx      context.Context
	cancel   context.CancelCauseFunc
	// watchdog cancels the request. It runs only while the server is waited for, so a slow reader does not trip it.
	watchdog *time.Timer
	silence  time.Duration
}

func (r *reply) isPart() bool { return r.response.StatusCode == http.StatusPartialContent }

func (r *reply) readHeader() error {
	if r.response.StatusCode != http.StatusOK && !r.isPart() {
		return statusFailure(r.response)
	}
	header := r.response.Header
	encoding := header.Get("Content-Encoding")
	if encoding != "" && !strings.EqualFold(encoding, "identity") {
		return errEncoded
	}
	r.left = r.response.ContentLength
	r.version = version{
		seen: true, size: r.response.ContentLength,
		etag: strings.TrimPrefix(header.Get("ETag"), "W/"), modified: header.Get("Last-Modified"),
	}
	contentRange := header.Get("Content-Range")
	if !r.isPart() && contentRange == "" {
		return nil
	}
	return r.readRange(contentRange)
}

// readRange takes a header such as "bytes 0-99/1234", where a star may stand for the size.
func (r *reply) readRange(header string) error {
	var first, last int64
	span, size, _ := strings.Cut(header, "/")
	if _, err := fmt.Sscanf(span, "bytes %d-%d", &first, &last); err != nil {
		return errWrongRange
	}
	limit := int64(maxSize)
	r.version.size = unknown
	if size != "*" {
		parsed, err := strconv.ParseInt(size, 10, 64)
		if err != nil || parsed > maxSize {
			return errWrongRange
		}
		r.version.size = parsed
		limit = parsed
	}
	length := last - first + 1
	isInFile := 0 <= first && first <= last && last < limit
	fitsBody := r.left == unknown || r.left == length
	fitsStatus := r.isPart() || length == r.version.size
	if !isInFile || !fitsBody || !fitsStatus {
		return errWrongRange
	}
	r.start = first
	r.left = length
	return nil
}

// Read returns io.EOF only once all that was announced has come.
func (r *reply) Read(buf []byte) (int, error) {
	if r.left == 0 {
		return 0, io.EOF
	}
	if r.left != unknown {
		buf = buf[:min(int64(len(buf)), r.left)]
	}
	r.watchdog.Reset(r.silence)
	n, err := r.response.Body.Read(buf)
	r.watchdog.Stop()
	if r.left != unknown {
		r.left -= int64(n)
	}
	switch {
	case n > 0 || err == nil:
		return n, nil // The next read meets any error again.
	case errors.Is(err, io.EOF) && r.left == unknown:
		return 0, io.EOF
	}
	return 0, connectionFailure(r.ctx, err, true)
}

func (r *reply) close() {
	_ = r.response.Body.Close() // only read
	r.cancel(nil)
}
