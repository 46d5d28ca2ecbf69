package specreader

const rootNumber = 512

// A node is known by its number, which is its place in the tree. What it holds
// here is what moves with it when it changes places.
type node struct {
	weight int
	inner  bool
	even   int  // of an inner node: the number of the child for bit 0
	symbol byte // of a leaf other than NYT
}

// fgk is the tree of the adaptive method.
type fgk struct {
	nodes   [rootNumber + 1]node
	parent  [rootNumber + 1]int
	nyt     int
	hasLeaf [256]bool
}

func decodeAdaptive(c *cursor, size int) []byte {
	tree := &fgk{nyt: rootNumber}
	bits := &bitString{from: c}
	var content []byte
	for len(content) < size {
		leaf := tree.descend(bits)
		if leaf == tree.nyt {
			leaf = tree.add(byte(bits.number(8)))
		}
		content = append(content, tree.nodes[leaf].symbol)
		tree.update(leaf)
	}
	bits.end()
	return content
}

func (t *fgk) descend(bits *bitString) int {
	n := rootNumber
	for t.nodes[n].inner {
		n = t.nodes[n].even + bits.bit()
	}
	return n
}

// add splits NYT and returns the new byte's leaf. NYT has the number 0 only
// once every byte has a leaf, so the numbers cannot run out.
func (t *fgk) add(symbol byte) int {
	rejectIf(t.hasLeaf[symbol], "byte is sent as new a second time")
	t.hasLeaf[symbol] = true
	m := t.nyt
	t.place(m, node{inner: true, even: m - 2})
	t.place(m-1, node{symbol: symbol})
	t.nyt = m - 2
	return m - 1
}

func (t *fgk) place(number int, n node) {
	t.nodes[number] = n
	if n.inner {
		t.parent[n.even], t.parent[n.even+1] = number, number
	}
}

func (t *fgk) update(n int) {
	for {
		// Searching all numbers from the top assumes no order among the weights.
		highest := rootNumber
		for t.nodes[highest].weight != t.nodes[n].weight {
			highest--
		}
		if highest != n && highest != t.parent[n] {
			this, other := t.nodes[n], t.nodes[highest]
			t.place(highest, this)
			t.place(n, other)
			n = highest
		}
		t.nodes[n].weight++
		if n == rootNumber {
			return
		}
		n = t.parent[n]
	}
}
