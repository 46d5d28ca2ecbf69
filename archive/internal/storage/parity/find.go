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
	d, _ := search(context.Background(), archive, indexStart) // fails only by its context
	return d
}

// find returns the description in any parity section that is intact, or nil. A
// section's checks cover its offset, so those of an archive inside this one fail.
func find(ctx context.Context, file storage.Reader) (*description, error) {
	if d := atEnd(file); d != nil {
		return d, nil
	}
	return search(ctx, file, 0)
}

// search returns the first description from an offset on, or nil.
func search(ctx context.Context, file storage.Reader, from int64) (*description, error) {
	rest := io.NewSectionReader(lenient{file}, from, max(file.Size()-from, 0))
	in := frame.Buffer{R: rest, Offset: from}
	for ; ctx.Err() == nil; in.SkipToMarker() {
		raw := in.Peek(frame.HeadSize)
		if len(raw) < frame.HeadSize {
			break
		}
		head, ok := frame.HeadAt(raw, in.Offset)
		if !ok || head.Kind != frame.Parity || int64(head.Size()) > overhead+maxShard {
			continue
		}
		if d, _, ok := parseSection(in.Peek(head.Size()), in.Offset); ok {
			return &d, nil
		}
	}
	return nil, ctx.Err()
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
