package format

import "harc/internal/frame"

// openFrame checks raw as the whole section at offset, and says what is wrong with it.
func openFrame(raw []byte, offset int64) (frame.Frame, error) {
	if f, ok := frame.Open(raw, offset); ok {
		return f, nil
	}
	h, ok := frame.HeadAt(raw, offset)
	switch {
	case !ok:
		return frame.Frame{}, errNoHead
	case h.Size() != len(raw):
		return frame.Frame{}, errIndex
	}
	return frame.Frame{}, errChecksum
}
