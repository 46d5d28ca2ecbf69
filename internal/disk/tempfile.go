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
func (s *TempFile) Add(data []byte) (kept *io.SectionReader, err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "harc-*.tmp"); err == nil {
			// Where an open file can lose its name, not even a crash leaves it behind.
			s.unlinked = os.Remove(s.file.Name()) == nil
		}
	}
	if err == nil {
		_, err = s.file.Write(data)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot keep part of the stream in a temporary file: %w", err)
	}
	s.size += int64(len(data))
	return io.NewSectionReader(s.file, s.size-int64(len(data)), int64(len(data))), nil
}

// Write is Add as an io.Writer.
func (s *TempFile) Write(data []byte) (int, error) {
	if _, err := s.Add(data); err != nil {
		return 0, err
	}
	return len(data), nil
}

// All returns everything that was added.
func (s *TempFile) All() *io.SectionReader { return io.NewSectionReader(s.file, 0, s.size) }

// AddAll appends the rest of r and returns it for reading.
func (s *TempFile) AddAll(ctx context.Context, r io.Reader) (*io.SectionReader, error) {
	start, buf := s.size, make([]byte, 256<<10)
	for ctx.Err() == nil {
		n, readErr := r.Read(buf)
		if _, err := s.Add(buf[:n]); err != nil {
			return nil, err
		}
		if errors.Is(readErr, io.EOF) {
			return io.NewSectionReader(s.file, start, s.size-start), nil
		}
		if readErr != nil {
			return nil, readErr
		}
	}
	return nil, ctx.Err()
}

// Close throws the file away, so a failure loses nothing.
func (s *TempFile) Close() {
	if s.file == nil {
		return
	}
	_ = s.file.Close()
	if !s.unlinked {
		_ = os.Remove(s.file.Name())
	}
}
