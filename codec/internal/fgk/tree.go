// Package fgk is adaptive Huffman coding after Faller, Gallager and Knuth.
// Both sides grow the same tree from the bytes so far, so none is stored.
// See "Method 2: adaptive" in spec/FORMAT.md.
package fgk

const (
	// nyt is the symbol of the leaf that stands for all bytes not yet transmitted.
	nyt = 256
	// root is the highest node number: 257 leaves make 513 nodes.
	root = 2 * nyt
)

// A tree keeps the sibling property: weights never fall as node numbers rise,
// and siblings have the numbers 2k and 2k+1, for bits 0 and 1.
//
// Nodes of one weight therefore have consecutive numbers, and are called a block. Each
// block records its highest number, its leader, so finding it takes two loads.
type tree struct {
	weight [root + 2]uint64 // the entry above the root outweighs all
	parent [root + 1]int16
	// below is an inner node's child for bit 0, or ^symbol for a leaf.
	below [root + 1]int16
	leaf  [nyt + 1]int16 // by symbol; -1 if not yet transmitted

	block  [root + 2]int16 // by node
	leader [root + 1]int16 // by block
	spare  [root + 1]int16 // a stack of unused blocks
	spares int
}

// reset makes the tree a single NYT leaf.
func (t *tree) reset() {
	clear(t.weight[:])
	t.weight[root+1] = ^uint64(0)
	for symbol := range t.leaf {
		t.leaf[symbol] = -1
	}
	for i := range t.spare {
		t.spare[i] = int16(i)
	}
	t.spares = len(t.spare)
	t.put(root, ^nyt)
}

// put makes node the root of the subtree that below describes.
func (t *tree) put(node, below int16) {
	t.below[node] = below
	if below < 0 {
		t.leaf[^below] = node
	} else {
		t.parent[below], t.parent[below+1] = node, node
	}
}

// update counts one more of symbol.
func (t *tree) update(symbol byte) {
	node := t.leaf[symbol]
	if node < 0 {
		node = t.split(symbol)
	}
	for {
		leader := t.leader[t.block[node]]
		if node != root && leader == t.parent[node] {
			// Only the NYT leaf's sibling weighs as much as its parent, which is
			// the next number. Both move up as they are, the higher one first.
			t.increment(leader)
			t.increment(node)
			node = leader
		} else {
			if leader != node {
				a, b := t.below[node], t.below[leader]
				t.put(node, b)
				t.put(leader, a)
				node = leader
			}
			t.increment(node)
		}
		if node == root {
			return
		}
		node = t.parent[node]
	}
}

// split gives the NYT leaf two children, a new NYT leaf and symbol's, and returns the latter.
func (t *tree) split(symbol byte) int16 {
	old := t.leaf[nyt]
	t.put(old, old-2)
	t.put(old-2, ^nyt)
	t.put(old-1, ^int16(symbol))
	// The NYT leaf never gains weight, so it needs no block.
	t.open(old)
	t.block[old-1] = t.block[old]
	return old - 1
}

// increment adds one to the weight of a block's leader.
func (t *tree) increment(node int16) {
	weight, block := t.weight[node], t.block[node]
	t.weight[node] = weight + 1
	alone := t.weight[node-1] != weight || node-1 == t.leaf[nyt]
	joins := t.weight[node+1] == weight+1
	switch {
	case alone && !joins:
		return
	case alone:
		t.spare[t.spares] = block
		t.spares++
	default:
		t.leader[block] = node - 1
	}
	if joins {
		t.block[node] = t.block[node+1]
	} else {
		t.open(node)
	}
}

// open starts a block that holds node.
func (t *tree) open(node int16) {
	t.spares--
	block := t.spare[t.spares]
	t.block[node] = block
	t.leader[block] = node
}
