package codec

import (
	"context"
	"runtime/debug"

	"harc/codec/internal/lz2"
)

// The tables for one block of the greatest size take nearly all of the 1 GiB that a worker may use.
// This file keeps such a block and the work on streams apart.

// hugeContent is the size above which one block leaves no room for streams.
const hugeContent = 48 << 20

// isWorthTrying asks for more streams in huge content, since that loses by being cut into blocks.
func (r *recompressor) isWorthTrying(ctx context.Context, src []byte) bool {
	enough := len(src) / 1024
	if len(src) > hugeContent {
		enough = len(src) / 32
	}
	return len(src) <= lz2.MaxInput && r.coder.Finds(ctx, src, enough)
}

// blockSizeFor keeps content with a few small streams in one block, as it would be without them. Where
// opening them adds much, smaller blocks leave room for that work, and for the content itself.
func blockSizeFor(content, added int) int {
	const fewStreams, largeContent = 4 << 20, 16 << 20
	switch {
	case added > fewStreams && content > largeContent:
		return 16 << 20
	case added > fewStreams, content > hugeContent:
		return 32 << 20
	}
	return hugeContent + fewStreams
}

// A need is one of the two kinds of work that do not fit into memory together.
type need uint8

const (
	streams need = 1 + iota
	hugeBlock
)

// makeRoomFor gives back all memory if it was last used for the other need.
func (r *recompressor) makeRoomFor(next need) {
	if r.latest != 0 && r.latest != next {
		*r = recompressor{inner: newBest()}
		debug.FreeOSMemory()
	}
	r.latest = next
}
