package specreader

import "slices"

// A heapNode is a node of the tree from which a deflate code is built.
type heapNode struct {
	weight, height int
	symbol         int // of a leaf, whose height is 0
	parent         *heapNode
	length         int
}

func (n *heapNode) isAtMost(other *heapNode) bool {
	if n.weight != other.weight {
		return n.weight < other.weight
	}
	return n.height <= other.height
}

type nodeHeap []*heapNode

func (h nodeHeap) sink(place int) {
	for {
		child := 2*place + 1
		if child+1 < len(h) && h[child+1].isAtMost(h[child]) {
			child++
		}
		if child >= len(h) || h[place].isAtMost(h[child]) {
			return
		}
		h[place], h[child] = h[child], h[place]
		place = child
	}
}

// buildLengths builds a code from the counts of its symbols, as zlib does.
func buildLengths(counts []int, greatest int) (lengths []int, listed int) {
	heap, listed := listLeaves(counts)
	taken := heap.join()

	// A parent is taken after its children, so going backwards meets it first.
	tooDeep := 0
	for _, n := range slices.Backward(taken) {
		n.length = n.parent.length + 1
		if n.length > greatest {
			n.length = greatest
			tooDeep++
		}
	}
	leaves := slices.DeleteFunc(taken, func(n *heapNode) bool { return n.height > 0 })
	if tooDeep > 0 {
		dealLengths(leaves, tooDeep, greatest)
	}
	lengths = make([]int, len(counts))
	for _, leaf := range leaves {
		lengths[leaf.symbol] = leaf.length
	}
	return lengths, listed
}

func listLeaves(counts []int) (leaves nodeHeap, listed int) {
	for symbol, count := range counts {
		if count > 0 {
			leaves = append(leaves, &heapNode{weight: count, symbol: symbol})
			listed = symbol + 1
		}
	}
	for len(leaves) < 2 {
		leaf := &heapNode{weight: 1}
		if listed <= 2 {
			leaf.symbol = listed
			listed++
		}
		leaves = append(leaves, leaf)
	}
	return leaves, listed
}

// join makes the tree, and gives all nodes but the root in the order in which
// they were taken.
func (h nodeHeap) join() (taken []*heapNode) {
	for place := range slices.Backward(h) {
		h.sink(place)
	}
	for len(h) >= 2 {
		a := h[0]
		h[0] = h[len(h)-1]
		h = h[:len(h)-1]
		h.sink(0)
		b := h[0]
		parent := &heapNode{weight: a.weight + b.weight, height: max(a.height, b.height) + 1}
		a.parent, b.parent = parent, parent
		h[0] = parent
		h.sink(0)
		taken = append(taken, a, b)
	}
	return taken
}

func dealLengths(leaves []*heapNode, tooDeep, greatest int) {
	counts := make([]int, greatest+1)
	for _, leaf := range leaves {
		counts[leaf.length]++
	}
	for range divUp(tooDeep, 2) {
		length := greatest - 1
		for counts[length] == 0 {
			length--
		}
		counts[length]--
		counts[length+1] += 2
		counts[greatest]--
	}
	length := greatest
	for _, leaf := range leaves {
		for counts[length] == 0 {
			length--
		}
		leaf.length = length
		counts[length]--
	}
}
