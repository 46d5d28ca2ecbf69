package arrange

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"slices"
)

type digest [sha256.Size]byte

// A file above this size is glanced at before all of it is read.
const (
	glanceAbove = 64 << 10
	glanceSize  = 4 << 10
)

// findCopies links the files whose SHA-256 is the same. It reads only those that
// share their size, and the look of their middle, with another.
func findCopies(ctx context.Context, files []*file, workers int) error {
	files = notAlone(files)
	large := slices.DeleteFunc(slices.Clone(files), func(f *file) bool { return f.size <= glanceAbove })
	err := inspect(ctx, large, workers, func(_ context.Context, r *reader, f *file) {
		f.digest = sha256.Sum256(r.read(f, f.size/2, glanceSize))
	})
	if err != nil {
		return err
	}
	files = notAlone(files)
	if err := inspect(ctx, files, workers, hashAll); err != nil {
		return err
	}
	firsts := make(map[identity]*file, len(files))
	for _, f := range files {
		switch first := firsts[f.identity()]; {
		case f.unfit:
		case first == nil:
			firsts[f.identity()] = f
		default:
			f.original, first.copies = first, append(first.copies, f)
		}
	}
	return nil
}

type identity struct {
	size   int64
	digest digest
}

func (f *file) identity() identity { return identity{f.size, f.digest} }

// notAlone returns the files that another is like, as far as is known.
func notAlone(files []*file) []*file {
	count := make(map[identity]int32, len(files))
	for _, f := range files {
		count[f.identity()]++
	}
	return slices.DeleteFunc(slices.Clone(files), func(f *file) bool { return count[f.identity()] < 2 })
}

// hashAll does not read holes. It hashes the data, and with it where the holes are.
func hashAll(ctx context.Context, r *reader, f *file) {
	const stride = 1 << 20
	h := sha256.New()
	var holes []byte
	for i := range f.pieces {
		p := &f.pieces[i]
		if p.Hole > 0 {
			holes = binary.AppendVarint(binary.AppendVarint(holes, p.Offset), p.Hole)
		}
		for offset := p.Offset + p.Hole; offset < p.End() && ctx.Err() == nil; offset += stride {
			h.Write(r.read(f, offset, min(stride, p.End()-offset)))
		}
	}
	if holes != nil {
		h.Write(binary.LittleEndian.AppendUint64(holes, uint64(len(holes))))
	}
	if h.Sum(f.digest[:0]); holes != nil {
		f.digest[0] ^= 1 // or a file without holes could be made to hold the same bytes
	}
}
