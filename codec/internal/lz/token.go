// Package lz is the method "lz": LZ77 matches whose parts are Huffman-coded in
// separate streams. See "Method 0: lz" in spec/FORMAT.md.
//
// A parser (parse_*.go) turns the input into sequences, split deals these out to
// the streams, and stream.go codes each stream in bulk. Decoding goes the other
// way and ends in join, a loop that only copies.
package lz

import (
	"math/bits"

	"harc/codec/internal/lanes"
)

// A sequence is a run of literal bytes and then a match: length bytes copied
// from offset bytes back.
type sequence struct{ run, length, offset uint32 }

// A token is one byte that sums up a sequence: place<<6 | run<<4 | length-minMatch.
// place says which of the recent offsets the match uses, if any.
// Coding the three together captures how they depend on each other.
const (
	runCap    = 3  // stands for this run or a longer one; the excess is in the run extras
	lengthCap = 15 // likewise, in the length extras
	newPlace  = 3  // the offset is in the offsets; lower places name a recent one
	minMatch  = 2
	escape    = 255 // this extra or more; the excess follows in three bytes
)

// Limits of a block.
const (
	maxBlock  = 1 << 20
	maxStream = lanes.MaxBlock
	maxTokens = 1 << 16
)

// slack is how far the copy loops may write past the bytes that they are asked for.
const slack = 32

func makeToken(place, run, length uint32) uint8 {
	return uint8(place<<6 | min(run, runCap)<<4 | min(length-minMatch, lengthCap))
}

// recents holds the latest offsets, newest first.
type recents [3]int

var firstRecents = recents{1, 4, 8}

// placeOf returns the first place that holds offset, or newPlace.
func (r *recents) placeOf(offset int) uint32 {
	switch offset {
	case r[0]:
		return 0
	case r[1]:
		return 1
	case r[2]:
		return 2
	}
	return newPlace
}

// use moves offset, found in place, to the front.
func (r *recents) use(place uint32, offset int) {
	if place >= 2 {
		r[2] = r[1]
	}
	if place >= 1 {
		r[1] = r[0]
	}
	r[0] = offset
}

// A new offset is sent as a code and raw bits. Of offset+offsetBias, the code
// holds the position of the top bit and the two bits below it.
const (
	offsetBias    = 3
	maxOffsetCode = 25<<2 - 1
)

func offsetCode(offset uint32) (code uint8, rawBits uint) {
	biased := offset + offsetBias
	rawBits = uint(bits.Len32(biased|4)-3) & 31
	return uint8(uint32(rawBits)<<2 | biased>>rawBits&3), rawBits
}

// streams holds one block's streams as plain bytes. The arrays are as large as
// maxTokens tokens could consume, whatever the stored counts say, so join may
// read first and compare counts afterwards.
type streams struct {
	next, end cursor
	recent    recents

	literals     [maxStream + slack]byte
	tokens       [maxTokens]byte
	runExtras    [4*maxTokens + 4]byte
	lengthExtras [4*maxTokens + 4]byte
	offsetCodes  [maxTokens]byte
	offsets      [maxTokens + 1]uint32
}

// A cursor is a position in each stream.
type cursor struct{ token, literal, runExtra, lengthExtra, offset int }
