package crypt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"filippo.io/age"
	"filippo.io/age/armor"

	"harc/archive/internal/entry"
	"harc/format"
)

const (
	// chunkSize is how much age encrypts at a time.
	chunkSize = 64 << 10
	// age takes fresh memory for each read, so it is asked for several chunks at once.
	batchSize = 4 * chunkSize
)

// damage words an error from age, once the key is known to be right. It passes nil through.
func damage(err error) error {
	switch failed, ok := errors.AsType[entry.ReadError](err); {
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
	return damage(err)
}

type marked struct {
	io.Reader
	io.ReaderAt
}

func (m marked) Read(buf []byte) (int, error) {
	n, err := m.Reader.Read(buf)
	return n, entry.MarkReadError(err)
}

func (m marked) ReadAt(buf []byte, offset int64) (int, error) {
	n, err := m.ReaderAt.ReadAt(buf, offset)
	return n, entry.MarkReadError(err)
}

// Stream decrypts r, which may be armored, from front to back. If report is
// tolerant, damage ends the stream and goes there.
func (k *Keyring) Stream(r io.Reader, armored bool, report *entry.Report) (io.Reader, error) {
	if r = (marked{Reader: r}); armored {
		r = armor.NewReader(r)
	}
	plain, err := age.Decrypt(r, k)
	if err != nil {
		return nil, k.explain(err)
	}
	return &stream{plain: plain, report: report}, nil
}

type stream struct {
	plain  io.Reader
	report *entry.Report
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
	if s.err = damage(s.err); s.begun {
		s.err = cmp.Or(s.report.Fault(s.err), io.EOF)
	}
	return n, s.err
}

// File decrypts a file whose end is intact, for random access. If report is
// tolerant, a damaged chunk reads as zeros and goes there.
func (k *Keyring) File(file *io.SectionReader, report *entry.Report) (*io.SectionReader, error) {
	plain, size, err := age.DecryptReaderAt(marked{ReaderAt: file}, file.Size(), k)
	if err != nil {
		return nil, k.explain(err)
	}
	return io.NewSectionReader(&chunkCache{plain: plain, size: size, report: report}, 0, size), nil
}

// A chunkCache keeps chunks decrypted. Many small sections share one, and age
// keeps only the latest, which several workers would take from each other.
type chunkCache struct {
	plain   io.ReaderAt
	size    int64
	report  *entry.Report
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
		if err = damage(err); !c.report.Tolerant || !entry.IsFault(err) {
			return err
		}
		c.faulted.Do(func() { _ = c.report.Fault(err) }) // a tolerant report takes it
		next := min(n+chunkSize, len(buf))
		clear(buf[n:next])
		buf, offset = buf[next:], offset+int64(next)
	}
}
