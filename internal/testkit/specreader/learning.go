package specreader

import (
	"cmp"
	"slices"
)

// A family is a set of codes that are built from the symbols so far.
type family struct {
	counts   []uint64 // F
	contexts map[[3]int]*learner
}

// A learner is one context of a family.
type learner struct {
	old, fresh     []uint64 // H and N
	interval, left uint64
	tree           *code
}

func newFamily(symbols int) *family {
	return &family{counts: make([]uint64, symbols), contexts: map[[3]int]*learner{}}
}

func (f *family) read(bits *bitString, context [3]int) int {
	l := f.contexts[context]
	if l == nil {
		l = &learner{old: make([]uint64, len(f.counts)), fresh: make([]uint64, len(f.counts))}
		f.contexts[context] = l
	}
	if l.left == 0 {
		f.build(l)
	}
	symbol := l.tree.decode(bits)
	l.fresh[symbol]++
	l.left--
	return symbol
}

func (f *family) build(l *learner) {
	var sum uint64
	for s, fresh := range l.fresh {
		l.old[s] = l.old[s]*(16384-l.interval)/16384 + 32*fresh
		f.counts[s] = f.counts[s]*(65536-l.interval)/65536 + 32*fresh
		sum += f.counts[s]
	}
	clear(l.fresh)
	l.interval = min(max(l.interval+l.interval/2, 16), 4096)
	l.left = l.interval

	q := (1 << 44) / max(sum, 1)
	weights := make([]uint64, len(f.counts))
	for s := range weights {
		weights[s] = 1 + l.old[s] + (f.counts[s]*q)>>32
	}
	symbols := make(byLength, len(weights))
	for s, length := range huffmanLengths(weights) {
		symbols[length] = append(symbols[length], s)
	}
	l.tree = symbols.tree(0)
}

// huffmanLengths keeps the leaves and the inner nodes in two queues. Inner nodes
// are made in order of weight, so the lightest node is at the front of one.
func huffmanLengths(weights []uint64) []int {
	n := len(weights)
	var leaves, inner []int
	for s := range n {
		leaves = append(leaves, s)
	}
	slices.SortStableFunc(leaves, func(a, b int) int { return cmp.Compare(weights[a], weights[b]) })
	lightest := func() (node int) {
		if len(inner) == 0 || len(leaves) > 0 && weights[leaves[0]] <= weights[inner[0]] {
			node, leaves = leaves[0], leaves[1:]
		} else {
			node, inner = inner[0], inner[1:]
		}
		return node
	}

	root := 2*n - 2
	parents := make([]int, root)
	for node := n; node <= root; node++ {
		a, b := lightest(), lightest()
		parents[a], parents[b] = node, node
		weights = append(weights, weights[a]+weights[b])
		inner = append(inner, node)
	}
	depths := make([]int, root+1)
	for node, parent := range slices.Backward(parents) {
		depths[node] = depths[parent] + 1
	}
	return depths[:n]
}
