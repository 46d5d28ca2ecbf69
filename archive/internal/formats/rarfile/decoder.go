package rarfile

import (
	"bytes"
	"context"
	"errors"
	"io"
	"strings"

	"github.com/nwaples/rardecode/v2"

	"harc/archive/internal/formats/driver"
	"harc/internal/memory"
)

const (
	minWindow = 256 << 10
	// usualWindow is granted whatever the dictionary, since a filter of that size must fit. It is the most that RAR 3 has.
	usualWindow = 4 << 20
	// maxExcess is how much more than its size a file may decode to, before its block is given up.
	maxExcess = 1 << 20
	// maxIdleReads is above the number of filters that the library queues, each of which may yield nothing.
	maxIdleReads = 1 << 14
)

var (
	errExcess       = errors.New("it holds more than its stated size")
	errShort        = errors.New("it holds less than its stated size")
	errStuck        = errors.New("its decoder makes no progress")
	errMixedMethods = driver.Limit("its solid stream mixes methods or has that of RAR 7, which harc reads only in single files")
)

// A decoder decompresses the files of a block, in their order.
type decoder struct {
	ctx     context.Context
	volumes *volumes
	block   *block
	window  int64
	feed    feed
	library *rardecode.Reader
	err     error // The library cannot go on after any.

	current *file
	packed  *packedReader
	done    int64 // bytes of current
}

// A feed is the library's input, to which more is added as it goes.
type feed struct{ io.Reader }

// windowFor returns a power of two that suffices for a block, and how much of that will be used.
func windowFor(b *block) (window, used int64) {
	var dictionary, content int64
	for _, f := range b.files {
		dictionary = max(dictionary, f.dictionary, usualWindow)
		content = min(content+f.size, maxSize)
		if f.size == unknownSize {
			content = maxSize
		}
	}
	window = minWindow
	for window < dictionary && window <= content {
		window *= 2
	}
	return window, min(window, content)
}

// next returns the index of the first file that the decoder has not begun.
func (d *decoder) next() int {
	if d.current == nil {
		return 0
	}
	return d.current.index + 1
}

// begin moves on to the next file, which must have its key. A failure shows in Read.
func (d *decoder) begin() {
	f := d.block.files[d.next()]
	if d.err == nil {
		d.fail(d.start(f))
	}
	d.current = f
}

func (d *decoder) start(f *file) (err error) {
	defer driver.Guard(&err)
	switch {
	case f.unreadable != nil:
		return driver.Limit(f.unreadable.Error())
	case d.library == nil:
		err = d.startLibrary(f.method)
	default:
		err = d.finishFile()
	}
	if err != nil {
		return err
	}
	previous := d.packed
	packed, plain := d.volumes.openPacked(d.ctx, f)
	d.feed.Reader = io.MultiReader(d.feed.Reader, bytes.NewReader(fileStart(f, d.window)), plain)
	_, err = d.library.Next()
	if previous != nil {
		previous.close()
	}
	d.packed = packed
	d.done = 0
	return err
}

func (d *decoder) startLibrary(m method) (err error) {
	const bufferSize = 32 << 10
	window, used := windowFor(d.block)
	if window > int64(driver.MaxWindow) {
		return driver.ErrWindow
	}
	if err := memory.ClaimWindow(window); err != nil {
		return err
	}
	if err := memory.FillWindow(used); err != nil {
		return err
	}
	d.window = window
	d.feed.Reader = bytes.NewReader(archiveStart(m))
	d.library, err = rardecode.NewReader(&d.feed, rardecode.SkipCheck, rardecode.BufferSize(bufferSize))
	return err
}

// finishFile decodes what has not been read of the current file. The library would too, but without any limit.
func (d *decoder) finishFile() error {
	limit := int64(maxSize)
	if d.current.size != unknownSize {
		limit = d.current.size - d.done + maxExcess
	}
	n, err := io.Copy(io.Discard, io.LimitReader(d, limit))
	if err == nil && n == limit {
		return errExcess
	}
	return err
}

// Read gives the content of the current file.
func (d *decoder) Read(buf []byte) (int, error) {
	for range maxIdleReads {
		d.fail(d.ctx.Err())
		if d.err != nil {
			return 0, d.err
		}
		n, err := driver.Guarded(d.library).Read(buf)
		d.done += int64(n)
		if errors.Is(err, io.EOF) {
			return n, io.EOF
		}
		d.fail(err)
		if n > 0 {
			return n, nil
		}
	}
	d.fail(errStuck)
	return 0, d.err
}

// fail keeps the first error, and prefers the input's own to what the library has made of it.
func (d *decoder) fail(err error) {
	switch {
	case err == nil, d.err != nil:
	case d.packed != nil && d.packed.err != nil:
		d.err = d.packed.err
	case errors.Is(err, rardecode.ErrMultipleDecoders):
		d.err = errMixedMethods
	case errors.Is(err, io.ErrUnexpectedEOF): // All the packed data was there, so nothing is cut off.
		d.err = errShort
	default:
		d.err = libraryError{err}
	}
}

// A libraryError reads without the name of the library.
type libraryError struct{ error }

func (e libraryError) Error() string { return strings.TrimPrefix(e.error.Error(), "rardecode: ") }
func (e libraryError) Unwrap() error { return e.error }

func (d *decoder) close() {
	if d.packed != nil {
		d.packed.close()
	}
}
