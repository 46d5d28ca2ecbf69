// Package tree builds Huffman trees, limits their depth and writes them down.
package tree

import "harc/codec/internal/queue"

// A Tree is a Huffman tree over n leaves, numbered from 0. Inner nodes are
// numbered from n in the order that they were made, so the root comes last.
type Tree struct {
	// Merges holds the children of each inner node, the lighter one first.
	Merges [][2]queue.Key
}

// Build applies Huffman's algorithm to at least one leaf, where leaves[i] has
// node number i. Of equal weights, the lower number is merged first.
func (t *Tree) Build(leaves []queue.Key, q queue.Queue) {
	q.Load(leaves)
	t.Merges = t.Merges[:0]
	for node := len(leaves); node < 2*len(leaves)-1; node++ {
		a, b := q.Pop(), q.Pop()
		t.Merges = append(t.Merges, [2]queue.Key{a, b})
		q.Push(queue.NewKey(a.Weight()+b.Weight(), node))
	}
}

// Depths stores each node's depth in depths, which needs room for all nodes.
func (t *Tree) Depths(depths []uint8) {
	leaves := len(t.Merges) + 1
	depths[2*leaves-2] = 0
	for i := len(t.Merges) - 1; i >= 0; i-- {
		below := depths[leaves+i] + 1
		depths[t.Merges[i][0].Node()] = below
		depths[t.Merges[i][1].Node()] = below
	}
}
