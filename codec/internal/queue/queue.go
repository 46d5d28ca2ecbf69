// Package queue holds the min-priority queues from which Huffman trees are built.
package queue

// A Key is a node's weight above its number. No two keys are equal, so every
// queue pops them in the same order and builds the same tree.
type Key uint64

const nodeBits = 21

// Limits of a Key.
const (
	MaxLeaves = 1 << (nodeBits - 1)
	MaxWeight = 1<<(64-nodeBits) - 2
)

// none sorts after every real key.
const none = ^Key(0)

// NewKey packs a weight and a node number.
func NewKey(weight uint64, node int) Key { return Key(weight<<nodeBits) | Key(node) }

// Weight returns the node's weight.
func (k Key) Weight() uint64 { return uint64(k >> nodeBits) }

// Node returns the node's number.
func (k Key) Node() int { return int(k & (1<<nodeBits - 1)) }

// A Queue yields its keys smallest first. The zero value of each is ready
// for Load and keeps its memory from one use to the next.
type Queue interface {
	// Load replaces the contents with a copy of keys.
	Load(keys []Key)
	// Pop removes the smallest key. The queue must not be empty.
	Pop() Key
	// Push adds a key in the room that a Pop left.
	Push(key Key)
}
