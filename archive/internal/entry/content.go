package entry

import (
	"bytes"
	"context"
	"io"
	"sync"

	"harc/format"
	"harc/internal/disk"
	"harc/internal/hugepage"
)

// A Span says where the bytes of a piece are.
type Span struct {
	Content Content // nil if there is nothing to read or check
	At      int64   // where in it the bytes start
	// Bulk, if above 0, is the memory that the Content takes once loaded. Pieces
	// that share it are best loaded by one worker.
	Bulk int
	// Chunk, if not nil, is the memory that Content needs until the piece is committed.
	Chunk *Chunk
}

// Content is a file, a section or anything else that holds bytes. Several
// workers may load from it at once.
type Content interface {
	// Load returns length bytes, in l.Room(dst, length) or in memory that stays
	// valid until l is used again. With ErrChanged it also returns what it got.
	Load(l *Loader, dst []byte, at int64, length int) ([]byte, error)
}

// Packed is Content that is a harc section, and so can be copied without decoding.
type Packed interface {
	Content
	Section() *format.Section
	// Body checks the section's stored bytes and returns its body, inside buf.
	Body(l *Loader, buf []byte) (format.Body, error)
}

// A Loader holds what one worker needs to load content. The zero value is ready.
type Loader struct {
	Decoder format.Decoder
	Raw     []byte // for bytes on their way to a decoder

	room  []byte
	spare []byte                        // left by the latest Shared, for the next
	held  interface{ release(*Loader) } // the Shared that is in use

	rootPath string
	root     disk.Dir
	cursor   *disk.Cursor
}

// Load returns the bytes of a piece. It puts them in dst, if that is not nil
// and they are not in memory yet.
func (l *Loader) Load(p *Piece, dst []byte) ([]byte, error) {
	if p.Err != nil || p.Content == nil {
		return nil, p.Err
	}
	return p.Content.Load(l, dst, p.At, int(p.Length))
}

// Room returns length bytes of dst or, if that is nil, of the loader's own memory.
func (l *Loader) Room(dst []byte, length int) []byte {
	if dst == nil {
		l.room = hugepage.Reserve(l.room, length)
		dst = l.room
	}
	return dst[:length]
}

// Folder returns a cursor below the folder at path, valid until the next call.
func (l *Loader) Folder(system disk.System, path string) (*disk.Cursor, error) {
	if l.root == nil || l.rootPath != path {
		l.closeFolder()
		root, err := system.OpenDir(path)
		if err != nil {
			return nil, err
		}
		l.rootPath, l.root, l.cursor = path, root, disk.NewCursor(root, true)
	}
	return l.cursor, nil
}

func (l *Loader) closeFolder() {
	if l.root != nil {
		l.cursor.Close()
		disk.Release(l.root)
		l.root = nil
	}
}

func (l *Loader) letGo() {
	if l.held != nil {
		l.held.release(l)
		l.held = nil
	}
}

// Close gives up all that the loader has open. It stays usable.
func (l *Loader) Close() {
	l.letGo()
	l.closeFolder()
}

// Shared is something costly, such as an open file or a decoded section, that
// exists for as long as it is the latest Shared of some Loader. So consecutive
// pieces find it ready on any worker, and there are never more than workers.
type Shared[T any] struct {
	mu    sync.Mutex
	users int
	maker Maker[T]
	value T
	err   error
}

// A Maker makes and unmakes the value of a Shared.
type Maker[T any] interface {
	Make(*Loader) (T, error)
	Unmake(*Loader, T)
}

// Use returns the value, which is valid until l uses another Shared or is closed.
func (s *Shared[T]) Use(l *Loader, maker Maker[T]) (T, error) {
	if l.held == s {
		return s.value, s.err
	}
	l.letGo()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.users++; s.users == 1 {
		s.maker = maker
		s.value, s.err = maker.Make(l)
	}
	l.held = s
	return s.value, s.err
}

func (s *Shared[T]) release(l *Loader) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.users--; s.users == 0 && s.err == nil {
		s.maker.Unmake(l, s.value)
		s.value = *new(T)
	}
}

// TakeSpare returns an empty slice with that capacity, for the value of a Shared.
func (l *Loader) TakeSpare(capacity int) (buf []byte) {
	buf, l.spare = hugepage.Reserve(l.spare, capacity), nil
	return buf
}

// GiveSpare takes memory back.
func (l *Loader) GiveSpare(buf []byte) {
	if cap(buf) > cap(l.spare) {
		l.spare = buf
	}
}

// Readable returns r as Content.
func Readable(r io.ReaderAt) Content { return &readable{r} }

type readable struct{ r io.ReaderAt }

func (c *readable) Load(l *Loader, dst []byte, at int64, length int) ([]byte, error) {
	dst = l.Room(dst, length)
	if n, err := c.r.ReadAt(dst, at); n < length {
		return nil, err
	}
	return dst, nil
}

type zeros struct{}

func (zeros) Load(l *Loader, dst []byte, _ int64, length int) ([]byte, error) {
	dst = l.Room(dst, length)
	clear(dst)
	return dst, nil
}

// AllZeros compares data with itself, one byte on.
func AllZeros(data []byte) bool {
	return len(data) == 0 || data[0] == 0 && bytes.Equal(data[1:], data[:len(data)-1])
}

// Cancellable returns a reader that fails once ctx is done. It bounds the time
// that a long read, such as a search through damage, can go on after that.
func Cancellable(ctx context.Context, r io.Reader) io.Reader { return cancellable{ctx, r} }

type cancellable struct {
	ctx context.Context
	r   io.Reader
}

func (c cancellable) Read(buf []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.r.Read(buf)
}
