package rarfile

import (
	"bytes"
	"errors"
	"io"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
)

const (
	magic      = "Rar!\x1a\x07"
	signature3 = magic + "\x00"
	signature5 = magic + "\x01\x00"

	// maxProgram is how far RAR itself looks for the archive in a self-extracting file.
	maxProgram = 4 << 20
)

// Starts knows the signatures of all versions since 1.5.
var Starts = driver.Magic(magic)

var (
	errNoSignature = errors.New("it has no signature")
	errNewLayout   = driver.Limit("it is of a version after RAR 7, which harc does not read")
)

// Search finds a RAR behind a program that unpacks it.
func Search(in *storage.Input, _ driver.ReadOptions) (bool, error) {
	start, err := driver.PeekProgram(in, maxProgram)
	layout, _ := searchSignature(start)
	return layout != nil, err
}

// findSignature returns the layout of a volume, and where its first header is.
func findSignature(volume storage.Reader) (layout, int64, error) {
	r := damage.MarkReader(storage.FromStart(volume))
	start, err := io.ReadAll(io.LimitReader(r, int64(len(signature5))))
	if err != nil {
		return nil, 0, err
	}
	if layout, size := signatureAt(start); layout != nil {
		return layout, int64(size), nil
	}
	if len(start) < len(signature5) {
		return nil, 0, io.ErrUnexpectedEOF
	}
	if Starts(start) && start[len(magic)] > signature5[len(magic)] {
		return nil, 0, errNewLayout
	}
	rest, err := io.ReadAll(io.LimitReader(r, maxProgram))
	if err != nil {
		return nil, 0, err
	}
	if layout, end := searchSignature(append(start, rest...)); layout != nil {
		return layout, int64(end), nil
	}
	return nil, 0, errNoSignature
}

// searchSignature finds the end of the first signature that a sound header follows. A program holds others, as constants.
func searchSignature(data []byte) (found layout, end int) {
	for at := 0; ; at++ {
		skip := bytes.Index(data[at:], []byte(magic))
		if skip < 0 {
			return nil, 0
		}
		at += skip
		layout, size := signatureAt(data[at:])
		if layout == nil {
			continue
		}
		const ample = 1 << 10 // for a first header
		if _, err := layout.readHeader(io.LimitReader(bytes.NewReader(data[at+size:]), ample)); err == nil {
			return layout, at + size
		}
	}
}

func signatureAt(data []byte) (found layout, size int) {
	switch {
	case bytes.HasPrefix(data, []byte(signature3)):
		return layout3{}, len(signature3)
	case bytes.HasPrefix(data, []byte(signature5)):
		return layout5{}, len(signature5)
	}
	return nil, 0
}
