package queue

// Pairing is a pairing heap. Pop melds the root's children in pairs, pass
// after pass, until one tree is left.
type Pairing struct {
	nodes []pairingNode // index 0 stands for no node
	root  int32
	free  int32   // unused nodes, chained by sibling
	trees []int32 // scratch for meldAll
}

type pairingNode struct {
	key            Key
	child, sibling int32
}

// Load implements Queue.
func (h *Pairing) Load(keys []Key) {
	h.nodes = append(h.nodes[:0], pairingNode{})
	h.trees = h.trees[:0]
	h.free = 0
	for i, key := range keys {
		h.nodes = append(h.nodes, pairingNode{key: key})
		h.trees = append(h.trees, int32(i+1))
	}
	h.root = h.meldAll(h.trees)
}

// Pop implements Queue.
func (h *Pairing) Pop() Key {
	top := &h.nodes[h.root]
	h.trees = h.trees[:0]
	for child := top.child; child != 0; child = h.nodes[child].sibling {
		h.trees = append(h.trees, child)
	}
	top.sibling = h.free
	h.free = h.root
	h.root = h.meldAll(h.trees)
	return top.key
}

// Push implements Queue.
func (h *Pairing) Push(key Key) {
	node := h.free
	h.free = h.nodes[node].sibling
	h.nodes[node] = pairingNode{key: key}
	if h.root != 0 {
		node = h.meld(h.root, node)
	}
	h.root = node
}

// meld makes the tree with the larger root the first child of the other.
func (h *Pairing) meld(a, b int32) int32 {
	if h.nodes[b].key < h.nodes[a].key {
		a, b = b, a
	}
	h.nodes[b].sibling = h.nodes[a].child
	h.nodes[a].child = b
	return a
}

func (h *Pairing) meldAll(trees []int32) int32 {
	if len(trees) == 0 {
		return 0
	}
	for n := len(trees); n > 1; n = (n + 1) / 2 {
		for i := range n / 2 {
			trees[i] = h.meld(trees[2*i], trees[2*i+1])
		}
		if n%2 == 1 {
			trees[n/2] = trees[n-1]
		}
	}
	return trees[0]
}
