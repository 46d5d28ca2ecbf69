package compare

import (
	"crypto/sha256"
	"encoding/binary"
	"hash"

	"harc/archive/internal/core/byteio"
)

// blockSize is the unit in which a digester passes over zeros.
const blockSize = 4 << 10

// A digester hashes the blocks of a file that are not all zeros, each after its number. So the digest depends
// neither on where the file is cut nor on which zeros are holes, and a hole of any size takes no time.
// It says nothing of zeros at the end, so sizes must be compared too.
type digester struct {
	hash   hash.Hash
	number int64 // of the block that is being filled
	block  [blockSize]byte
}

func newDigester() *digester { return &digester{hash: sha256.New()} }

// add takes the data at an offset, which must not lie before the end of any earlier data.
func (d *digester) add(offset int64, data []byte) {
	for len(data) > 0 {
		if number := offset / blockSize; number != d.number {
			d.flush()
			d.number = number
		}
		n := copy(d.block[offset%blockSize:], data)
		data = data[n:]
		offset += int64(n)
	}
}

func (d *digester) flush() {
	if byteio.AllZeros(d.block[:]) {
		return
	}
	d.hash.Write(binary.AppendVarint(nil, d.number))
	d.hash.Write(d.block[:])
	clear(d.block[:])
}

func (d *digester) sum() (digest [sha256.Size]byte) {
	d.flush()
	d.hash.Sum(digest[:0])
	return digest
}

// reset starts another file.
func (d *digester) reset() {
	d.hash.Reset()
	clear(d.block[:])
}
