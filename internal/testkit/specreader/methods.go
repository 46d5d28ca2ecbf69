package specreader

import "slices"

const (
	methodLZ           = 0
	methodHuffman      = 1
	methodAdaptive     = 2
	methodStore        = 3
	methodLZ2          = 4
	methodBWT          = 5
	methodFiltered     = 6
	methodRecompressed = 7
)

// A coding says how a body is to be decoded.
type coding struct{ method, padding int }

func readCoding(c *cursor) coding {
	b := c.u8()
	return coding{method: b >> 3, padding: b & 7}
}

func decodeBody(how coding, body []byte, size int) []byte {
	rejectIf(size < 0 || size > maxContent, "size of content is out of range")
	rejectIf(how.method < 0 || how.method > 31, "method is out of range")
	c := &cursor{data: body}
	var content []byte
	switch how.method {
	case methodLZ:
		content = decodeLZ(c, size)
	case methodHuffman:
		content = decodeHuffman(c, size)
	case methodAdaptive:
		content = decodeAdaptive(c, size)
	case methodStore:
		content = slices.Clone(c.take(size))
	case methodLZ2:
		content = decodeLZ2(c, size)
	case methodBWT:
		content = decodeBWT(c, size)
	case methodFiltered:
		content = decodeFiltered(c, size)
	case methodRecompressed:
		content = decodeRecompressed(c, size)
	default:
		rejectNewer("method", uint64(how.method))
	}
	rejectIf(c.left() > 0, "body has bytes left over")
	rejectIf(c.padding != how.padding, "padding count differs")
	return content
}
