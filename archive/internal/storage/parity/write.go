package parity

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/klauspost/reedsolomon"
	"golang.org/x/sync/errgroup"

	"harc/archive/internal/storage"
	"harc/internal/frame"
)

// An Effort says how much recovery data to make, and on how many workers: 0 means one for each core.
type Effort struct{ Percent, Workers int }

// replaceTrailer gives a complete archive recovery data. w takes the bytes that replace
// its trailer, which are the last frame.TrailerSize of it.
func replaceTrailer(ctx context.Context, w io.Writer, archive storage.Reader, h *hasher, effort Effort) error {
	trailerAt := archive.Size() - int64(frame.TrailerSize)
	raw := make([]byte, frame.TrailerSize)
	if n, err := archive.ReadAt(raw, trailerAt); n < len(raw) {
		return err
	}
	trailer, _ := frame.Open(raw, trailerAt)
	indexStart, ok := trailer.IndexStart()
	if !ok {
		return errors.New("the archive changed before its parity was written")
	}
	d := &description{Percent: effort.Percent, size: trailerAt, indexStart: indexStart}
	if indexStart != trailerAt {
		return d.hashAndWrite(ctx, w, archive, h, effort.Workers)
	}

	// An archive without entries has no index page, and parity sections must follow one.
	empty := emptyArchive()
	if _, err := w.Write(empty[trailerAt:]); err != nil {
		return err
	}
	d.size = int64(len(empty))
	return d.hashAndWrite(ctx, w, bytes.NewReader(empty), h, effort.Workers)
}

// writeBeside writes to w a parity file for data, which may be anything.
func writeBeside(ctx context.Context, w io.Writer, data storage.Reader, h *hasher, effort Effort) error {
	if _, err := w.Write(emptyArchive()); err != nil {
		return err
	}
	d := &description{Percent: effort.Percent, Beside: true, size: data.Size(), indexStart: int64(frame.HeaderSize)}
	return d.hashAndWrite(ctx, w, data, h, effort.Workers)
}

// hashAndWrite is write for a description that lacks its digest. It hashes the rest while the first group is computed.
func (d *description) hashAndWrite(ctx context.Context, w io.Writer, data io.ReaderAt, h *hasher, workers int) error {
	var hashing errgroup.Group
	hashing.Go(func() (err error) {
		d.digest, err = h.finish(ctx, data, d.size)
		return err
	})
	writeErr := d.write(ctx, w, data, workers, hashing.Wait)
	hashErr := hashing.Wait()
	return cmp.Or(writeErr, hashErr)
}

// digestIsKnown is the awaitDigest for a description that was read.
func digestIsKnown() error { return nil }

// write writes the parity sections for data, and the trailer after them. It calls
// awaitDigest before it needs the digest, which every section holds.
func (d *description) write(ctx context.Context, w io.Writer, data io.ReaderAt, workers int, awaitDigest func() error) error {
	coder, err := d.newCoder(reedsolomon.WithMaxGoroutines(1))
	if err != nil {
		return err
	}
	enc := &encoder{coder: coder, data: data, workers: workers}
	out := &sectionWriter{description: d, w: bufio.NewWriterSize(w, bufferSize), offset: d.start()}
	for g := range d.groups {
		if err := enc.encode(ctx, g); err != nil {
			return err
		}
		if err := awaitDigest(); err != nil {
			return err
		}
		if err := out.writeGroup(g, enc.table, enc.parity); err != nil {
			return err
		}
	}
	return out.writeTail()
}

// A sectionWriter writes parity sections.
type sectionWriter struct {
	*description
	w            *bufio.Writer // keeps its first error for Flush
	offset       int64
	payload, raw []byte // reused for each section
}

func (s *sectionWriter) writeGroup(g *group, table, parity []byte) error {
	var n int64
	for tablesSoFar := range int64(tableCopies) {
		for ; n < g.shardsBefore(tablesSoFar); n++ {
			word, row := g.parityPlace(n)
			s.writeSection(nth(parity, row*g.words+word, g.shardSize()))
		}
		for sums := range slices.Chunk(table, sumsPerSection*sumSize) {
			s.writeSection(sums)
		}
	}
	return s.w.Flush()
}

// writeTail writes a section with the description alone, and the trailer.
// Both have a fixed size, so that the description can be found from the end.
func (s *sectionWriter) writeTail() error {
	s.writeSection(nil)
	_, _ = s.w.Write(frame.AppendTrailer(nil, s.offset, s.indexStart))
	return s.w.Flush()
}

// writeSection writes a section with the description and then rest.
func (s *sectionWriter) writeSection(rest []byte) {
	s.payload = s.append(s.payload[:0])
	s.payload = append(s.payload, rest...)
	s.raw = frame.AppendPlain(s.raw[:0], s.offset, frame.Parity, s.payload)
	s.offset += int64(len(s.raw))
	_, _ = s.w.Write(s.raw)
}
