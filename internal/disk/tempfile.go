package disk

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
)

// A TempFile is a temporary file for what a stream delivers too early. The zero
// value is ready, and makes no file until it is used.
type TempFile struct {
	file     *os.File
	size     int64
	unlinked bool
}

// Add appends data and returns it for reading.
func (t *TempFile) Add(data []byte) (*io.SectionReader, error) {
	start := t.size
	if err := t.append(data); err != nil {
		return nil, fmt.Errorf("cannot keep part of the stream in a temporary file: %w", err)
	}
	return t.from(start), nil
}

func (t *TempFile) append(data []byte) error {
	if t.file == nil {
		file, err := os.CreateTemp("", "harc-*.tmp")
		if err != nil {
			return err
		}
		t.file = file
		// Where an open file can lose its name, not even a crash leaves it behind.
		err = os.Remove(file.Name())
		t.unlinked = err == nil
	}
	n, err := t.file.Write(data)
	t.size += int64(n)
	return err
}

// from returns what has been added from an offset on.
func (t *TempFile) from(start int64) *io.SectionReader {
	return io.NewSectionReader(t.file, start, t.size-start)
}

// Write is Add as an io.Writer.
func (t *TempFile) Write(data []byte) (int, error) {
	if _, err := t.Add(data); err != nil {
		return 0, err
	}
	return len(data), nil
}

// All returns everything that was added.
func (t *TempFile) All() *io.SectionReader { return t.from(0) }

// AddAll appends the rest of r and returns it for reading.
func (t *TempFile) AddAll(ctx context.Context, r io.Reader) (*io.SectionReader, error) {
	const bufferSize = 256 << 10
	buf := make([]byte, bufferSize)
	start := t.size
	for ctx.Err() == nil {
		n, readErr := r.Read(buf)
		if _, err := t.Add(buf[:n]); err != nil {
			return nil, err
		}
		if errors.Is(readErr, io.EOF) {
			return t.from(start), nil
		}
		if readErr != nil {
			return nil, readErr
		}
	}
	return nil, ctx.Err()
}

// Close throws the file away, so a failure loses nothing.
func (t *TempFile) Close() {
	if t.file == nil {
		return
	}
	_ = t.file.Close()
	if !t.unlinked {
		_ = os.Remove(t.file.Name())
	}
}
