package specreader

import "math"

const minRange = 256

const (
	filterNone  = 0
	filterX86   = 1
	filterARM64 = 2
	filterDelta = 3
)

// A filterRange is a stretch of the content that has one filter.
type filterRange struct {
	length, filter int
	setting        uint32
}

// Streams are what the ranges draw on.
type streams struct{ bytes, words, deltas, calls, jumps, data cursor }

func (s *streams) inOrder() []*cursor {
	return []*cursor{&s.bytes, &s.words, &s.deltas, &s.calls, &s.jumps, &s.data}
}

func decodeFiltered(c *cursor, size int) []byte {
	if size == 0 {
		return nil // the body is empty, and lacks even the sizes of the streams
	}
	ranges := readRanges(c, size)
	var s streams
	room := 2 * size
	for _, stream := range s.inOrder() {
		stream.data = decodeLZ2(c, atMost(c.varint(), room, "total size of the streams"))
		room -= stream.left()
	}
	var content []byte
	for _, r := range ranges {
		content = append(content, s.undoFilter(r)...)
	}
	for _, stream := range s.inOrder() {
		rejectIf(stream.left() > 0, "stream is not used up")
	}
	return content
}

func readRanges(c *cursor, left int) []filterRange {
	var ranges []filterRange
	for left > 0 {
		first := c.varint()
		r := filterRange{length: atMost(first/4, left, "range"), filter: int(first % 4)}
		rejectIf(r.length < minRange && r.length != left, "range is too short")
		if r.filter != filterNone {
			setting := c.varint()
			rejectIf(setting > math.MaxUint32, "setting is too large")
			r.setting = uint32(setting)
		}
		ranges = append(ranges, r)
		left -= r.length
	}
	return ranges
}

func (s *streams) undoFilter(r filterRange) []byte {
	switch r.filter {
	case filterX86:
		return s.undoX86(r)
	case filterARM64:
		return s.undoARM64(r)
	case filterDelta:
		return s.undoDelta(r)
	default:
		return s.bytes.take(r.length)
	}
}
