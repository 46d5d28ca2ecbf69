package archive

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"harc/archive/internal/entry"
	"harc/archive/internal/parity"
	"harc/archive/internal/zipfile"
	"harc/internal/disk"
	"harc/internal/frame"
	"harc/internal/sniff"
)

// bytesIn is the bytes of an archive: a file, or else a stream.
type bytesIn struct {
	file   *io.SectionReader
	stream *bufio.Reader
	tap    tap
}

func newBytesIn(r io.Reader) *bytesIn {
	b := new(bytesIn)
	if b.file = randomAccess(r); b.file == nil {
		b.tap.r = r
		b.stream = bufio.NewReaderSize(&b.tap, launcherSize)
	}
	return b
}

// randomAccess returns the rest of r if r can read at offsets, or else nil.
func randomAccess(r io.Reader) *io.SectionReader {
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

// reader returns the bytes from their start.
func (b *bytesIn) reader() io.Reader {
	if b.file != nil {
		return io.NewSectionReader(b.file, 0, b.file.Size())
	}
	return b.stream
}

// size returns how many bytes there are, as far as a stream has been read.
func (b *bytesIn) size() int64 {
	if b.file != nil {
		return b.file.Size()
	}
	return b.tap.count
}

func (b *bytesIn) peek(n int) (start []byte, err error) {
	if b.file != nil {
		return io.ReadAll(io.NewSectionReader(b.file, 0, int64(n)))
	}
	if start, err = b.stream.Peek(n); errors.Is(err, io.EOF) {
		err = nil
	}
	return start, err
}

// launcherSize is how far into a stream a zip is looked for behind a script or program.
const launcherSize = 256 << 10

// kind tells the format. For salvage, it trusts a start less, since that may lie inside a harc archive.
func (b *bytesIn) kind(salvage bool) (sniff.Kind, error) {
	start, err := b.peek(sniff.Size)
	kind := sniff.Of(start)
	if err != nil || kind != sniff.Unknown && !salvage || kind == sniff.Harc {
		return kind, err
	}
	if start, err = b.peek(launcherSize); err != nil {
		return kind, err
	}
	switch {
	case b.file != nil && endsLikeHarc(b.file) && (kind == sniff.Unknown || kind == sniff.Zip && !isZip(b.file)):
		return sniff.Harc, nil
	case kind != sniff.Unknown:
		return kind, nil
	case len(start) >= sniff.Size && len(start) < launcherSize && len(start)%sniff.Size == 0 && entry.AllZeros(start):
		return sniff.Tar, nil // without entries
	case salvage, bytes.HasPrefix(start[min(len(start), frame.HeaderSize):], []byte(frame.Marker)):
	case b.file != nil && isZip(b.file), b.file == nil && bytes.Contains(start, []byte("PK\x03\x04")) && !bytes.Contains(start, []byte(frame.Marker)):
		return sniff.Zip, nil
	}
	return sniff.Unknown, nil
}

func isZip(file *io.SectionReader) bool {
	_, err := zipfile.Open(file, nil)
	return err == nil
}

func endsLikeHarc(file *io.SectionReader) bool {
	raw := make([]byte, frame.TrailerSize)
	n, _ := file.ReadAt(raw, file.Size()-int64(len(raw)))
	head, _, ok := frame.ParseHead(raw[:n])
	return ok && head.Kind == frame.Trailer
}

// A tap counts the bytes of a stream, and keeps the latest few.
type tap struct {
	r     io.Reader
	count int64
	tail  []byte
}

func (t *tap) Read(buf []byte) (int, error) {
	n, err := t.r.Read(buf)
	t.count, t.tail = t.count+int64(n), append(t.tail, buf[max(n-parity.TailSize, 0):n]...)
	t.tail = t.tail[:copy(t.tail, t.tail[max(len(t.tail)-parity.TailSize, 0):])]
	return n, err
}
