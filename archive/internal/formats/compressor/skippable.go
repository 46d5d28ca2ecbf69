package compressor

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
)

// zstd and lz4 both have frames that a decoder skips, with the same magic. A size follows that, and then as many bytes.
const skippableHeaderSize = 8

// StartsSkippable reports whether a file starts with a skippable frame. Only what follows that tells its format.
func StartsSkippable(start []byte) bool {
	const magic = 0x184D2A50 // Its lowest four bits may be anything.
	return len(start) >= 4 && binary.LittleEndian.Uint32(start)&^0xF == magic
}

// skippableSize returns the whole size of the skippable frame that data starts with, or 0.
func skippableSize(data []byte) int64 {
	if len(data) < skippableHeaderSize || !StartsSkippable(data) {
		return 0
	}
	return skippableHeaderSize + int64(binary.LittleEndian.Uint32(data[4:]))
}

// pastSkippable returns what data has behind any skippable frames.
func pastSkippable(data []byte) []byte {
	for size := skippableSize(data); size > 0; size = skippableSize(data) {
		data = data[min(size, int64(len(data))):]
	}
	return data
}

// discardSkippable reads past any skippable frames.
func discardSkippable(in *bufio.Reader) error {
	for {
		header, err := in.Peek(skippableHeaderSize)
		if errors.Is(err, io.EOF) && !StartsSkippable(header) {
			return nil
		}
		size := skippableSize(header)
		if size == 0 {
			return noEOF(err)
		}
		if _, err := io.CopyN(io.Discard, in, size); err != nil {
			return noEOF(err)
		}
	}
}
