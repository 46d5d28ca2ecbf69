package compare

import (
	"bytes"
	"context"
	"errors"
	"io"

	"harc/archive/internal/core/byteio"
	"harc/internal/disk"
)

// readSize is how much of a file is read at a time.
const readSize = 256 << 10

func (w *worker) compareContent(ctx context.Context, p *delivery, content []byte) error {
	dir, name, err := w.cursor.Parent(p.State.path)
	if err != nil {
		return err
	}
	file, err := dir.Open(name, w.FollowSymlinks)
	if err != nil {
		return err
	}
	defer disk.Release(file)
	if w.buf == nil {
		w.buf = make([]byte, readSize)
	}

	dataStart := p.Offset + p.Hole
	if err := w.compareHole(ctx, file, p.Offset, dataStart); err != nil {
		return err
	}
	if err := w.compareData(ctx, file, dataStart, content); err != nil {
		return err
	}
	if p.Last() && w.hasByteAt(file, p.Size()) {
		return differs("size")
	}
	return nil
}

// compareHole expects zeros from offset to end. Where the file has a hole too, it reads nothing.
func (w *worker) compareHole(ctx context.Context, file disk.File, offset, end int64) error {
	for offset < end && ctx.Err() == nil {
		dataStart, dataEnd := file.NextData(offset, end)
		if dataStart == end {
			break
		}
		actual, err := w.readSome(file, dataStart, dataEnd-dataStart)
		if err != nil {
			return err
		}
		if !byteio.AllZeros(actual) {
			return differs("content")
		}
		offset = dataStart + int64(len(actual))
	}
	return nil
}

func (w *worker) compareData(ctx context.Context, file disk.File, offset int64, stored []byte) error {
	for len(stored) > 0 && ctx.Err() == nil {
		actual, err := w.readSome(file, offset, int64(len(stored)))
		if err != nil {
			return err
		}
		if !bytes.HasPrefix(stored, actual) {
			return differs("content")
		}
		stored = stored[len(actual):]
		offset += int64(len(actual))
	}
	return nil
}

// readSome reads as many of length bytes as fit the buffer. A file that ends before them differs.
func (w *worker) readSome(file disk.File, offset, length int64) ([]byte, error) {
	buf := w.buf[:min(length, readSize)]
	_, err := file.ReadAt(buf, offset)
	if errors.Is(err, io.EOF) {
		return nil, differs("size")
	}
	return buf, err
}

func (w *worker) hasByteAt(file disk.File, offset int64) bool {
	n, _ := file.ReadAt(w.buf[:1], offset)
	return n > 0
}
