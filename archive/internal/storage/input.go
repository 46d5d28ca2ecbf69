package storage

import (
	"bufio"
	"errors"
	"io"
)

// MaxPeek is the most that Peek can show of a stream.
const MaxPeek = 256 << 10

// An Input is the bytes of an archive: a Blob, or else a stream that can be read once.
type Input struct {
	// Blob is nil for a stream.
	Blob Blob
	// Decrypted says that the bytes are secret, and must not reach a temporary file as they are.
	Decrypted bool
	// Gaps is nil unless the bytes can be read past those that are lost.
	Gaps *Gaps
	// Label is empty unless the bytes are those of a file.
	Label Label
	// Remote says that the bytes come over a network, so that reading them twice is costly.
	Remote bool

	stream *bufio.Reader
	tap    tap
}

// NewInput returns the rest of r as an Input. It reads nothing yet.
func NewInput(r io.Reader) *Input {
	in := &Input{Blob: AsBlob(r), Label: LabelOf(r), Remote: AsRemote(r) != nil}
	if in.Blob == nil {
		in.tap.r = r
		in.stream = bufio.NewReaderSize(&in.tap, MaxPeek)
	}
	return in
}

// Reader returns the bytes from their start. A stream has them only once.
func (in *Input) Reader() io.Reader {
	if in.Blob != nil {
		return FromStart(in.Blob)
	}
	return in.stream
}

// Size returns how many bytes there are, as far as a stream has been read.
func (in *Input) Size() int64 {
	if in.Blob != nil {
		return in.Blob.Size()
	}
	return in.tap.count
}

// Peek returns the first n bytes, or all if there are fewer, and leaves them to be read.
// It stops before a gap, since a format may be known by its end too.
func (in *Input) Peek(n int) ([]byte, error) {
	start, err := in.peek(n)
	if errors.Is(err, io.EOF) || errors.Is(err, ErrGap) {
		return start, nil
	}
	return start, err
}

// StartsWithGap reports whether the first byte is known to be lost.
func (in *Input) StartsWithGap() bool {
	if !in.Decrypted && in.Gaps == nil {
		return false // There is no need to read.
	}
	_, err := in.peek(1)
	return errors.Is(err, ErrGap)
}

func (in *Input) peek(n int) ([]byte, error) {
	if in.Blob != nil {
		return io.ReadAll(io.LimitReader(FromStart(in.Blob), int64(n)))
	}
	return in.stream.Peek(n)
}

// tailSize is enough for the trailer of a harc archive and a small section.
const tailSize = 256

// Tail returns the last bytes that have been read of a stream.
func (in *Input) Tail() []byte { return in.tap.tail }

// A tap counts the bytes of a stream, and keeps the latest few.
type tap struct {
	r     io.Reader
	count int64
	tail  []byte
}

func (t *tap) Read(buf []byte) (int, error) {
	n, err := t.r.Read(buf)
	t.count += int64(n)
	t.tail = append(t.tail, last(buf[:n], tailSize)...)
	t.tail = append(t.tail[:0], last(t.tail, tailSize)...) // Moving it to the front reuses the memory.
	return n, err
}

func last(data []byte, n int) []byte { return data[max(len(data)-n, 0):] }
