package format

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"harc/internal/frame"
)

// checkHeader takes the first startSize bytes of a file, or all of a shorter one.
func checkHeader(start []byte) error {
	want := frame.AppendHeader(nil, Version)
	hasMagic := bytes.HasPrefix(start, []byte(Magic))
	sectionFollows := len(start) > frame.HeaderSize && bytes.HasPrefix(start[frame.HeaderSize:], []byte(frame.Marker))
	switch {
	case bytes.HasPrefix(start, want):
		return nil
	case len(start) == 0:
		return fmt.Errorf("%w: it is empty", ErrNotArchive)
	case len(start) < frame.HeaderSize && (hasMagic || bytes.HasPrefix(want, start)):
		return at(int64(len(start)), errCut)
	case hasMagic && start[len(Magic)] > Version:
		version := start[len(Magic)]
		if frame.Sum(start[:len(Magic)+1]) != binary.LittleEndian.Uint32(start[len(Magic)+1:]) {
			return at(0, fmt.Errorf("%w, or %w (format version %d)", ErrDamaged, ErrNewer, version))
		}
		return fmt.Errorf("%w (format version %d; this one reads %d)", ErrNewer, version, Version)
	case hasMagic || sectionFollows:
		return at(0, damaged("the header is not intact"))
	}
	if other := lookalike(start); other != "" {
		return fmt.Errorf("%w: it is %s", ErrNotArchive, other)
	}
	return ErrNotArchive
}
