package chunks

import (
	"encoding/binary"

	"golang.org/x/crypto/chacha20"
)

const blockSize = 16

// A sieve tells where in some bytes the chunk of one number may lie.
//
// The tag of a chunk is a polynomial of its blocks of 16 bytes, and so can be updated like a rolling hash. That tests
// a place with four multiplications, where opening a chunk takes 4096. Only 44 bits are compared, so a find is no proof.
type sieve struct {
	r residue // the point at which the polynomial is evaluated
	s uint64  // the low bits of what is added to it
}

// sieve derives the one-time key of Poly1305 as RFC 8439 does.
func (k *Key) sieve(number int64, last bool) sieve {
	var oneTime [32]byte
	stream, _ := chacha20.NewUnauthenticatedCipher(k.secret, nonceOf(number, last)) // Both have the right length.
	stream.XORKeyStream(oneTime[:], oneTime[:])
	low := binary.LittleEndian.Uint64(oneTime[0:]) & 0x0ffffffc0fffffff
	high := binary.LittleEndian.Uint64(oneTime[8:]) & 0x0ffffffc0ffffffc
	return sieve{residueOf(low, high), binary.LittleEndian.Uint64(oneTime[16:])}
}

// matches reports whether tag starts as that of content of this length, whose blocks have come to sum.
func (s sieve) matches(sum residue, length int, tag []byte) bool {
	sum = sum.plus(blockOf(0, uint64(length))).times(s.r)
	return (sum.low+s.s-binary.LittleEndian.Uint64(tag))&limbMask == 0
}

// findFull returns where in data a chunk of the full size starts.
func (s sieve) findFull(data []byte) (start int, found bool) {
	// The oldest block of a sum has been multiplied by r once for each block of a chunk.
	power := s.r
	for blocks := 1; blocks < Size/blockSize; blocks *= 2 {
		power = power.times(power)
	}
	cancelling := power.times(minusOne)

	lastStart := len(data) - SealedSize
	for phase := range min(blockSize, lastStart+1) {
		var sum residue
		for at := phase; at < phase+Size; at += blockSize {
			sum = sum.plus(blockAt(data[at:])).times(s.r)
		}
		for start := phase; start <= lastStart; start += blockSize {
			next := data[start+Size:]
			if s.matches(sum, Size, next) {
				return start, true
			}
			oldest := blockAt(data[start:]).times(cancelling)
			sum = sum.plus(oldest).plus(blockAt(next)).times(s.r)
		}
	}
	return 0, false
}

// findEnd returns where a chunk ends that starts where data does.
func (s sieve) findEnd(data []byte) (end int, found bool) {
	var whole residue // the sum of the whole blocks so far
	for length := 1; length+tagSize <= len(data); length++ {
		sum := whole.plus(lastBlock(data[:length])).times(s.r)
		if s.matches(sum, length, data[length:]) {
			return length + tagSize, true
		}
		if length%blockSize == 0 {
			whole = sum
		}
	}
	return 0, false
}

// findStart returns where a chunk starts that ends where data does.
func (s sieve) findStart(data []byte) (start int, found bool) {
	end := len(data) - tagSize
	for shortest := 1; shortest <= min(blockSize, end); shortest++ {
		power := s.r
		sum := lastBlock(data[end-shortest : end]).times(power)
		for start := end - shortest; ; start -= blockSize {
			if s.matches(sum, end-start, data[end:]) {
				return start, true
			}
			if start < blockSize {
				break
			}
			power = power.times(s.r)
			sum = sum.plus(blockAt(data[start-blockSize:]).times(power))
		}
	}
	return 0, false
}

// lastBlock returns the last block of content that is not empty, filled up with zeros.
func lastBlock(content []byte) residue {
	var block [blockSize]byte
	copy(block[:], content[(len(content)-1)/blockSize*blockSize:])
	return blockAt(block[:])
}
