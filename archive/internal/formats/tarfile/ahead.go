package tarfile

import (
	"io"
	"slices"

	"harc/internal/hugepage"
)

// An aheadReader decompresses on a goroutine of its own. That is the one step
// that no workers can share, so it should wait for nothing else.
type aheadReader struct {
	source       io.ReadCloser
	filled, free chan []byte
	err          error // of the source; set before filled is closed
	block, rest  []byte
}

const aheadBlocks, aheadBlockSize = 8, 256 << 10

func readAhead(source io.ReadCloser) io.ReadCloser {
	a := &aheadReader{source: source, filled: make(chan []byte, aheadBlocks), free: make(chan []byte, aheadBlocks)}
	for block := range slices.Chunk(hugepage.Make[byte](aheadBlocks*aheadBlockSize), aheadBlockSize) {
		a.free <- block
	}
	go a.fill()
	return a
}

func (a *aheadReader) fill() {
	defer close(a.filled)
	for block := range a.free {
		size := 0
		for n := 0; size < len(block) && a.err == nil; size += n {
			n, a.err = a.source.Read(block[size:])
		}
		if a.filled <- block[:size]; a.err != nil {
			return
		}
	}
}

func (a *aheadReader) Read(buf []byte) (int, error) {
	for ; len(a.rest) == 0; a.rest = a.block {
		if a.block != nil {
			a.free <- a.block[:aheadBlockSize]
		}
		if a.block = <-a.filled; a.block == nil {
			return 0, a.err
		}
	}
	n := copy(buf, a.rest)
	a.rest = a.rest[n:]
	return n, nil
}

func (a *aheadReader) Close() error {
	close(a.free)
	for range a.filled { // until the goroutine has ended
	}
	return a.source.Close()
}
