package recompress

import (
	"bytes"
	"encoding/binary"

	"harc/codec/internal/jpeg"
)

// A candidate is a place where a signature promises a stream.
type candidate struct {
	kind  kind
	start int // of the stream, which may be a little before or after the signature
	// hasAdler says that a true stream is followed by the Adler-32 of its bytes. A header of zlib is too short to trust without.
	hasAdler bool
}

func startsSignature(first, second byte) bool {
	switch first {
	case 0xff:
		return second >= 0xc0
	case 0x1f:
		return second == 0x8b
	case 'P':
		return second == 'K'
	case 'I':
		return second == 'D'
	}
	return isZlibHeader(first, second)
}

func isZlibHeader(method, flags byte) bool {
	const deflateMethod, needsDictionary = 8, 0x20
	return method&0x8f == deflateMethod && flags&needsDictionary == 0 && (uint(method)<<8|uint(flags))%31 == 0
}

// nextCandidate returns the first whose signature is at or after from, and where that signature is.
func nextCandidate(pairs *pairSet, src []byte, from int) (c candidate, at int) {
	for at = from; at+1 < len(src); at++ {
		if !pairs[binary.LittleEndian.Uint16(src[at:])] {
			continue
		}
		if c := candidateAt(src[at:]); c.kind != none {
			c.start += at
			return c, at
		}
	}
	return candidate{}, len(src)
}

// A pairSet holds startsSignature for every two bytes, to pass over most places with one lookup.
type pairSet [1 << 16]bool

func newPairSet() *pairSet {
	set := new(pairSet)
	for pair := range set {
		set[pair] = startsSignature(byte(pair), byte(pair>>8))
	}
	return set
}

func candidateAt(src []byte) candidate {
	switch {
	case jpeg.Starts(src):
		return candidate{kind: picture}
	case bytes.HasPrefix(src, []byte(chunkType)):
		return candidate{kind: chunks, start: -chunkLengthSize}
	case bytes.HasPrefix(src, []byte("PK\x03\x04")):
		return inZip(src)
	case bytes.HasPrefix(src, []byte("\x1f\x8b\x08")):
		return inGzip(src)
	case isZlibHeader(src[0], src[1]):
		return candidate{kind: deflated, start: 2, hasAdler: true}
	}
	return candidate{}
}

func inZip(header []byte) candidate {
	const flagsAt, methodAt, nameSizeAt, extraSizeAt, fixedSize = 6, 8, 26, 28, 30
	const encrypted, deflateMethod = 1, 8
	field := func(at int) int { return int(binary.LittleEndian.Uint16(header[at:])) }
	if len(header) < fixedSize || field(flagsAt)&encrypted != 0 || field(methodAt) != deflateMethod {
		return candidate{}
	}
	return candidate{kind: deflated, start: fixedSize + field(nameSizeAt) + field(extraSizeAt)}
}

func inGzip(header []byte) candidate {
	const flagsAt, fixedSize, maxText = 3, 10, 1 << 10
	const hasCRC, hasExtra, hasName, hasComment = 2, 4, 8, 16
	if len(header) < fixedSize+2 {
		return candidate{}
	}
	flags, end := header[flagsAt], fixedSize
	if flags&hasExtra != 0 {
		end += 2 + int(binary.LittleEndian.Uint16(header[end:]))
	}
	for _, hasText := range []byte{hasName, hasComment} {
		if flags&hasText != 0 && end < len(header) {
			end += bytes.IndexByte(header[end:min(end+maxText, len(header))], 0) + 1
		}
	}
	if flags&hasCRC != 0 {
		end += 2
	}
	return candidate{kind: deflated, start: end}
}
