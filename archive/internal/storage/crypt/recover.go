package crypt

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	"filippo.io/age"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/crypt/chunks"
	"harc/archive/internal/storage/spill"
)

// Recovery says how to read past damage.
type Recovery struct {
	// Faults is told of damage.
	Faults *damage.Log
	// Spill takes a stream, still encrypted, from its first damaged chunk on. The search for the next needs random access.
	Spill *spill.File
	// RandomAccess has all of a stream go to Spill, so that the result is a Blob.
	RandomAccess bool
}

// Recover is Decrypt for work that goes on past damage. Every chunk that can be found is
// at its offset in the result, whatever was lost or inserted before it. The others are gaps.
func (k *Keyring) Recover(ctx context.Context, in *storage.Input, how Recovery) (*storage.Input, error) {
	start, err := in.Peek(armorStartSize)
	if err != nil {
		return nil, err
	}
	if isArmored(start) {
		in = storage.NewInput(unarmorPastDamage(in.Reader(), start, how.Faults))
	}
	r := &recovery{Recovery: how, ctx: ctx, gaps: new(storage.Gaps)}
	var plain io.Reader
	if in.Blob != nil || how.RandomAccess {
		plain, err = r.openFile(k, in)
	} else {
		plain, err = r.openStream(k, in.Reader())
	}
	if err != nil {
		return nil, err
	}
	inside := decrypted(plain)
	inside.Gaps = r.gaps
	return inside, nil
}

// A recovery is the work on one file.
type recovery struct {
	Recovery
	ctx  context.Context
	key  *chunks.Key
	gaps *storage.Gaps
}

// readHeader reads all that comes before the first chunk, sets r.key, and returns how many bytes that took.
func (r *recovery) readHeader(k *Keyring, file *bufio.Reader) (int64, error) {
	header, err := age.ExtractHeader(file) // It reads no further from a bufio.Reader.
	if err != nil {
		return 0, k.explain(err)
	}
	fileKey, err := age.DecryptHeader(header, k)
	if err != nil {
		return 0, k.explain(err)
	}
	nonce := make([]byte, chunks.NonceSize)
	if _, err := io.ReadFull(file, nonce); err != nil {
		return 0, asFault(err)
	}
	r.key, err = chunks.NewKey(fileKey, nonce)
	return int64(len(header) + len(nonce)), err
}

// openFile leaves the file to age for as long as that can read it.
func (r *recovery) openFile(k *Keyring, in *storage.Input) (io.Reader, error) {
	file, err := r.Spill.RandomAccess(r.ctx, in)
	if err != nil {
		return nil, err
	}
	start, err := r.readHeader(k, bufio.NewReader(damage.MarkReader(storage.FromStart(file))))
	if err != nil {
		return nil, err
	}
	locate := sync.OnceValues(func() (*chunks.Map, error) {
		return r.locate(io.NewSectionReader(file, start, file.Size()-start), 0)
	})

	intact, size, err := k.openInPlace(file)
	if err == nil {
		return r.content(fallback{intact, locate}, size), nil
	}
	if !damage.IsFault(err) {
		return nil, err
	}
	found, err := locate() // Without an intact end, not even the size is known.
	if err != nil {
		return nil, err
	}
	return r.content(located{found}, found.Size()), nil
}

func (r *recovery) content(plain io.ReaderAt, size int64) *io.SectionReader {
	return io.NewSectionReader(&chunkCache{plain: gapFiller{plain, r.gaps}, size: size}, 0, size)
}

// locate searches a payload that is known to be damaged, and logs one fault for all of it.
func (r *recovery) locate(payload storage.Reader, first int64) (*chunks.Map, error) {
	found, err := chunks.Locate(r.ctx, r.key, payload, first)
	if err != nil {
		return nil, err
	}
	if found.Size() == 0 {
		return nil, fmt.Errorf("%w anywhere; it may be cut short", storage.ErrGap)
	}
	return found, r.Faults.Note(fmt.Errorf("%w: %s", storage.ErrGap, describe(found)))
}

func describe(found *chunks.Map) string {
	var findings []string
	if found.Lost() > 0 {
		findings = append(findings, "it lacks "+problem.Count(int(found.Lost()), "chunk")+" of 64 KiB")
	}
	if !found.HasEnd() {
		findings = append(findings, "its end is spoiled or cut short")
	}
	if len(findings) == 0 {
		return "it has bytes that do not belong to it"
	}
	return strings.Join(findings, ", and ")
}

// A fallback reads the chunks that are not where they belong from where a search finds them.
type fallback struct {
	intact io.ReaderAt
	locate func() (*chunks.Map, error)
}

func (f fallback) ReadAt(buf []byte, offset int64) (int, error) {
	n, err := f.intact.ReadAt(buf, offset)
	if !errors.Is(err, storage.ErrGap) {
		return n, err
	}
	found, err := f.locate()
	if err != nil {
		return n, err
	}
	more, err := located{found}.ReadAt(buf[n:], offset+int64(n))
	return n + more, err
}

// located reads the chunks that a search has found, and has gaps for the others.
type located struct{ found *chunks.Map }

func (l located) ReadAt(buf []byte, offset int64) (int, error) {
	n, err := l.found.ReadAt(buf, offset)
	if errors.Is(err, chunks.ErrLost) {
		return n, storage.ErrGap
	}
	return n, err
}

// A gapFiller reads a lost chunk as zeros, once that has been asked for.
type gapFiller struct {
	plain io.ReaderAt
	gaps  *storage.Gaps
}

func (g gapFiller) ReadAt(buf []byte, offset int64) (int, error) {
	for done := 0; done < len(buf); {
		n, err := g.plain.ReadAt(buf[done:], offset+int64(done))
		done += n
		isLostChunk := err == storage.ErrGap //nolint:errorlint // With more words, it says that there is nothing to go on to.
		if !isLostChunk || !g.gaps.Filled() {
			return done, err
		}
		restOfChunk := chunks.Size - int((offset+int64(done))%chunks.Size)
		end := min(done+restOfChunk, len(buf))
		clear(buf[done:end])
		done = end
	}
	return len(buf), nil
}
