package web

import (
	"errors"
	"io"
	"slices"
	"sync"
	"time"
)

// A File is read by range requests. Its ReadAt is safe for concurrent use.
type File struct {
	*server
	*io.SectionReader

	mu        sync.Mutex // is never held while the server is waited for
	cache     cache
	transfers []*transfer // the one that was used last comes last
	failure   error       // the latest
	failedAt  time.Time
}

func newFile(s *server, head *reply) *File {
	s.version = head.version
	f := &File{server: s, cache: cache{blocks: map[int64][]byte{}}}
	f.SectionReader = io.NewSectionReader(blockReader{f}, 0, s.version.size)
	first := f.newTransfer(0, min(headBlocks, blocksFor(f.Size())), 0)
	first.download.reply = head
	f.transfers = []*transfer{first}
	return f
}

// A blockReader must be asked only for bytes within the size.
type blockReader struct{ file *File }

func (r blockReader) ReadAt(buf []byte, offset int64) (int, error) {
	for done := 0; done < len(buf); {
		n, err := r.file.readSome(buf[done:], offset+int64(done))
		if err != nil {
			return done, err
		}
		done += n
	}
	return len(buf), nil
}

// readSome reads no further than the end of the block that holds offset.
func (f *File) readSome(buf []byte, offset int64) (int, error) {
	block := offset / blockSize
	f.mu.Lock()
	defer f.mu.Unlock()
	for !f.cache.has(block) {
		if err := f.obstacle(); err != nil {
			return 0, err
		}
		t := f.transferFor(block, blocksFor(offset+int64(len(buf))))
		t.users++
		f.mu.Unlock()
		err := f.advance(t, block)
		f.mu.Lock()
		t.users--
		if err != nil {
			f.forget(t)
			f.failure = err
			f.failedAt = time.Now()
			return 0, err
		}
	}
	return copy(buf, f.cache.blocks[block][offset%blockSize:]), nil
}

// obstacle returns why nothing is to be fetched now, or nil. A mount outlives a
// network that is down for a while, so only a change of the file is final.
func (f *File) obstacle() error {
	if f.ctx.Err() != nil {
		return f.whyEnded()
	}
	if errors.Is(f.failure, errChanged) || time.Since(f.failedAt) < f.patience.Rest {
		return f.failure
	}
	return nil
}

// advance fetches the next block of a transfer, unless another reader has meanwhile got the wanted one.
func (f *File) advance(t *transfer, wanted int64) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.next > wanted {
		return nil
	}
	if t.err != nil {
		return t.err
	}
	length := min(blockSize, f.Size()-t.next*blockSize)
	data := slices.Grow(t.spare[:0], blockSize)[:length]
	_, t.err = io.ReadFull(&t.download, data)
	if errors.Is(t.err, io.EOF) || errors.Is(t.err, io.ErrUnexpectedEOF) {
		t.err = f.named(errChanged) // A reply with the whole file was shorter than the file had been.
	}
	if t.err != nil {
		t.download.hangUp()
		return t.err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	t.spare = f.cache.add(t.next, data)
	t.next++
	return nil
}

// Close ends all requests. Its error is always nil.
func (f *File) Close() error {
	f.close()
	f.mu.Lock()
	transfers := f.transfers
	f.transfers = nil
	f.cache = cache{blocks: map[int64][]byte{}}
	f.mu.Unlock()
	for _, t := range transfers {
		t.mu.Lock()
		t.download.hangUp()
		t.mu.Unlock()
	}
	return nil
}
