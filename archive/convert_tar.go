package archive

import (
	"archive/tar"
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"harc/format"
	"harc/internal/escape"
	"harc/internal/unixmode"
)

const (
	tarBlock    = 512
	xattrRecord = "SCHILY.xattr."
)

// looksLikeTar goes by the header's checksum, since old tars have no magic.
func looksLikeTar(start []byte) bool {
	if len(start) < tarBlock {
		return false
	}
	_, err := tar.NewReader(bytes.NewReader(start)).Next()
	return !errors.Is(err, tar.ErrHeader) || bytes.HasPrefix(start[257:], []byte("ustar"))
}

// A countingReader tells count of every read.
type countingReader struct {
	r     io.Reader
	count func(n int64)
}

func (c countingReader) Read(buf []byte) (int, error) {
	n, err := c.r.Read(buf)
	c.count(int64(n))
	return n, err
}

func (c *converter) readTar(ctx context.Context, r io.Reader, zipped bool) error {
	if file, ok := randomAccess(r); ok {
		c.report.expect(file.Size())
	}
	from := Tar
	r = bufio.NewReaderSize(countingReader{cancellable{ctx, r}, c.report.advance}, 256<<10)
	if zipped {
		from = TarGz
		var err error
		if r, err = gzip.NewReader(r); err != nil {
			return foreignFault(from, "", err)
		}
	}
	stream := &tarStream{r: r}
	for entries := tar.NewReader(stream); ; {
		before := stream.position
		header, err := entries.Next()
		if errors.Is(err, io.EOF) && stream.position-max(before, stream.dataEnd) >= tarBlock {
			break // Without that block of zeros, the tar was cut between two entries.
		}
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return foreignFault(from, "", err)
		}
		if err := c.takeTarEntry(ctx, from, header, entries); err != nil {
			return err
		}
	}
	// gzip checks its sum at the very end. Zeros after that come from tape blocking.
	end := stream.position
	if _, err := io.Copy(io.Discard, stream); err != nil && !errors.Is(err, gzip.ErrHeader) {
		return foreignFault(from, "", err)
	}
	if stream.dataEnd > end {
		return fmt.Errorf("%w, or not one %s: data follows the zeros that end a tar, at offset %d", format.ErrDamaged, from, end)
	}
	return nil
}

// A tarStream notes where its data ends, since any block of zeros ends a tar.
type tarStream struct {
	r        io.Reader
	position int64
	dataEnd  int64 // after the last byte that was not zero
}

func (s *tarStream) Read(buf []byte) (int, error) {
	n, err := s.r.Read(buf)
	if !allZeros(buf[:n]) {
		s.dataEnd = s.position + int64(len(bytes.TrimRight(buf[:n], "\x00")))
	}
	s.position += int64(n)
	return n, err
}

func (c *converter) takeTarEntry(ctx context.Context, from Container, h *tar.Header, content io.Reader) error {
	e := format.Entry{Path: h.Name, Mode: unixmode.Mode(uint32(h.Mode)), ModTime: h.ModTime}
	switch h.Typeflag {
	case tar.TypeReg, tar.TypeCont, tar.TypeGNUSparse:
	case tar.TypeDir:
		e.Type = format.Folder
	case tar.TypeSymlink:
		e.Type, e.Target = format.Symlink, h.Linkname
	case tar.TypeLink:
		e.Type, e.Target = format.Hardlink, h.Linkname
	case tar.TypeXGlobalHeader:
		return nil
	default:
		c.report.warn(leftOut(h.Name, cmp.Or(checkType(h.FileInfo().Mode()), fmt.Errorf("it has the tar type %q", h.Typeflag))))
		c.dropped[tidy(h.Name)] = true
		_, err := io.Copy(io.Discard, content)
		return foreignFault(from, h.Name, err)
	}
	if uint64(h.Uid)|uint64(h.Gid) <= math.MaxUint32 {
		e.Owner = &format.Owner{UID: uint32(h.Uid), GID: uint32(h.Gid), User: h.Uname, Group: h.Gname}
	}
	for _, key := range slices.Sorted(maps.Keys(h.PAXRecords)) {
		if name, ok := strings.CutPrefix(key, xattrRecord); ok {
			e.Xattrs = append(e.Xattrs, format.Xattr{Name: name, Value: h.PAXRecords[key]})
		}
	}
	return c.take(ctx, from, e, h.Size, content)
}

type tarSink struct {
	flatSink
	archive *tar.Writer
}

func writeTar(ctx context.Context, w io.Writer, opts *ConvertOptions, report *reporter, feed func(context.Context, sink) error) error {
	buffered := bufio.NewWriterSize(w, 256<<10)
	w = buffered
	closers := []func() error{buffered.Flush}
	if opts.To == TarGz {
		zipped, err := gzip.NewWriterLevel(w, opts.deflateLevel())
		if err != nil {
			return err
		}
		w, closers = zipped, slices.Insert(closers, 0, zipped.Close)
	}
	archive := tar.NewWriter(w)
	s := &tarSink{flatSink{Writer: archive, notices: notices{report, map[string]bool{}}}, archive}
	return flushed(feed(ctx, s), slices.Insert(closers, 0, archive.Close)...)
}

func (s *tarSink) begin(e *format.Entry, size int64) error {
	s.path = e.Path
	h := &tar.Header{
		Format:   tar.FormatPAX, // the only one that keeps nanoseconds
		Typeflag: [...]byte{tar.TypeReg, tar.TypeDir, tar.TypeSymlink, tar.TypeLink}[e.Type],
		Name:     listedName(e), Linkname: e.Target, Size: size, Mode: int64(unixmode.Bits(e.Mode)), ModTime: e.ModTime,
		PAXRecords: map[string]string{},
	}
	if o := e.Owner; o != nil {
		h.Uid, h.Gid, h.Uname, h.Gname = int(o.UID), int(o.GID), o.User, o.Group
	}
	for _, x := range e.Xattrs {
		if x.Name == "" || strings.ContainsAny(x.Name, "=\x00") {
			s.each(e.Path, "tar cannot hold the attribute "+escape.Name(x.Name))
			continue
		}
		h.PAXRecords[xattrRecord+x.Name] = x.Value
	}
	return s.archive.WriteHeader(h)
}
