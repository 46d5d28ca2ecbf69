package rarfile

import (
	"encoding/binary"
	"math/bits"
)

const (
	blake2Size      = 32
	blake2BlockSize = 64
	blake2Leaves    = 8
)

// blake2sp deals its input out to eight BLAKE2s hashes, block by block, and hashes
// their results. The BLAKE2s of x/crypto cannot be given the parameters of such a tree.
type blake2sp struct {
	leaves [blake2Leaves]blake2s
	offset int // in the current round of all leaves
}

func newBLAKE2sp() *blake2sp {
	b := new(blake2sp)
	for i := range b.leaves {
		b.leaves[i] = newNode(uint32(i), 0)
	}
	return b
}

func (b *blake2sp) write(data []byte) {
	for len(data) > 0 {
		n := min(len(data), blake2BlockSize-b.offset%blake2BlockSize)
		b.leaves[b.offset/blake2BlockSize].write(data[:n])
		b.offset = (b.offset + n) % (blake2Leaves * blake2BlockSize)
		data = data[n:]
	}
}

// sum ends the hash.
func (b *blake2sp) sum() []byte {
	root := newNode(0, 1)
	for i := range b.leaves {
		root.write(b.leaves[i].sum(i == blake2Leaves-1))
	}
	return root.sum(true)
}

// blake2s is one node of the tree, as in RFC 7693.
type blake2s struct {
	state  [8]uint32
	count  uint64
	block  [blake2BlockSize]byte
	filled int
}

var blake2IV = [8]uint32{0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19}

var blake2Sigma = [10][16]byte{
	{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15},
	{14, 10, 4, 8, 9, 15, 13, 6, 1, 12, 0, 2, 11, 7, 5, 3},
	{11, 8, 12, 0, 5, 2, 15, 13, 10, 14, 3, 6, 7, 1, 9, 4},
	{7, 9, 3, 1, 13, 12, 11, 14, 2, 6, 5, 10, 4, 0, 15, 8},
	{9, 0, 5, 7, 2, 4, 10, 15, 14, 1, 11, 12, 6, 8, 3, 13},
	{2, 12, 6, 10, 0, 11, 8, 3, 4, 13, 7, 5, 15, 14, 1, 9},
	{12, 5, 1, 15, 14, 13, 4, 10, 0, 7, 6, 3, 9, 2, 8, 11},
	{13, 11, 7, 14, 12, 1, 3, 9, 5, 0, 15, 4, 8, 6, 2, 10},
	{6, 15, 14, 9, 11, 3, 0, 8, 12, 2, 13, 7, 1, 4, 10, 5},
	{10, 2, 8, 4, 7, 6, 1, 5, 15, 11, 9, 14, 3, 12, 13, 0},
}

func newNode(position, level uint32) blake2s {
	const levels = 2
	node := blake2s{state: blake2IV}
	node.state[0] ^= blake2Size | blake2Leaves<<16 | levels<<24
	node.state[2] ^= position
	node.state[3] ^= level<<16 | blake2Size<<24
	return node
}

// write takes bytes that do not cross the end of a block. A full block waits, since the last one is treated differently.
func (b *blake2s) write(data []byte) {
	if b.filled == blake2BlockSize {
		b.compress(0, 0)
		b.filled = 0
	}
	b.filled += copy(b.block[b.filled:], data)
}

func (b *blake2s) sum(endsLevel bool) (sum []byte) {
	const set = 1<<32 - 1
	var lastNode uint32
	if endsLevel {
		lastNode = set
	}
	clear(b.block[b.filled:])
	b.compress(set, lastNode)
	for _, word := range b.state {
		sum = binary.LittleEndian.AppendUint32(sum, word)
	}
	return sum
}

func (b *blake2s) compress(lastBlock, lastNode uint32) {
	var m [16]uint32
	for i := range m {
		m[i] = binary.LittleEndian.Uint32(b.block[4*i:])
	}
	b.count += uint64(b.filled)
	var v [16]uint32
	copy(v[:8], b.state[:])
	copy(v[8:], blake2IV[:])
	v[12] ^= uint32(b.count)
	v[13] ^= uint32(b.count >> 32)
	v[14] ^= lastBlock
	v[15] ^= lastNode
	for round := range blake2Sigma {
		s := &blake2Sigma[round]
		v[0], v[4], v[8], v[12] = mix(v[0], v[4], v[8], v[12], m[s[0]], m[s[1]])
		v[1], v[5], v[9], v[13] = mix(v[1], v[5], v[9], v[13], m[s[2]], m[s[3]])
		v[2], v[6], v[10], v[14] = mix(v[2], v[6], v[10], v[14], m[s[4]], m[s[5]])
		v[3], v[7], v[11], v[15] = mix(v[3], v[7], v[11], v[15], m[s[6]], m[s[7]])
		v[0], v[5], v[10], v[15] = mix(v[0], v[5], v[10], v[15], m[s[8]], m[s[9]])
		v[1], v[6], v[11], v[12] = mix(v[1], v[6], v[11], v[12], m[s[10]], m[s[11]])
		v[2], v[7], v[8], v[13] = mix(v[2], v[7], v[8], v[13], m[s[12]], m[s[13]])
		v[3], v[4], v[9], v[14] = mix(v[3], v[4], v[9], v[14], m[s[14]], m[s[15]])
	}
	for i := range b.state {
		b.state[i] ^= v[i] ^ v[i+8]
	}
}

// mix is the function G.
func mix(a, b, c, d, x, y uint32) (_, _, _, _ uint32) {
	a += b + x
	d = bits.RotateLeft32(d^a, -16)
	c += d
	b = bits.RotateLeft32(b^c, -12)
	a += b + y
	d = bits.RotateLeft32(d^a, -8)
	c += d
	b = bits.RotateLeft32(b^c, -7)
	return a, b, c, d
}
