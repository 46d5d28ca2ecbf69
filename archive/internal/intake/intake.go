// Package intake takes in the bytes of an archive, from a file or a stream, and tells their format.
package intake

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"

	"harc/archive/internal/entry"
	"harc/internal/disk"
	"harc/internal/frame"
	"harc/internal/sniff"
)

// Bytes is the bytes of an archive: a file, or else a stream.
type Bytes struct {
	File   *io.SectionReader
	Stream *bufio.Reader
	tap    tap
}

// New reads nothing yet.
func New(r io.Reader) *Bytes {
	b := new(Bytes)
	if b.File = RandomAccess(r); b.File == nil {
		b.tap.r = r
		b.Stream = bufio.NewReaderSize(&b.tap, launcherSize)
	}
	return b
}

// RandomAccess returns the rest of r if r can read at offsets, or else nil.
func RandomAccess(r io.Reader) *io.SectionReader {
	file, ok := r.(interface {
		io.ReaderAt
		io.Seeker
	})
	if !ok {
		return nil
	}
	if stream, ok := r.(disk.Stream); ok {
		if info, err := stream.Stat(); err != nil || !info.Mode().IsRegular() {
			return nil
		}
	}
	start, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil
	}
	end, err := file.Seek(0, io.SeekEnd)
	if err == nil {
		_, err = file.Seek(start, io.SeekStart)
	}
	if err != nil {
		return nil
	}
	return io.NewSectionReader(file, start, end-start)
}

// Reader returns the bytes from their start.
func (b *Bytes) Reader() io.Reader {
	if b.File != nil {
		return io.NewSectionReader(b.File, 0, b.File.Size())
	}
	return b.Stream
}

// Size returns how many bytes there are, as far as a stream has been read.
func (b *Bytes) Size() int64 {
	if b.File != nil {
		return b.File.Size()
	}
	return b.tap.count
}

func (b *Bytes) peek(n int) (start []byte, err error) {
	if b.File != nil {
		return io.ReadAll(io.NewSectionReader(b.File, 0, int64(n)))
	}
	if start, err = b.Stream.Peek(n); errors.Is(err, io.EOF) {
		err = nil
	}
	return start, err
}

// launcherSize is how far into a stream a zip is looked for behind a script or program.
const launcherSize = 256 << 10

// Kind tells the format. For salvage, it trusts a start less, since that may lie inside a harc archive.
func (b *Bytes) Kind(salvage bool, isZip func(*io.SectionReader) bool) (sniff.Kind, error) {
	start, err := b.peek(sniff.Size)
	kind := sniff.Of(start)
	if err != nil || kind != sniff.Unknown && !salvage || kind == sniff.Harc {
		return kind, err
	}
	if start, err = b.peek(launcherSize); err != nil {
		return kind, err
	}
	switch {
	case b.File != nil && endsLikeHarc(b.File) && (kind == sniff.Unknown || kind == sniff.Zip && !isZip(b.File)):
		return sniff.Harc, nil
	case kind != sniff.Unknown:
		return kind, nil
	case len(start) >= sniff.Size && len(start) < launcherSize && len(start)%sniff.Size == 0 && entry.AllZeros(start):
		return sniff.Tar, nil // without entries
	case salvage, bytes.HasPrefix(start[min(len(start), frame.HeaderSize):], []byte(frame.Marker)):
	case b.File != nil && isZip(b.File), b.File == nil && mayLeadToZip(start):
		return sniff.Zip, nil
	}
	return sniff.Unknown, nil
}

// mayLeadToZip goes by the start of a stream. A program may be longer than that, and unpack a zip behind it.
func mayLeadToZip(start []byte) bool {
	if bytes.Contains(start, []byte("PK\x03\x04")) && !bytes.Contains(start, []byte(frame.Marker)) {
		return true
	}
	return len(start) == launcherSize && slices.ContainsFunc([]string{"MZ", "\x7fELF", "#!"}, func(magic string) bool {
		return bytes.HasPrefix(start, []byte(magic))
	})
}

func endsLikeHarc(file *io.SectionReader) bool {
	raw := make([]byte, frame.TrailerSize)
	n, _ := file.ReadAt(raw, file.Size()-int64(len(raw)))
	head, _, ok := frame.ParseHead(raw[:n])
	return ok && head.Kind == frame.Trailer
}

const tailSize = 256

// Tail returns the latest bytes of a stream, enough for a trailer and a small section.
func (b *Bytes) Tail() []byte { return b.tap.tail }

// A tap counts the bytes of a stream, and keeps the latest few.
type tap struct {
	r     io.Reader
	count int64
	tail  []byte
}

func (t *tap) Read(buf []byte) (int, error) {
	n, err := t.r.Read(buf)
	t.count, t.tail = t.count+int64(n), append(t.tail, buf[max(n-tailSize, 0):n]...)
	t.tail = t.tail[:copy(t.tail, t.tail[max(len(t.tail)-tailSize, 0):])]
	return n, err
}
