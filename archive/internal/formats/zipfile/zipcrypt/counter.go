package zipcrypt

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/subtle"
	"encoding/binary"
)

// A counterStream is CTR mode with WinZip's counter, which starts at 1 and is little-endian. That of package cipher is not.
type counterStream struct {
	block   cipher.Block
	counter uint64
	unused  []byte // of batch
	batch   [64 * aes.BlockSize]byte
}

func (s *counterStream) xor(data []byte) {
	for len(data) > 0 {
		if len(s.unused) == 0 {
			s.refill()
		}
		n := subtle.XORBytes(data, data, s.unused)
		data = data[n:]
		s.unused = s.unused[n:]
	}
}

// refill writes all counters before it encrypts any. A processor stalls if it loads a block
// that has just been stored in halves, and could then not work on several blocks at once.
func (s *counterStream) refill() {
	clear(s.batch[:])
	for at := 0; at < len(s.batch); at += aes.BlockSize {
		s.counter++
		binary.LittleEndian.PutUint64(s.batch[at:], s.counter)
	}
	for at := 0; at < len(s.batch); at += aes.BlockSize {
		s.block.Encrypt(s.batch[at:], s.batch[at:])
	}
	s.unused = s.batch[:]
}
