package compressor

import (
	"bufio"
	"errors"
	"io"

	"github.com/mikelolasagasti/xz"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/formats/driver"
)

// Xz is the format of XZ Utils.
var Xz = &Compressor{
	Name: "xz", Ending: ".xz", Called: "an xz file",
	Starts: driver.Magic(xzMagic), NewReader: openXz, Write: writeXz,
}

const xzMagic = "\xfd7zXZ\x00"

var errXzFilter = errors.New("it uses a filter that harc does not have, such as that for arm64; pipe it through xz -d")

func openXz(in *bufio.Reader) (io.ReadCloser, error) {
	limit := driver.WindowLimit()
	z, err := xz.NewReader(in, uint32(limit))
	if err != nil {
		return nil, explainXz(err, limit)
	}
	z.Multistream(false)
	next := func(ended error) error {
		if !errors.Is(ended, io.EOF) {
			return explainXz(ended, limit)
		}
		err := z.Reset(nil) // This goes on in the same input, and reads the next stream's header.
		z.Multistream(false)
		noHeader := errors.Is(err, xz.ErrFormat) || errors.Is(err, xz.ErrBuf) || errors.Is(err, xz.ErrData)
		if noHeader {
			return ErrTrailing
		}
		return explainXz(err, limit)
	}
	return &joinedReader{decoder: driver.ClaimAsRead(z), next: next}, nil
}

// explainXz turns the library's errors into those that driver.Fault knows.
func explainXz(err error, windowLimit int64) error {
	switch {
	case errors.Is(err, xz.ErrMemlimit):
		return driver.WindowExceeds(windowLimit)
	case errors.Is(err, xz.ErrBuf):
		return io.ErrUnexpectedEOF
	case errors.Is(err, xz.ErrOptions):
		return damage.ReadError{Err: errXzFilter} // The file is sound, so this is no fault.
	}
	return err
}
