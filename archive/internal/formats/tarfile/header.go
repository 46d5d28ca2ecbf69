package tarfile

import (
	"archive/tar"
	"bytes"
	"errors"
	"io"
	"slices"
	"strconv"

	"harc/archive/internal/core/account"
)

// Type flags that package tar has no name for.
const (
	solarisPAX   = 'X'
	solarisACL   = 'A'
	solarisXattr = 'E'
	gnuFolder    = 'D' // in an incremental tar, with a list of names as its content
	gnuLabel     = 'V'
	gnuContinued = 'M'
	gnuRenames   = 'N'
	starInode    = 'I'
)

const (
	// maxExtension is package tar's limit on a long name or a pax header.
	maxExtension = 1 << 20
	// maxHeaders bounds all the headers of one entry together.
	maxHeaders = 8 * maxExtension
)

// A headerReader has package tar parse headers, after mending the small ways in
// which other dialects break its rules.
type headerReader struct {
	blocks   []byte // the mended headers of the current entry
	accounts account.Directory
	global   globalRecords
}

// read returns the next header, the entry's content, and how many bytes of the
// tar that content still takes.
func (r *headerReader) read(in *stream) (h *tar.Header, content io.Reader, stored int64, err error) {
	mainBlock, err := r.gather(in)
	if err != nil {
		return nil, nil, 0, err
	}
	afterHeader := in.position
	parser := tar.NewReader(io.MultiReader(bytes.NewReader(r.blocks), in))
	h, err = parser.Next()
	if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
		return nil, nil, 0, noEOF(err)
	}
	switch {
	case !hasContent(h):
		stored = 0
	case isSparse(h):
		stored = storedOfSparse(h, mainBlock, in.position-afterHeader)
	default:
		stored = h.Size
	}
	if stored < 0 {
		return nil, nil, 0, tar.ErrHeader
	}
	return h, parser, stored, nil
}

// noEOF is for places where a tar must not end.
func noEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// hasContent reports whether the size in a header counts bytes that are still to come.
func hasContent(h *tar.Header) bool {
	switch h.Typeflag {
	case tar.TypeLink, tar.TypeSymlink, tar.TypeChar, tar.TypeBlock, tar.TypeDir, tar.TypeFifo:
		return false
	case tar.TypeXGlobalHeader:
		return false // Package tar has read it.
	}
	return true
}

func isSparse(h *tar.Header) bool {
	return h.Typeflag == tar.TypeGNUSparse ||
		h.PAXRecords["GNU.sparse.major"] != "" ||
		h.PAXRecords["GNU.sparse.map"] != "" ||
		h.PAXRecords["GNU.sparse.numblocks"] != ""
}

// storedOfSparse recovers the stored size, which package tar has replaced with the
// full one. It has also read mapSize bytes of the map of holes.
func storedOfSparse(h *tar.Header, mainBlock []byte, mapSize int64) int64 {
	stored, err := strconv.ParseInt(h.PAXRecords["size"], 10, 64)
	if err != nil {
		stored = sizeOf(mainBlock)
	}
	if h.Typeflag != tar.TypeGNUSparse {
		stored -= mapSize // In the pax forms, the map counts as content.
	}
	return stored
}

// gather reads and mends the extension headers of an entry and its main header, which it returns.
func (r *headerReader) gather(in io.Reader) (mainBlock []byte, err error) {
	r.blocks = r.blocks[:0]
	for len(r.blocks) < maxHeaders {
		block, err := r.take(in, blockSize)
		if err != nil {
			return nil, err
		}
		if !Starts(block) {
			return nil, tar.ErrHeader
		}
		if block[typeAt] == solarisPAX {
			block[typeAt] = tar.TypeXHeader
		}
		mendNumbers(block)
		if !isExtension(block[typeAt]) {
			setChecksum(block)
			return block, nil
		}
		if err := r.gatherExtension(in); err != nil {
			return nil, err
		}
	}
	return nil, tar.ErrFieldTooLong
}

// isExtension reports whether a header of that type says more about the next one.
func isExtension(typeFlag byte) bool {
	return typeFlag == tar.TypeXHeader || typeFlag == tar.TypeGNULongName || typeFlag == tar.TypeGNULongLink
}

// gatherExtension reads the data of the extension header that r.blocks ends in.
func (r *headerReader) gatherExtension(in io.Reader) error {
	dataAt := len(r.blocks)
	headerAt := dataAt - blockSize
	size := sizeOf(r.blocks[headerAt:])
	if size < 0 {
		return tar.ErrHeader
	}
	if size > maxExtension {
		return tar.ErrFieldTooLong
	}
	data, err := r.take(in, int(size+padding(size)))
	if err != nil {
		return err
	}
	if r.blocks[headerAt+typeAt] == tar.TypeXHeader {
		records := mendRecords(data[:size])
		r.blocks = append(r.blocks[:dataAt], records...)
		r.blocks = append(r.blocks, make([]byte, padding(int64(len(records))))...)
		setSize(r.blocks[headerAt:], len(records))
	}
	setChecksum(r.blocks[headerAt:])
	return nil
}

// take appends size bytes to r.blocks, and returns them.
func (r *headerReader) take(in io.Reader, size int) ([]byte, error) {
	start := len(r.blocks)
	r.blocks = slices.Grow(r.blocks, size)[:start+size]
	_, err := io.ReadFull(in, r.blocks[start:])
	return r.blocks[start:], err
}
