package zipdir

import (
	"bytes"
	"context"
	"errors"
	"io"
	"iter"
	"slices"

	"harc/archive/internal/storage"
)

// A file is a zip being searched. It keeps the first failure to read, and seems to have
// no bytes after that. So a search can try one guess after another, and check err once.
type file struct {
	storage.Reader
	ctx context.Context //nolint:containedctx // A file lasts for one call.
	err error
	// salvaging says that even the start of the file may be damaged, and so proves nothing.
	salvaging bool
	// front is the walk that does without a directory, once it has been needed.
	front *walk
}

// ReadAt implements io.ReaderAt.
func (f *file) ReadAt(buf []byte, offset int64) (int, error) {
	if f.err == nil {
		f.err = f.ctx.Err()
	}
	if f.err != nil || offset < 0 || offset >= f.Size() {
		return 0, io.EOF
	}
	n, err := f.Reader.ReadAt(buf, offset)
	if !errors.Is(err, io.EOF) {
		f.err = err
	}
	return n, err
}

// bytesAt returns size bytes, or as many as there are.
func (f *file) bytesAt(offset int64, size int) []byte {
	buf := make([]byte, size)
	n, _ := f.ReadAt(buf, offset) // f.err has it.
	return buf[:n]
}

// record returns the record that starts with the signature, or nil if that is not at the offset.
func (f *file) record(offset int64, signature string, size int) []byte {
	data := f.bytesAt(offset, size)
	if len(data) < size || !bytes.HasPrefix(data, []byte(signature)) {
		return nil
	}
	return data
}

func (f *file) has(offset int64, signature string) bool {
	return f.record(offset, signature, len(signature)) != nil
}

// Searches read blocks that grow, since what they look for is mostly near.
const firstBlock, largestBlock = 1 << 10, 256 << 10

// backward yields the offsets of a signature that lie below high, down to low.
func (f *file) backward(signature string, low, high int64) iter.Seq[int64] {
	return func(yield func(int64) bool) {
		for size := int64(firstBlock); high > low && f.err == nil; size = min(4*size, largestBlock) {
			start := max(high-size, low)
			for _, offset := range slices.Backward(f.offsets(signature, start, high)) {
				if !yield(offset) {
					return
				}
			}
			high = start
		}
	}
}

// offsets returns where the signature starts, from low on and below high.
func (f *file) offsets(signature string, low, high int64) (found []int64) {
	block := f.bytesAt(low, int(high-low)+len(signature)-1)
	for at := 0; ; at++ {
		distance := bytes.Index(block[at:], []byte(signature))
		if distance < 0 {
			return found
		}
		at += distance
		found = append(found, low+int64(at))
	}
}
