package sevenzipfile

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/bodgit/sevenzip"

	"harc/archive/internal/formats/compressor"
	"harc/archive/internal/formats/driver"
)

// A method is a kind of coder.
type method struct {
	name string
	role role
	// open is nil where the library's own decoder serves.
	open openFunc
	// fit, if not nil, checks a coder's properties. It returns those to decode with, and the memory that they ask for.
	fit func(c *coder) (properties []byte, window int64, err error)
}

// An openFunc returns the decoder of a coder whose output has that size.
type openFunc func(properties []byte, size int64, inputs []io.ReadCloser) (io.ReadCloser, error)

type role uint8

const (
	compresses role = iota
	filters         // It rearranges bytes, or leaves them as they are.
	encrypts
	unread // harc knows only its name
)

const idBCJ2 = "\x03\x03\x01\x1b"

// methods are by their IDs.
var methods = map[string]method{
	"\x21":             {name: "lzma2", open: openLZMA2, fit: fitLZMA2},
	"\x03\x01\x01":     {name: "lzma", fit: fitLZMA},
	"\x03\x04\x01":     {name: "PPMd", fit: fitPPMd},
	"\x04\x01\x08":     {name: "deflate"},
	"\x04\x01\x09":     {name: "deflate64", open: openDeflate64},
	"\x04\x02\x02":     {name: "bzip2"},
	"\x04\xf7\x11\x01": {name: "zstd", open: opener(compressor.Zstd)},
	"\x04\xf7\x11\x02": {name: "brotli", open: openBrotli},
	"\x04\xf7\x11\x04": {name: "lz4", open: opener(compressor.Lz4)},

	"\x00":             {name: "copy", role: filters},
	"\x03":             {name: "delta", role: filters, open: openDelta},
	"\x02\x03\x02":     {name: "swap2", role: filters, open: filterOpener(swapper(2))},
	"\x02\x03\x04":     {name: "swap4", role: filters, open: filterOpener(swapper(4))},
	idBCJ2:             {name: "BCJ2", role: filters, open: openBCJ2},
	"\x03\x03\x01\x03": {name: "BCJ", role: filters, fit: fitNoOffset},
	"\x03\x03\x02\x05": {name: "PPC", role: filters, fit: fitNoOffset},
	"\x03\x03\x04\x01": {name: "IA64", role: filters, open: filterOpener(convertIA64)},
	"\x03\x03\x05\x01": {name: "ARM", role: filters, fit: fitNoOffset},
	"\x03\x03\x07\x01": {name: "ARMT", role: filters, open: filterOpener(convertThumb)},
	"\x03\x03\x08\x05": {name: "SPARC", role: filters, fit: fitNoOffset},
	"\x0a":             {name: "ARM64", role: filters, open: filterOpener(convertARM64)},
	"\x0b":             {name: "RISCV", role: filters, open: filterOpener(convertRISCV)},

	"\x06\xf1\x07\x01": {name: "AES", role: encrypts, fit: fitAES},

	"\x04\xf7\x11\x05": {name: "LZ5", role: unread},
	"\x04\xf7\x11\x06": {name: "Lizard", role: unread},
}

// registerMethods gives the library the decoders that it lacks, and replaces those that are slow or faulty.
var registerMethods = sync.OnceFunc(func() {
	for id, m := range methods {
		if m.open == nil {
			continue
		}
		open := func(properties []byte, size uint64, inputs []io.ReadCloser) (io.ReadCloser, error) {
			return m.open(properties, int64(size), inputs)
		}
		sevenzip.RegisterDecompressor([]byte(id), open)
	}
})

func (c *coder) method() method {
	if m, ok := methods[c.id]; ok {
		return m
	}
	return method{name: fmt.Sprintf("method %X", c.id), role: unread}
}

// readable returns a limit if harc lacks one of the block's methods.
func (b *block) readable() error {
	for _, c := range b.coders {
		if m := c.method(); m.role == unread {
			return driver.Limit(fmt.Sprintf("it is compressed with %s, which harc does not read", m.name))
		}
	}
	return nil
}

func (b *block) encrypted() bool {
	return slices.ContainsFunc(b.coders, func(c *coder) bool { return c.method().role == encrypts })
}

// compression names the methods that compress the block. It is empty if there is none.
func (b *block) compression() string {
	var names []string
	for _, c := range b.coders {
		m := c.method()
		isCompression := m.role == compresses || m.role == unread
		if isCompression && !slices.Contains(names, m.name) {
			names = append(names, m.name)
		}
	}
	return strings.Join(names, "+")
}

var errProperties = errors.New("a method has invalid properties")

// fit checks a block before anything is allocated for it. It returns
// the properties to decode each coder with, and the memory that they ask for.
func (b *block) fit() (properties [][]byte, window int64, _ error) {
	for _, c := range b.coders {
		fitted, own, err := c.fit()
		if err != nil {
			return nil, 0, err
		}
		properties = append(properties, fitted)
		window += own
	}
	if window > int64(driver.MaxWindow) {
		return nil, 0, driver.ErrWindow
	}
	return properties, window, nil
}

func (c *coder) fit() (properties []byte, window int64, _ error) {
	inputs := 1
	if c.id == idBCJ2 {
		inputs = bcj2Inputs
	}
	if len(c.inputs) != inputs {
		return nil, 0, errHeader
	}
	if fit := c.method().fit; fit != nil {
		return fit(c)
	}
	return c.properties, 0, nil
}
