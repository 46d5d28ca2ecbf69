package sevenzipfile

import (
	"context"
	"hash/crc32"
	"io"

	"harc/archive/internal/core/pipeline"
	"harc/internal/memory"
)

const (
	bufferSize = 256 << 10
	// A stream that is being read needs only enough buffers to keep its decoder busy.
	// One whose turn has not come can do nothing but fill them.
	buffersInTurn = 16
	buffersAhead  = 128
)

// A stream decodes the start of a block on a goroutine of its own. That is the
// one step that no workers can share, so it should wait for nothing else.
type stream struct {
	block   *block
	buffers *pipeline.Buffers
	cancel  context.CancelFunc
	filled  chan []byte
	permits chan struct{} // holds one for each buffer that may still be filled
	err     error         // set before filled is closed

	surplus  int    // how many permits are not to be given back
	current  []byte // the buffer that is being read
	unread   []byte // the rest of that
	position int64
}

// startStream decodes size bytes, and runs up to depth buffers ahead of its reader at first.
func startStream(ctx context.Context, d decoder, b *block, size int64, depth int, buffers *pipeline.Buffers) *stream {
	ctx, cancel := context.WithCancel(ctx)
	depth = int(min(int64(depth), size/bufferSize+1))
	s := &stream{
		block: b, buffers: buffers, cancel: cancel,
		filled: make(chan []byte, depth), permits: make(chan struct{}, depth), surplus: depth - buffersInTurn,
	}
	for range depth {
		s.permits <- struct{}{}
	}
	go func() {
		defer close(s.filled)
		s.err = s.decode(ctx, d, size)
	}()
	return s
}

func (s *stream) decode(ctx context.Context, d decoder, size int64) (err error) {
	defer memory.Recover(&err)
	r, err := d.open(ctx, s.block)
	if err != nil {
		return err
	}
	defer r.close()
	for size > 0 {
		select {
		case <-s.permits:
		case <-ctx.Done():
			return ctx.Err()
		}
		buf := s.buffers.Get(bufferSize)[:min(size, bufferSize)]
		n, err := io.ReadFull(r, buf)
		s.filled <- buf[:n]
		if err != nil {
			return err
		}
		size -= int64(n)
	}
	return io.EOF
}

// next returns up to limit bytes, which are valid until the next call.
func (s *stream) next(limit int64) ([]byte, error) {
	for len(s.unread) == 0 {
		s.release()
		var ok bool
		s.current, ok = <-s.filled
		if !ok {
			return nil, s.err
		}
		s.unread = s.current
	}
	data := s.unread[:min(limit, int64(len(s.unread)))]
	s.unread = s.unread[len(data):]
	s.position += int64(len(data))
	return data, nil
}

// release gives the current buffer back.
func (s *stream) release() {
	if s.current == nil {
		return
	}
	s.buffers.Put(s.current)
	s.current = nil
	if s.surplus > 0 {
		s.surplus--
		return
	}
	s.permits <- struct{}{}
}

// stop returns once the goroutine has ended.
func (s *stream) stop() {
	s.cancel()
	s.buffers.Put(s.current)
	for buf := range s.filled {
		s.buffers.Put(buf)
	}
}

// A memberReader gives the content of one file. It checks the CRC before it gives out the last bytes.
type memberReader struct {
	stream *stream
	member member
	crc    uint32
}

func (r *memberReader) Read(buf []byte) (int, error) {
	for r.stream.position < r.member.offset {
		if _, err := r.stream.next(r.member.offset - r.stream.position); err != nil {
			return 0, err
		}
	}
	left := r.member.end() - r.stream.position
	if left == 0 {
		return 0, io.EOF
	}
	data, err := r.stream.next(min(left, int64(len(buf))))
	if err != nil {
		return 0, err
	}
	r.crc = crc32.Update(r.crc, crc32.IEEETable, data)
	isLast := int64(len(data)) == left
	if isLast && !r.member.crc.allows(r.crc) {
		return 0, errChecksum
	}
	return copy(buf, data), nil
}
