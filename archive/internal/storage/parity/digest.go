package parity

import (
	"cmp"
	"context"
	"crypto/sha256"
	"hash"
	"io"

	"harc/archive/internal/core/byteio"
	"harc/archive/internal/storage"
	"harc/internal/frame"
	"harc/internal/strand"
)

// A hasher takes the SHA-256 of a file in steps. Only one core can work on that, so it starts while the file is written.
type hasher struct {
	hash hash.Hash
	done int64
	buf  []byte
}

func newHasher() *hasher { return &hasher{hash: sha256.New(), buf: make([]byte, bufferSize)} }

// advance goes on up to end, or as far as data goes.
func (h *hasher) advance(ctx context.Context, data io.ReaderAt, end int64) error {
	rest := io.NewSectionReader(data, h.done, max(end-h.done, 0))
	n, err := io.CopyBuffer(h.hash, byteio.Cancellable(ctx, rest), h.buf)
	h.done += n
	return err
}

// finish returns the digest of the first size bytes.
func (h *hasher) finish(ctx context.Context, data io.ReaderAt, size int64) ([sha256.Size]byte, error) {
	err := h.advance(ctx, data, size)
	return [sha256.Size]byte(h.hash.Sum(nil)), err
}

// fillAndHash has fill write to a draft. Meanwhile it hashes what is written, but for what may turn out to be the trailer.
func fillAndHash(ctx context.Context, draft storage.Revisable, fill func(io.Writer) error) (h *hasher, err error) {
	h = newHasher()
	w := announcer{draft, make(chan int64, 1)}
	var hashErr error
	// A profile is to show the hashing beside the strands of the format's pipeline, so the fork has the name of that.
	strand.Beside(ctx, "encode", func(ctx context.Context) {
		for size := range w.sizes {
			hashErr = h.advance(ctx, draft, size-int64(frame.TrailerSize))
			if hashErr != nil {
				return
			}
		}
	}, func(context.Context) {
		defer close(w.sizes)
		err = fill(w)
	})
	return h, cmp.Or(err, hashErr)
}

// An announcer keeps the latest size of a draft in a channel, without ever waiting for that to be read.
type announcer struct {
	draft storage.Draft
	sizes chan int64
}

func (a announcer) Write(data []byte) (int, error) {
	n, err := a.draft.Write(data)
	select {
	case <-a.sizes:
	default:
	}
	a.sizes <- a.draft.Size()
	return n, err
}
