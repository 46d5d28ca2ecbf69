package codec

import (
	"context"
	"encoding/binary"
	"errors"

	"harc/codec/internal/filters"
	"harc/codec/internal/lz2"
	"harc/internal/hugepage"
)

// appendFiltered appends a body of the method Filtered: the ranges, and then each
// stream as its size and its lz2 form.
func appendFiltered(
	ctx context.Context, dst []byte, ranges []filters.Range, streams *filters.Streams, coder *lz2.Encoder,
) []byte {
	dst = filters.AppendRanges(dst, ranges)
	for _, stream := range streams {
		dst = binary.AppendUvarint(dst, uint64(len(stream)))
		dst = coder.Append(ctx, dst, stream)
	}
	return dst
}

var errStreamSize = errors.New("the streams of the filters have the wrong size")

func (d *Decoder) appendFiltered(dst, src []byte, size int) (out, rest []byte, err error) {
	ranges, src, err := filters.ReadRanges(src, size)
	if err != nil {
		return nil, nil, err
	}
	var ends [filters.StreamCount]int
	// The size may be false, so reserve only what an ordinary ratio needs. The buffer grows as more really decodes.
	d.filtered = hugepage.Reserve(d.filtered, Capacity(min(size, 16*len(src))))
	defer hugepage.Prefault(d.filtered[:min(size, cap(d.filtered))])()
	for i := range ends {
		// A filter at most doubles its input.
		length, n := binary.Uvarint(src)
		if n <= 0 || length > 2*uint64(size)-uint64(len(d.filtered)) {
			return nil, nil, errStreamSize
		}
		if d.filtered, src, err = d.lz2.Append(d.filtered, src[n:], int(length)); err != nil {
			return nil, nil, err
		}
		ends[i] = len(d.filtered)
	}
	if len(d.filtered) < size {
		return nil, nil, errStreamSize
	}
	var streams filters.Streams
	start := 0
	for i, end := range ends {
		streams[i] = d.filtered[start:end]
		start = end
	}
	dst = hugepage.Grow(dst, size, len(dst)+size)[:len(dst)+size]
	return dst, src, streams.Join(dst[len(dst)-size:], ranges)
}
