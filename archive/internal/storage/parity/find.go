package parity

import (
	"context"
	"errors"
	"io"

	"harc/archive/internal/storage"
	"harc/internal/frame"
)

// tailSize is the size of the last parity section and the trailer.
const tailSize = int(overhead) + frame.TrailerSize

// fromTail returns the description in the last bytes of a file of that size, or nil.
func fromTail(tail []byte, size int64) *description {
	if len(tail) < tailSize {
		return nil
	}
	tail = tail[len(tail)-tailSize:]
	d, _, ok := parseSection(tail[:overhead], size-int64(tailSize))
	if !ok {
		return nil
	}
	return &d
}

// atEnd returns the description at the end of an intact file, or nil.
func atEnd(file storage.Reader) *description {
	tail := make([]byte, tailSize)
	n, _ := file.ReadAt(tail, file.Size()-int64(tailSize)) // What cannot be read holds no description.
	return fromTail(tail[:n], file.Size())
}

// afterIndex is atEnd for an archive whose trailer is intact. If the last section
// is damaged, it takes the description from any other after the index.
func afterIndex(archive storage.Reader) *description {
	if d := atEnd(archive); d != nil {
		return d
	}
	trailerAt := archive.Size() - int64(frame.TrailerSize)
	raw := make([]byte, frame.TrailerSize)
	n, _ := archive.ReadAt(raw, trailerAt)
	trailer, intact := frame.Open(raw[:n], trailerAt)
	indexStart, isTrailer := trailer.IndexStart()
	if !intact || !isTrailer || indexStart < 0 {
		return nil
	}
	return search(context.Background(), archive, indexStart)
}

// search returns the description in the first section from an offset on that has not moved, or nil.
func search(ctx context.Context, file storage.Reader, from int64) *description {
	for d, section := range sectionsIn(ctx, file, byteRange{from, file.Size()}) {
		if section.shift() == 0 {
			return d
		}
	}
	return nil
}

// A lenient file gives zeros for sectors that cannot be read, and past its end.
// To the parity, those are damage like any other. So its ReadAt never fails.
type lenient struct{ file io.ReaderAt }

func (l lenient) ReadAt(buf []byte, offset int64) (int, error) {
	for done := 0; done < len(buf); {
		n, err := l.file.ReadAt(buf[done:], offset+int64(done))
		done += n
		unreadable := len(buf) - done
		if !errors.Is(err, io.EOF) {
			restOfSector := maxShard - (offset+int64(done))%maxShard
			unreadable = min(unreadable, int(restOfSector))
		}
		clear(buf[done : done+unreadable])
		done += unreadable
	}
	return len(buf), nil
}
