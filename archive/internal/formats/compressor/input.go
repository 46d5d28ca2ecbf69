package compressor

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"sync/atomic"

	"harc/archive/internal/core/byteio"
	"harc/archive/internal/core/damage"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
)

// An Input is the plain bytes of a compressed file. Their start can be looked at without being decompressed twice.
type Input struct {
	Stored *storage.Input
	// Compressor is the outermost one.
	Compressor *Compressor

	inner []*Compressor // further ones, from the outside in
	read  atomic.Int64  // stored bytes; a decompressor may read ahead on its own goroutine

	// What Peek has started, for Open to go on with.
	started *guardedReader
	peeked  bytes.Buffer
}

// NewInput reads nothing yet.
func NewInput(stored *storage.Input, c *Compressor) *Input {
	return &Input{Stored: stored, Compressor: c}
}

// Peek returns the first n plain bytes, and leaves them to be read. If there are fewer, it also
// returns the error in which they end, and which the reader will meet again. It must come before Open.
func (in *Input) Peek(ctx context.Context, n int) ([]byte, error) {
	if in.started == nil {
		in.started = in.Compressor.open(in.StoredFrom(ctx, 0))
	}
	_, err := io.CopyN(&in.peeked, in.started, int64(max(n-in.peeked.Len(), 0)))
	return in.peeked.Bytes()[:min(n, in.peeked.Len())], err
}

// AlsoUndo has Open undo further compressors that lie inside the first, from the outside in.
func (in *Input) AlsoUndo(inner []*Compressor) { in.inner = inner }

// Open returns the plain bytes from their start. A stream has them only once.
// They end in an error for which IsEnd holds, unless something is wrong.
func (in *Input) Open(ctx context.Context) io.ReadCloser {
	outermost := in.started
	if outermost == nil {
		outermost = in.Compressor.open(in.StoredFrom(ctx, 0))
	}
	plain := &layers{Reader: io.MultiReader(bytes.NewReader(in.peeked.Bytes()), outermost)}
	plain.decoders = append(plain.decoders, outermost)
	in.started = nil
	in.peeked = bytes.Buffer{}
	for _, c := range in.inner {
		decoder := c.open(plain.Reader)
		plain.Reader = decoder
		plain.decoders = append(plain.decoders, decoder)
	}
	plain.Reader = byteio.Cancellable(ctx, plain.Reader) // A few stored bytes can make very many plain ones.
	if in.Stored.Blob == nil {
		return plain // Reading ahead in a pipe could block, and Close would wait for that.
	}
	return readAhead(plain)
}

// IsEnd reports whether an error says no more than that the plain bytes have ended.
func IsEnd(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, ErrTrailing) }

// StoredFrom returns the stored bytes from a position on, which for a stream must be 0.
func (in *Input) StoredFrom(ctx context.Context, position int64) io.Reader {
	r := in.Stored.Reader()
	if blob := in.Stored.Blob; blob != nil {
		r = io.NewSectionReader(blob, position, blob.Size()-position)
	}
	in.read.Store(position)
	return meter{damage.MarkReader(byteio.Cancellable(ctx, r)), &in.read}
}

// Position is that of an entry.Archive.
func (in *Input) Position() (read, size int64) {
	if in.Stored.Blob != nil {
		size = in.Stored.Blob.Size()
	}
	return in.read.Load(), size
}

// A meter counts what is read.
type meter struct {
	r    io.Reader
	read *atomic.Int64
}

func (m meter) Read(buf []byte) (int, error) {
	n, err := m.r.Read(buf)
	m.read.Add(int64(n))
	return n, err
}

// layers reads through several decoders, and closes them all.
type layers struct {
	io.Reader
	decoders []*guardedReader
}

func (l *layers) Close() error {
	for _, d := range l.decoders {
		d.close()
	}
	return nil
}

// A guardedReader starts a decoder on its first Read, and makes an error of a panic in it. It keeps its first error.
type guardedReader struct {
	start   func() (io.ReadCloser, error)
	decoder io.ReadCloser
	err     error
}

func (c *Compressor) open(stored io.Reader) *guardedReader {
	const bufferSize = 256 << 10
	return &guardedReader{start: func() (io.ReadCloser, error) { return c.NewReader(bufio.NewReaderSize(stored, bufferSize)) }}
}

func (g *guardedReader) Read(buf []byte) (n int, _ error) {
	if g.err == nil {
		n, g.err = g.read(buf)
	}
	return n, g.err
}

func (g *guardedReader) read(buf []byte) (_ int, err error) {
	defer driver.Guard(&err)
	if g.decoder == nil {
		if g.decoder, err = g.start(); err != nil {
			return 0, noEOF(err)
		}
	}
	return g.decoder.Read(buf)
}

func (g *guardedReader) close() {
	if g.decoder != nil {
		_ = g.decoder.Close() // only read
	}
}

// noEOF is for a place where more must follow.
func noEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
