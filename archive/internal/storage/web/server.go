package web

// This file sends requests.

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/url"
	"sync/atomic"
	"time"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/storage"
	"harc/internal/webaddress"
)

const maxRedirects = 10

var (
	errMalformed = errors.New("is no valid http or https address")
	errRedirects = fmt.Errorf("the server redirects more than %d times", maxRedirects)
	errDowngrade = errors.New("the server redirects from https to an address that is not encrypted")
)

// A server is the other side, as far as one file is concerned. It is safe for concurrent use.
type server struct {
	ctx        context.Context
	cancel     context.CancelCauseFunc
	client     http.Client
	ownsClient bool
	patience   Patience
	address    string
	// found is where redirects have led, or nil. Staying there saves requests, and keeps to one mirror.
	found atomic.Pointer[url.URL]
	// version is that of the first reply, and is set before there is a second reader.
	version version
}

func newServer(ctx context.Context, address string, client *http.Client, patience Patience) (*server, error) {
	if !webaddress.Is(address) {
		return nil, problem.BadOptions("an address must start with http:// or https://")
	}
	s := &server{address: address, patience: patience, ownsClient: client == nil}
	if parsed, err := url.Parse(address); err != nil || parsed.Hostname() == "" {
		return nil, s.named(errMalformed)
	}
	if client == nil {
		client = newClient()
	}
	s.client = *client
	s.client.CheckRedirect = guardRedirects(client.CheckRedirect)
	s.ctx, s.cancel = context.WithCancelCause(ctx)
	return s, nil
}

// newClient keeps to HTTP/1, where a retry gets a new connection. With HTTP/2 it would use the silent one again.
func newClient() *http.Client {
	var protocols http.Protocols
	protocols.SetHTTP1(true)
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, Protocols: &protocols, MaxIdleConnsPerHost: maxTransfers}
	return &http.Client{Transport: transport}
}

type redirectCheck = func(next *http.Request, earlier []*http.Request) error

// guardRedirects adds to the client's own check, which may be nil.
func guardRedirects(own redirectCheck) redirectCheck {
	return func(next *http.Request, earlier []*http.Request) error {
		next.Header.Del("Referer") // It would give the query to another host.
		previous := earlier[len(earlier)-1]
		switch {
		case len(earlier) > maxRedirects:
			return errRedirects
		case previous.URL.Scheme == "https" && next.URL.Scheme != "https":
			return errDowngrade
		case own != nil:
			return own(next, earlier)
		}
		return nil
	}
}

// close ends all requests that are under way.
func (s *server) close() {
	s.cancel(fs.ErrClosed)
	if s.ownsClient {
		s.client.CloseIdleConnections()
	}
}

func (s *server) named(err error) error {
	return &problem.FileError{Path: webaddress.Shown(s.address), Err: err}
}

// RemoteLabel implements storage.Remote. The name is the one that the user gave, so that no server chooses it.
func (s *server) RemoteLabel() storage.Label {
	modTime, _ := http.ParseTime(s.version.modified) // It stays zero if it is not known.
	return storage.Label{Name: webaddress.FileName(s.address), Mode: 0o644, ModTime: modTime}
}

// byteRange returns the Range header for the bytes from start to just before end.
func byteRange(start, end int64) string { return fmt.Sprintf("bytes=%d-%d", start, end-1) }

// wholeFile stands in place of a Range header.
const wholeFile = ""

// get makes one attempt to get a reply with content.
func (s *server) get(wanted string) (*reply, error) {
	found := s.found.Load()
	if found == nil || found.String() == s.address {
		return s.getFrom(s.address, wanted)
	}
	r, err := s.getFrom(found.String(), wanted)
	if err == nil {
		return r, nil
	}
	s.found.Store(nil) // A link that a redirect gave may have expired, and its mirror may be gone.
	if _, mayPass := errors.AsType[passing](err); mayPass {
		return nil, err
	}
	return s.getFrom(s.address, wanted)
}

func (s *server) getFrom(address, wanted string) (*reply, error) {
	ctx, cancel := context.WithCancelCause(s.ctx)
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		cancel(nil)
		return nil, errMalformed
	}
	request.Header.Set("User-Agent", "harc")
	request.Header.Set("Accept-Encoding", "identity")
	if wanted != wholeFile {
		request.Header.Set("Range", wanted)
	}
	watchdog := time.AfterFunc(s.patience.Silence, func() { cancel(errSilent) })
	response, err := s.client.Do(request)
	watchdog.Stop()
	if err != nil {
		err = connectionFailure(ctx, err, s.version.seen)
		cancel(nil)
		return nil, err
	}
	r := &reply{response: response, ctx: ctx, cancel: cancel, watchdog: watchdog, silence: s.patience.Silence}
	if err := r.readHeader(); err != nil {
		r.close()
		return nil, err
	}
	if response.Request != nil { // A transport of the caller's need not set it.
		s.found.Store(response.Request.URL)
	}
	return r, nil
}

// getAgain is get for every request but the first. It makes sure that the file is still the same.
func (s *server) getAgain(wanted string) (*reply, error) {
	r, err := s.get(wanted)
	if errors.Is(err, errNoSuchRange) { // It has shrunk.
		return nil, errChanged
	}
	if err != nil {
		return nil, err
	}
	if r.version.differsFrom(s.version) {
		r.close()
		return nil, errChanged
	}
	return r, nil
}

// getPart returns a reply that starts at start. It may end before end, since some servers limit a range.
func (s *server) getPart(start, end int64) (*reply, error) {
	r, err := s.getAgain(byteRange(start, end))
	if err != nil || r.start == start {
		return r, err
	}
	r.close()
	if r.isPart() {
		return nil, errWrongRange
	}
	return nil, passing{error: errNoMoreRanges} // A cache may do so until it has the file.
}
