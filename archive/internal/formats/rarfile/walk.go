package rarfile

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
)

// A walker goes through the headers of one volume.
type walker struct {
	volume storage.Reader
	layout layout
	keys   *keyring
	buffer *bufio.Reader
	offset int64 // of the next header
	// hasMain says that the main header has been read.
	hasMain bool

	lock     *lock // nil unless the headers are encrypted
	password string
	unlocked bool
}

func newWalker(volume storage.Reader, keys *keyring) (*walker, error) {
	const usualHeader = 512
	layout, offset, err := findSignature(volume)
	return &walker{volume: volume, layout: layout, keys: keys, offset: offset, buffer: bufio.NewReaderSize(nil, usualHeader)}, err
}

func (w *walker) atEnd() bool { return w.offset == w.volume.Size() }

// next returns a header, and moves past its data.
func (w *walker) next() (*header, error) {
	if w.offset >= w.volume.Size() {
		return nil, io.ErrUnexpectedEOF
	}
	if w.lock != nil && !w.unlocked {
		if err := w.keys.password.Try(w.try); err != nil {
			return nil, err
		}
	}
	h, end, err := w.read()
	if err != nil {
		return nil, err
	}
	if h.file != nil {
		h.file.parts[0].offset = end
		h.file.parts[0].size = h.dataSize
	}
	if h.main != nil {
		w.hasMain = true
	}
	if h.lock != nil && w.lock == nil {
		w.lock = h.lock
	}
	w.offset = end + h.dataSize
	return h, nil
}

// try takes a password for the headers if it is the right one.
func (w *walker) try(password string) error {
	w.password = password
	if w.lock.check != nil {
		if !w.keys.passesCheck(w.lock, password) {
			return driver.ErrWrongPassword
		}
	} else if _, _, err := w.read(); err != nil {
		return blamePassword(err)
	}
	w.unlocked = true
	w.keys.proven = &password
	return nil
}

// read returns the header at the offset, and where it ends.
func (w *walker) read() (h *header, end int64, err error) {
	w.buffer.Reset(io.NewSectionReader(damage.MarkReaderAt(w.volume), w.offset, w.volume.Size()-w.offset))
	rest := &io.LimitedReader{R: w.buffer, N: w.volume.Size() - w.offset}
	var plain io.Reader = rest
	if w.lock != nil {
		lock, err := w.layout.headerLock(rest, *w.lock)
		if err != nil {
			return nil, 0, err
		}
		plain = w.keys.derive(lock, w.password).decrypt(rest, lock)
	}
	h, err = w.layout.readHeader(plain)
	if errors.Is(err, errHeader) || errors.Is(err, errHeaderCRC) {
		err = fmt.Errorf("%w at byte %d", err, w.offset)
	}
	return h, w.volume.Size() - rest.N, err
}

// resync moves from a damaged header to the next sound one of a file, and reports whether there is one.
func (w *walker) resync(ctx context.Context) (bool, error) {
	const stride = 64 << 10
	if w.lock != nil {
		return false, nil
	}
	buf := make([]byte, stride+probeSize)
	for start := w.offset + 1; start < w.volume.Size(); start += stride {
		n, err := damage.MarkReaderAt(w.volume).ReadAt(buf, start)
		if err != nil && !errors.Is(err, io.EOF) {
			return false, err
		}
		clear(buf[n:])
		for i := range min(n, stride) {
			if !w.layout.mayStartFile(buf[i:]) {
				continue
			}
			w.offset = start + int64(i)
			if _, _, err := w.read(); err == nil {
				return true, nil
			}
		}
		if err := ctx.Err(); err != nil {
			return false, err
		}
	}
	return false, nil
}
