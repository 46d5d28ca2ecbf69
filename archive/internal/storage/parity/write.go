package parity

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/klauspost/reedsolomon"
	"golang.org/x/sync/errgroup"

	"harc/archive/internal/storage"
	"harc/internal/frame"
	"harc/internal/memory"
)

// replaceTrailer gives a complete archive recovery data. w takes the bytes that replace
// its trailer, which are the last frame.TrailerSize of it.
func replaceTrailer(ctx context.Context, w io.Writer, archive storage.Reader, percent int) error {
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
	d := &description{Percent: percent, size: trailerAt, indexStart: indexStart}
	if indexStart != trailerAt {
		return d.hashAndWrite(ctx, w, archive)
	}

	// An archive without entries has no index page, and parity sections must follow one.
	empty := emptyArchive()
	if _, err := w.Write(empty[trailerAt:]); err != nil {
		return err
	}
	d.size = int64(len(empty))
	return d.hashAndWrite(ctx, w, bytes.NewReader(empty))
}

// writeBeside writes to w a parity file for data, which may be anything.
func writeBeside(ctx context.Context, w io.Writer, data storage.Reader, percent int) error {
	if _, err := w.Write(emptyArchive()); err != nil {
		return err
	}
	d := &description{Percent: percent, Beside: true, size: data.Size(), indexStart: int64(frame.HeaderSize)}
	return d.hashAndWrite(ctx, w, data)
}

// hashAndWrite is write for a description that lacks its digest. It hashes while the first group is computed.
func (d *description) hashAndWrite(ctx context.Context, w io.Writer, data io.ReaderAt) error {
	var hashing errgroup.Group
	hashing.Go(func() (err error) {
		d.digest, err = d.hash(ctx, data)
		return err
	})
	writeErr := d.write(ctx, w, data, hashing.Wait)
	hashErr := hashing.Wait()
	return cmp.Or(writeErr, hashErr)
}

// digestIsKnown is the awaitDigest for a description that was read.
func digestIsKnown() error { return nil }

// write writes the parity sections for data, and the trailer after them. It calls
// awaitDigest before it needs the digest, which every section holds.
func (d *description) write(ctx context.Context, w io.Writer, data io.ReaderAt, awaitDigest func() error) error {
	coder, err := d.newCoder()
	if err != nil {
		return err
	}
	enc := &encoder{coder: coder, data: data}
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

// wordsAtOnce is how many neighbouring words are coded in one call. Their shards
// of one row are adjacent in the file, and the code works byte by byte.
const wordsAtOnce = 16

// An encoder computes the recovery data of one group at a time.
type encoder struct {
	coder reedsolomon.Encoder
	data  io.ReaderAt

	table   []byte // the CRCs of the group's data shards
	parity  []byte // its parity shards, row by row
	scratch []byte // the data shards of some of its words
}

func (e *encoder) encode(ctx context.Context, g *group) error {
	paritySize := g.parityShards() * g.shardSize()
	if paritySize > int64(cap(e.parity)) {
		if err := memory.Claim(paritySize); err != nil {
			return err
		}
	}
	e.table = resized(e.table, g.shards*sumSize)
	e.parity = resized(e.parity, paritySize)
	for word := int64(0); word < g.words; word += wordsAtOnce {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := e.encodeWords(g, word, min(wordsAtOnce, g.words-word)); err != nil {
			return err
		}
	}
	return nil
}

// encodeWords fills in the CRCs and the parity shards of count words.
func (e *encoder) encodeWords(g *group, firstWord, count int64) error {
	dataRows, parityRows := g.wordShards()
	shardSize := g.shardSize()
	rowSize := count * shardSize
	e.scratch = resized(e.scratch, int64(dataRows)*rowSize)

	rows := make([][]byte, 0, dataRows+parityRows)
	for r := range int64(dataRows) {
		row := nth(e.scratch, r, rowSize)
		first := r*g.words + firstWord
		if err := g.readShards(row, e.data, first); err != nil {
			return err
		}
		for i := range min(count, g.shards-first) {
			sum := frame.Sum(nth(row, i, shardSize))
			binary.LittleEndian.PutUint32(nth(e.table, first+i, sumSize), sum)
		}
		rows = append(rows, row)
	}
	for r := range int64(parityRows) {
		start := (r*g.words + firstWord) * shardSize
		rows = append(rows, e.parity[start:start+rowSize])
	}
	return e.coder.Encode(rows)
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
