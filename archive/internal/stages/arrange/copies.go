package arrange

import (
	"context"
	"crypto/sha256"

	"harc/archive/internal/core/fingerprint"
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
		original.vouchFor()
		f.vouchFor() // It is stored in full if the section of its original has no room.
	}
}

func hashMiddle(_ context.Context, r *reader, f *file) {
	f.digest = sha256.Sum256(r.read(f, f.size/2, glanceSize))
}

func hashWhole(ctx context.Context, r *reader, f *file) {
	print, ok := fingerprint.Of(ctx, r.loader, f.pieces)
	f.unreliable = f.unreliable || !ok
	f.digest = print.Digest
	f.crc = print.CRC
}

// vouchFor has the sink check that a file still holds what was hashed. A file
// can change and keep its time, as one that is mapped into memory does.
func (f *file) vouchFor() {
	for i := range f.pieces {
		f.pieces[i].HasCRC = true
		f.pieces[i].CRC = f.crc
	}
}
