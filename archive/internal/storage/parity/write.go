package parity

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/klauspost/reedsolomon"
	"golang.org/x/sync/errgroup"

	"harc/archive/internal/core/byteio"
	"harc/archive/internal/storage"
	"harc/internal/frame"
)

// replaceTrailer gives a complete archive recovery data. w takes the bytes that replace
// its trailer, which are the last frame.TrailerSize of it.
func replaceTrailer(ctx context.Context, w io.Writer, archive storage.Reader, percent int) error {
	d := &Description{Percent: percent, size: archive.Size() - int64(frame.TrailerSize)}
	raw := make([]byte, frame.TrailerSize)
	if n, err := archive.ReadAt(raw, d.size); n < len(raw) {
		return err
	}
	trailer, _ := frame.Open(raw, d.size)
	var ok bool
	if d.indexStart, ok = trailer.IndexStart(); !ok {
		return errors.New("the archive changed before its parity was written")
	}
	var data io.ReaderAt = archive
	if d.indexStart == d.size {
		empty := emptyArchive()
		if _, err := w.Write(empty[d.size:]); err != nil {
			return err
		}
		data, d.size = bytes.NewReader(empty), int64(len(empty))
	}
	return d.create(ctx, w, data)
}

// WriteBeside writes to w a file of recovery data for data, which may be anything.
func WriteBeside(ctx context.Context, w io.Writer, data storage.Reader, percent int) error {
	if _, err := w.Write(emptyArchive()); err != nil {
		return err
	}
	d := &Description{Percent: percent, Beside: true, size: data.Size(), indexStart: int64(frame.HeaderSize)}
	return d.create(ctx, w, data)
}

// create hashes while it computes the first group, whose sections wait for the digest.
func (d *Description) create(ctx context.Context, w io.Writer, data io.ReaderAt) error {
	var hashing errgroup.Group
	hashing.Go(func() (err error) {
		d.digest, err = d.hash(ctx, data)
		return err
	})
	return cmp.Or(d.write(ctx, w, data, hashing.Wait), hashing.Wait())
}

// hash returns the digest of as much of the protected bytes as data has.
func (d *Description) hash(ctx context.Context, data io.ReaderAt) ([sha256.Size]byte, error) {
	h := sha256.New()
	_, err := io.CopyBuffer(h, byteio.Cancellable(ctx, io.NewSectionReader(data, 0, d.size)), make([]byte, 256<<10))
	return [sha256.Size]byte(h.Sum(nil)), err
}

func digestIsKnown() error { return nil }

// A writer writes the sections, and the trailer after them.
type writer struct {
	*Description
	out            *bufio.Writer // keeps its first error for Flush
	offset         int64
	payload, bytes []byte

	coder  reedsolomon.Encoder
	sums   []byte // the table of the current group
	parity []byte // its parity shards, row by row
	rows   []byte // the data shards of some of its words
}

func (d *Description) write(ctx context.Context, w io.Writer, data io.ReaderAt, awaitDigest func() error) error {
	coder, err := d.coder()
	if err != nil {
		return err
	}
	p := &writer{Description: d, out: bufio.NewWriterSize(w, 256<<10), offset: d.start(), coder: coder}
	for g := range d.groups {
		if err := cmp.Or(p.encode(ctx, g, data), awaitDigest()); err != nil {
			return err
		}
		p.writeGroup(g)
		if err := p.out.Flush(); err != nil {
			return err
		}
	}
	p.section(nil) // of a fixed size, so that it can be found from the end
	_, _ = p.out.Write(frame.AppendTrailer(nil, p.offset, d.indexStart))
	return p.out.Flush()
}

func (p *writer) section(rest []byte) {
	p.payload = append(p.append(p.payload[:0]), rest...)
	p.bytes = frame.AppendPlain(p.bytes[:0], p.offset, frame.Parity, p.payload)
	p.offset += int64(len(p.bytes))
	_, _ = p.out.Write(p.bytes)
}

// wordsAtOnce is how many neighbouring words are coded in one call. Their shards
// of one row are adjacent in the file, and the code works byte by byte.
const wordsAtOnce = 16

func sized(buf []byte, size int64) []byte { return slices.Grow(buf[:0], int(size))[:size] }

// encode computes a group's table and parity shards.
func (p *writer) encode(ctx context.Context, g *group, data io.ReaderAt) error {
	dataRows, parityRows := p.wordShards()
	size := p.shardSize()
	p.sums, p.parity = sized(p.sums, 4*g.shards), sized(p.parity, g.parityShards()*size)
	rows := make([][]byte, dataRows+parityRows)
	for word := int64(0); word < g.words; word += wordsAtOnce {
		count := min(wordsAtOnce, g.words-word)
		p.rows = sized(p.rows, int64(dataRows)*count*size)
		for r := range int64(dataRows) {
			row, first := p.rows[r*count*size:][:count*size], r*g.words+word
			offset, length := g.span(first, count)
			if n, err := data.ReadAt(row[:length], offset); int64(n) < length {
				return err
			}
			clear(row[length:])
			for i := range min(count, g.shards-first) {
				binary.LittleEndian.PutUint32(p.sums[4*(first+i):], frame.Sum(row[i*size:][:size]))
			}
			rows[r] = row
		}
		for r := range int64(parityRows) {
			rows[int64(dataRows)+r] = p.parity[(r*g.words+word)*size:][:count*size]
		}
		if err := cmp.Or(ctx.Err(), p.coder.Encode(rows)); err != nil {
			return err
		}
	}
	return nil
}

func (p *writer) writeGroup(g *group) {
	n := int64(0)
	for table := range int64(tableCopies) {
		for ; n < g.shardsBefore(table); n++ {
			row, word := n/g.words, (n+g.shards)%g.words
			p.section(p.parity[(row*g.words+word)*p.shardSize():][:p.shardSize()])
		}
		for sums := range slices.Chunk(p.sums, 4*sumsPerSection) {
			p.section(sums)
		}
	}
}
