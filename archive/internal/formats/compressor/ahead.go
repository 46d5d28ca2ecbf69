package compressor

import (
	"io"
	"slices"

	"harc/internal/hugepage"
)

// An aheadReader decompresses on a goroutine of its own. That is the one step
// that no workers can share, so it should wait for nothing else.
type aheadReader struct {
	source       io.ReadCloser
	filled, free chan []byte // Each has room for all buffers, so sending never blocks.
	err          error       // of the source; set before filled is closed

	current []byte // the buffer that Read has taken
	unread  []byte // the rest of that
}

const (
	aheadBuffers    = 8
	aheadBufferSize = 256 << 10
)

func readAhead(source io.ReadCloser) io.ReadCloser {
	a := &aheadReader{source: source, filled: make(chan []byte, aheadBuffers), free: make(chan []byte, aheadBuffers)}
	for buf := range slices.Chunk(hugepage.Make[byte](aheadBuffers*aheadBufferSize), aheadBufferSize) {
		a.free <- buf
	}
	go a.fill()
	return a
}

func (a *aheadReader) fill() {
	defer close(a.filled)
	for buf := range a.free {
		// io.ReadFull would not tell a source that has ended from one that was cut.
		size := 0
		for size < len(buf) && a.err == nil {
			var n int
			n, a.err = a.source.Read(buf[size:])
			size += n
		}
		a.filled <- buf[:size]
		if a.err != nil {
			return
		}
	}
}

func (a *aheadReader) Read(buf []byte) (int, error) {
	for len(a.unread) == 0 {
		if a.current != nil {
			a.free <- a.current[:aheadBufferSize]
		}
		a.current = <-a.filled
		if a.current == nil {
			return 0, a.err
		}
		a.unread = a.current
	}
	n := copy(buf, a.unread)
	a.unread = a.unread[n:]
	return n, nil
}

func (a *aheadReader) Close() error {
	close(a.free)
	for range a.filled { // until the goroutine has ended
	}
	return a.source.Close()
}
