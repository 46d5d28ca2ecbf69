package harcfile

import (
	"bytes"
	"io"

	"harc/archive/internal/storage"
	"harc/format"
	"harc/internal/frame"
)

// assumedHeader stands in for a header that lay in a gap. The gap then costs only the sections in it, and
// the input does not pass for something that never was an archive.
func assumedHeader() []byte { return frame.AppendHeader(nil, format.Version) }

// forIndex returns the input's Blob, for reading through the index.
func forIndex(in *storage.Input) storage.Reader {
	if in.StartsWithGap() && Ends(in) {
		return headless{in.Blob}
	}
	return in.Blob
}

// A headless archive answers the read of its header, which no section shares.
type headless struct{ storage.Reader }

func (h headless) ReadAt(buf []byte, offset int64) (int, error) {
	if offset > 0 {
		return h.Reader.ReadAt(buf, offset)
	}
	clear(buf)
	copy(buf, assumedHeader())
	return len(buf), nil
}

// pastGaps returns the input with zeros in its gaps. They cannot pass for content, since every byte is under a checksum.
func pastGaps(in *storage.Input) (io.Reader, error) {
	needsHeader := in.StartsWithGap()
	in.Gaps.Fill()
	r := in.Reader()
	if !needsHeader {
		return r, nil
	}
	_, err := io.CopyN(io.Discard, r, int64(frame.HeaderSize))
	return io.MultiReader(bytes.NewReader(assumedHeader()), r), err
}
