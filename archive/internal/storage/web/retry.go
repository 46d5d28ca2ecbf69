package web

// This file words failures, and decides which deserve another attempt.

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
)

var (
	errSilent = errors.New("the server has gone silent")
	errBroken = errors.New("the connection broke")
)

// A passing failure may be over at the next attempt.
type passing struct {
	error
	retryAfter time.Duration // what the server asks for, or 0
}

func (p passing) Unwrap() error { return p.error }

// statusFailure uses none of the server's own words, which might repeat the address.
func statusFailure(response *http.Response) error {
	code := response.StatusCode
	if code == http.StatusRequestedRangeNotSatisfiable {
		return errNoSuchRange
	}
	err := errors.New(strings.TrimSpace(fmt.Sprintf("the server answered %d %s", code, http.StatusText(code))))
	if code == http.StatusTooManyRequests || code == http.StatusRequestTimeout || code >= http.StatusInternalServerError {
		return passing{err, retryAfter(response.Header.Get("Retry-After"))}
	}
	return err
}

// retryAfter takes seconds or a date.
func retryAfter(header string) time.Duration {
	if seconds, err := strconv.ParseUint(header, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if date, err := http.ParseTime(header); err == nil {
		return time.Until(date)
	}
	return 0
}

// quoted matches what package http repeats of an address or a header.
var quoted = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(` ?"(\\.|[^"\\])*"`) })

// connectionFailure keeps only the text of an error of package http, without any address. If it
// wrapped io.ErrUnexpectedEOF, a decoder would take a broken connection for a truncated archive.
func connectionFailure(request context.Context, err error, hasAnswered bool) error {
	if errors.Is(context.Cause(request), errSilent) {
		return passing{error: errSilent}
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return passing{error: errBroken}
	}
	if withAddress, ok := errors.AsType[*url.Error](err); ok {
		err = withAddress.Err
	}
	failure := errors.New(quoted().ReplaceAllLiteralString(err.Error(), ""))
	// A server that cannot be reached in the first place was most likely mistyped.
	if isLasting(err) || isUnreachable(err) && !hasAnswered {
		return failure
	}
	return passing{error: failure}
}

func isLasting(err error) bool {
	_, isCertificate := errors.AsType[*tls.CertificateVerificationError](err)
	return isCertificate || errors.Is(err, errRedirects) || errors.Is(err, errDowngrade) || errors.Is(err, http.ErrSchemeMismatch)
}

func isUnreachable(err error) bool {
	failed, ok := errors.AsType[*net.OpError](err)
	return ok && (failed.Op == "dial" || failed.Op == "proxyconnect")
}

// failures counts those since the last progress.
type failures struct{ all, silences int }

// pauseAfter waits until the next attempt is due. If there is to be none, it returns the error for the user.
func (s *server) pauseAfter(err error, failed *failures) error {
	if s.ctx.Err() != nil {
		return s.whyEnded()
	}
	failure, mayPass := errors.AsType[passing](err)
	if !mayPass {
		return s.named(err)
	}
	pause := max(s.patience.FirstPause<<failed.all, failure.retryAfter)
	failed.all++
	if errors.Is(err, errSilent) {
		failed.silences++
	}
	if failed.all > s.patience.Retries || failed.silences > 1 {
		return s.named(fmt.Errorf("%w; gave up after %d attempts", failure.error, failed.all))
	}
	select {
	case <-time.After(min(pause, s.patience.LongestPause)):
		return nil
	case <-s.ctx.Done():
		return s.whyEnded()
	}
}

// whyEnded tells a closed file from a context that is done.
func (s *server) whyEnded() error {
	if cause := context.Cause(s.ctx); errors.Is(cause, fs.ErrClosed) {
		return s.named(cause)
	}
	return s.ctx.Err()
}
