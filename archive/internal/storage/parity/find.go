package parity

import (
	"context"
	"errors"
	"io"

	"harc/archive/internal/storage"
	"harc/internal/frame"
)

// TailSize is how much of the end of a file FromTail needs.
const TailSize = int(overhead) + frame.TrailerSize

// FromTail returns the description in the last bytes of a file of that size, or nil.
func FromTail(tail []byte, size int64) *Description {
	if len(tail) < TailSize {
		return nil
	}
	f, intact := frame.Open(tail[len(tail)-TailSize:][:overhead], size-int64(TailSize))
	if d, _, ok := parseDescription(f); intact && ok {
		return &d
	}
	return nil
}

// AtEnd returns the description at the end of an intact file, or nil.
func AtEnd(file storage.Reader) *Description {
	tail := make([]byte, TailSize)
	n, _ := file.ReadAt(tail, file.Size()-int64(TailSize))
	return FromTail(tail[:n], file.Size())
}

// AfterIndex is AtEnd for an archive whose trailer is intact. If the last section
// is damaged, it takes the description from any other after the index.
func AfterIndex(archive storage.Reader) *Description {
	if d := AtEnd(archive); d != nil {
		return d
	}
	raw, end := make([]byte, frame.TrailerSize), archive.Size()-int64(frame.TrailerSize)
	n, _ := archive.ReadAt(raw, end)
	trailer, intact := frame.Open(raw[:n], end)
	if start, ok := trailer.IndexStart(); intact && ok && start >= 0 {
		d, _ := search(context.Background(), archive, start) // fails only by its context
		return d
	}
	return nil
}

// Find returns the description in any parity section that is intact, or nil. A
// section's checks cover its offset, so those of an archive inside this one fail.
func Find(ctx context.Context, file storage.Reader) (*Description, error) {
	if d := AtEnd(file); d != nil {
		return d, nil
	}
	return search(ctx, file, 0)
}

func search(ctx context.Context, file storage.Reader, from int64) (*Description, error) {
	in := frame.Buffer{R: io.NewSectionReader(lenient{file}, from, max(file.Size()-from, 0)), Offset: from}
	for ; len(in.Peek(frame.HeadSize)) == frame.HeadSize && ctx.Err() == nil; in.SkipToMarker() {
		h, ok := frame.HeadAt(in.Peek(frame.HeadSize), in.Offset)
		if !ok || h.Kind != frame.Parity || int64(h.Size()) > overhead+maxShard {
			continue
		}
		f, intact := frame.Open(in.Peek(h.Size()), in.Offset)
		if d, _, ok := parseDescription(f); intact && ok {
			return &d, nil
		}
	}
	return nil, ctx.Err()
}

// A lenient file gives zeros for sectors that cannot be read, and past its end.
// To the parity, those are damage like any other.
type lenient struct{ file io.ReaderAt }

func (l lenient) ReadAt(buf []byte, offset int64) (int, error) {
	for done := 0; done < len(buf); {
		n, err := l.file.ReadAt(buf[done:], offset+int64(done))
		done += n
		lost := min(len(buf)-done, maxShard-int((offset+int64(done))%maxShard))
		if errors.Is(err, io.EOF) {
			lost = len(buf) - done
		}
		clear(buf[done:][:lost])
		done += lost
	}
	return len(buf), nil
}
