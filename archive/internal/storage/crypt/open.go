package crypt

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"filippo.io/age"
	"filippo.io/age/armor"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/storage"
	"harc/format"
)

const (
	// chunkSize is how much age encrypts at a time.
	chunkSize = 64 << 10
	// age takes fresh memory for each read, so it is asked for several chunks at once.
	batchSize = 4 * chunkSize
)

// asFault words an error from age, once the key is known to be right. It passes nil through.
func asFault(err error) error {
	switch failed, ok := errors.AsType[damage.ReadError](err); {
	case ok:
		return failed.Err
	case err == nil || errors.Is(err, context.Canceled):
		return err
	}
	return fmt.Errorf("%w, or cut short: its encryption does not check out (%v)", format.ErrDamaged, err) //nolint:errorlint // Wrapped, an EOF in it would end a read quietly.
}

func (k *Keyring) explain(err error) error {
	if k.refusal != nil {
		return k.refusal
	}
	return asFault(err)
}

// Starts reports whether a file that starts so is an age file.
func Starts(start []byte) bool {
	return bytes.HasPrefix(start, []byte("age-encryption.org/")) || isArmored(start)
}

func isArmored(start []byte) bool { return bytes.HasPrefix(start, []byte(armor.Header)) }

// Decrypt returns what is inside an age file, with random access if the file allows it.
//
// If faults is not nil, damage goes there and does not stop the reading. With random
// access a damaged chunk then reads as zeros, and without it the stream ends there.
func (k *Keyring) Decrypt(in *storage.Input, faults *damage.Log) (*storage.Input, error) {
	plain, err := k.open(in, faults)
	if err != nil {
		return nil, err
	}
	inside := storage.NewInput(plain)
	inside.Decrypted = true
	return inside, nil
}

func (k *Keyring) open(in *storage.Input, faults *damage.Log) (io.Reader, error) {
	start, err := in.Peek(len(armor.Header))
	if err != nil {
		return nil, err
	}
	if isArmored(start) {
		return k.openStream(armor.NewReader(damage.MarkReader(in.Reader())), faults)
	}
	if in.Blob != nil {
		plain, err := k.openBlob(in.Blob, faults)
		// Random access needs an intact end. Without that, the front may still be saved.
		if faults == nil || !damage.IsFault(err) {
			return plain, err
		}
	}
	return k.openStream(damage.MarkReader(in.Reader()), faults)
}

func (k *Keyring) openStream(r io.Reader, faults *damage.Log) (io.Reader, error) {
	plain, err := age.Decrypt(r, k)
	if err != nil {
		return nil, k.explain(err)
	}
	return &stream{plain: plain, faults: faults}, nil
}

type stream struct {
	plain  io.Reader
	faults *damage.Log
	begun  bool // without any content there is nothing to save, so damage is an error
	err    error
}

func (s *stream) Read(buf []byte) (n int, _ error) {
	if s.err != nil {
		return 0, s.err
	}
	n, s.err = s.plain.Read(buf)
	if s.begun = s.begun || n > 0; s.err == nil || s.err == io.EOF { //nolint:errorlint // Only the bare EOF is an end.
		return n, s.err
	}
	if s.err = asFault(s.err); s.begun {
		s.err = cmp.Or(s.faults.Note(s.err), io.EOF)
	}
	return n, s.err
}

func (k *Keyring) openBlob(blob storage.Reader, faults *damage.Log) (io.Reader, error) {
	plain, size, err := age.DecryptReaderAt(damage.MarkReaderAt(blob), blob.Size(), k)
	if err != nil {
		return nil, k.explain(err)
	}
	return io.NewSectionReader(&chunkCache{plain: plain, size: size, faults: faults}, 0, size), nil
}

// A chunkCache keeps chunks decrypted. Many small sections share one, and age
// keeps only the latest, which several workers would take from each other.
type chunkCache struct {
	plain   io.ReaderAt
	size    int64
	faults  *damage.Log
	faulted sync.Once
	slots   [17]cachedBatch
}

type cachedBatch struct {
	mu     sync.Mutex
	offset int64
	data   []byte
}

// ReadAt reads within the size.
func (c *chunkCache) ReadAt(buf []byte, offset int64) (done int, err error) {
	for done < len(buf) && err == nil {
		at := offset + int64(done)
		if whole := (len(buf) - done) / batchSize * batchSize; at%batchSize == 0 && whole > 0 {
			err = c.decrypt(buf[done:][:whole], at)
			done += whole
			continue
		}
		start := at - at%batchSize
		size := int(min(c.size-start, batchSize))
		slot := &c.slots[start/batchSize%int64(len(c.slots))]
		slot.mu.Lock()
		if len(slot.data) == 0 || slot.offset != start {
			slot.offset, slot.data = start, slices.Grow(slot.data[:0], size)[:size]
			err = c.decrypt(slot.data, start)
		}
		if done += copy(buf[done:], slot.data[at-start:]); err != nil {
			slot.data = slot.data[:0]
		}
		slot.mu.Unlock()
	}
	if err != nil {
		return 0, err
	}
	return done, nil
}

// decrypt fills buf with whole chunks.
func (c *chunkCache) decrypt(buf []byte, offset int64) error {
	for {
		n, err := c.plain.ReadAt(buf, offset)
		if n == len(buf) {
			return nil
		}
		if err = asFault(err); c.faults == nil || !damage.IsFault(err) {
			return err
		}
		c.faulted.Do(func() { _ = c.faults.Note(err) }) // A log takes every fault.
		next := min(n+chunkSize, len(buf))
		clear(buf[n:next])
		buf, offset = buf[next:], offset+int64(next)
	}
}
