package sevenzipfile

import (
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"harc/archive/internal/formats/driver"
)

// A converter undoes a filter in place, on data that starts at that address. It returns how many
// bytes are done. The others come again with those that follow, or else stay as they are.
type converter func(data []byte, address uint32) (done int)

// filterOpener is for a filter, whose properties may be the address to start at.
func filterOpener(convert converter) openFunc {
	return func(properties []byte, size int64, inputs []io.ReadCloser) (io.ReadCloser, error) {
		f := newFilter(inputs[0], size, convert)
		switch len(properties) {
		case 0:
		case 4:
			f.address = binary.LittleEndian.Uint32(properties)
		default:
			return nil, errProperties
		}
		return f, nil
	}
}

var errFilterOffset = driver.Limit("its filter for programs has a start address, which harc does not read")

// fitNoOffset is for the library's filters, which would ignore a start address.
func fitNoOffset(c *coder) ([]byte, int64, error) {
	if slices.ContainsFunc(c.properties, func(b byte) bool { return b != 0 }) {
		return nil, 0, errFilterOffset
	}
	return nil, 0, nil
}

// A filter reads through a converter.
type filter struct {
	io.ReadCloser
	convert converter
	address uint32 // of pending
	buf     []byte
	ready   []byte // converted
	pending []byte // not yet converted
	err     error
}

func newFilter(input io.ReadCloser, size int64, convert converter) *filter {
	const smallest, largest = 64, 64 << 10
	return &filter{ReadCloser: input, convert: convert, buf: make([]byte, min(max(size, smallest), largest))}
}

func (f *filter) Read(buf []byte) (int, error) {
	for len(f.ready) == 0 {
		if f.err != nil {
			return 0, f.err
		}
		f.refill()
	}
	n := copy(buf, f.ready)
	f.ready = f.ready[n:]
	return n, nil
}

func (f *filter) refill() {
	kept := copy(f.buf, f.pending)
	var n int
	n, f.err = f.ReadCloser.Read(f.buf[kept:])
	data := f.buf[:kept+n]
	done := f.convert(data, f.address)
	if errors.Is(f.err, io.EOF) {
		done = len(data)
	}
	f.address += uint32(done)
	f.ready = data[:done]
	f.pending = data[done:]
}

// openDelta adds to each byte the one that came a certain distance before it.
func openDelta(properties []byte, size int64, inputs []io.ReadCloser) (io.ReadCloser, error) {
	if len(properties) != 1 {
		return nil, errProperties
	}
	var history [256]byte // by the lowest byte of the address
	distance := properties[0] + 1
	return newFilter(inputs[0], size, func(data []byte, address uint32) int {
		at := byte(address)
		for i := range data {
			data[i] += history[at-distance]
			history[at] = data[i]
			at++
		}
		return len(data)
	}), nil
}

// swapper reverses the bytes in each word of that width.
func swapper(width int) converter {
	return func(data []byte, _ uint32) int {
		whole := len(data) - len(data)%width
		for word := range slices.Chunk(data[:whole], width) {
			slices.Reverse(word)
		}
		return whole
	}
}
