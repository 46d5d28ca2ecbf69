// Package web reads a file at an http or https address.
//
// If the server sends ranges, the file can be read at any offset. Otherwise it is a stream.
// Every request is a GET, since a signed link allows only one method.
package web

import (
	"context"
	"errors"
	"io"
	"net/http"
	"time"
)

// Patience says how long a failing server is borne with.
type Patience struct {
	// Retries is how many failures in a row are followed by another attempt. Any progress starts the count anew.
	Retries int
	// FirstPause comes before the first retry, and doubles for each further one.
	FirstPause time.Duration
	// LongestPause also limits what a server may ask for with Retry-After.
	LongestPause time.Duration
	// Silence is how long a server may send nothing. It gets one more chance after that.
	Silence time.Duration
	// Rest is how long reads fail at once after one has failed, so that each worker does not go through all retries.
	Rest time.Duration
}

// UsualPatience suits real networks.
var UsualPatience = Patience{
	Retries: 5, FirstPause: 250 * time.Millisecond, LongestPause: 30 * time.Second,
	Silence: 20 * time.Second, Rest: 5 * time.Second,
}

// Open returns a *File or a *Stream, which works until it is closed or ctx is done. The client may be nil.
func Open(ctx context.Context, address string, client *http.Client, patience Patience) (io.ReadCloser, error) {
	s, err := newServer(ctx, address, client, patience)
	if err != nil {
		return nil, err
	}
	var failed failures
	for {
		opened, err := open(s)
		if err == nil {
			return opened, nil
		}
		if err := s.pauseAfter(err, &failed); err != nil {
			s.close()
			return nil, err
		}
	}
}

// open learns from one request for the start of the file how long it is, and whether the server sends ranges.
func open(s *server) (io.ReadCloser, error) {
	first, err := s.get(byteRange(0, headBlocks*blockSize))
	if errors.Is(err, errNoSuchRange) { // An empty file has no range at all.
		return openStream(s)
	}
	if err != nil {
		return nil, err
	}
	if !first.isPart() {
		return newStream(s, first), nil
	}
	if first.version.size == unknown {
		first.close()
		return openStream(s)
	}
	if first.start != 0 {
		first.close()
		return nil, errWrongRange
	}
	return newFile(s, first), nil
}
