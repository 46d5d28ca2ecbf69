package arrange

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
)

type digest [sha256.Size]byte

// An identity is what is known of a file's content so far. Files that differ in it are no copies.
type identity struct {
	size   int64
	digest digest
}

func (f *file) identity() identity { return identity{f.size, f.digest} }

const (
	// Of a file larger than glanceAbove, glanceSize bytes from the middle are compared first.
	glanceAbove = 64 << 10
	glanceSize  = 4 << 10
	// hashStep is how much of a file is read at a time.
	hashStep = 1 << 20
)

// findCopies links the files whose SHA-256 is the same. It reads in full only those
// that share their size with another and, if they are large, their middle too.
func findCopies(ctx context.Context, files []*file, workers int) error {
	files = possibleCopies(files)
	large := filter(files, func(f *file) bool { return f.size > glanceAbove })
	if err := inspectAll(ctx, large, workers, hashMiddle); err != nil {
		return err
	}
	files = possibleCopies(files)
	if err := inspectAll(ctx, files, workers, hashWhole); err != nil {
		return err
	}
	linkCopies(files)
	return nil
}

// possibleCopies returns the files that share their identity with another.
func possibleCopies(files []*file) []*file {
	count := make(map[identity]int32, len(files))
	for _, f := range files {
		count[f.identity()]++
	}
	return filter(files, func(f *file) bool { return count[f.identity()] > 1 })
}

// linkCopies makes the first file of each identity the original of the others.
func linkCopies(files []*file) {
	originals := make(map[identity]*file, len(files))
	for _, f := range files {
		if f.unreliable {
			continue
		}
		original := originals[f.identity()]
		if original == nil {
			originals[f.identity()] = f
			continue
		}
		f.original = original
		original.copies = append(original.copies, f)
	}
}

func hashMiddle(_ context.Context, r *reader, f *file) {
	f.digest = sha256.Sum256(r.read(f, f.size/2, glanceSize))
}

// hashWhole does not read holes. It hashes the data, and then a list of where the holes are.
func hashWhole(ctx context.Context, r *reader, f *file) {
	hash := sha256.New()
	var holes []byte
	for i := range f.pieces {
		p := &f.pieces[i]
		if p.Hole > 0 {
			holes = binary.AppendVarint(holes, p.Offset)
			holes = binary.AppendVarint(holes, p.Hole)
		}
		for offset := p.Offset + p.Hole; offset < p.End() && ctx.Err() == nil; offset += hashStep {
			hash.Write(r.read(f, offset, min(hashStep, p.End()-offset)))
		}
	}
	if holes == nil {
		hash.Sum(f.digest[:0])
		return
	}
	// The list's length tells where the data ends and the list starts.
	hash.Write(binary.LittleEndian.AppendUint64(holes, uint64(len(holes))))
	hash.Sum(f.digest[:0])
	// A file without holes could hold the very bytes that were hashed. This keeps the two digests apart.
	f.digest[0] ^= 1
}
