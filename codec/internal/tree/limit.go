package tree

import "math"

// A limiter finds the best code lengths up to MaxLength by package-merge
// (Larmore and Hirschberg). Each level's list holds the leaves, merged by
// weight with packages: the pairs of the list one level deeper. The 2n-2
// lightest items of the top list are taken; a package takes its pair with it,
// and a leaf's length is the number of lists in which it is taken.
type limiter struct {
	nodes    [512]uint8  // the leaves by rising weight
	weights  [512]uint32 // their weights
	packages [512]uint32
	list     [512]uint32
	// leavesIn[level][i] counts the leaves among the list's first i items.
	leavesIn [MaxLength][512]uint16
}

// limit overwrites the depths of t's leaves.
func (l *limiter) limit(t *Tree, depths []uint8) {
	n := len(depths)
	l.sortLeaves(t, n)

	packages, settled := 0, 0
	for level := range MaxLength {
		l.packages[packages] = math.MaxUint32
		size := min(n+packages, 2*n-2)
		// Lists converge from the light end. The part ahead of the first
		// package that changed is the same as one level deeper.
		leavesIn, start := &l.leavesIn[level], 0
		if level > 0 {
			*leavesIn = l.leavesIn[level-1]
			start = afterPackages(leavesIn, settled, size)
		}
		l.merge(leavesIn, start, size)

		settled = min(start/2, packages)
		for settled < min(packages, size/2) && l.packages[settled] == l.list[2*settled]+l.list[2*settled+1] {
			settled++
		}
		packages = size / 2
		for i := settled; i < packages; i++ {
			l.packages[i] = l.list[2*i] + l.list[2*i+1]
		}
	}

	// A level takes the lightest leaves, and no more than the level above it.
	taken, assigned := 2*n-2, n
	for length := range MaxLength + 1 {
		leaves := 0
		if length < MaxLength {
			leaves = int(l.leavesIn[MaxLength-1-length][taken])
		}
		for _, node := range l.nodes[leaves:assigned] {
			depths[node] = uint8(length)
		}
		taken = 2 * (taken - leaves)
		assigned = leaves
	}
}

// sortLeaves lists the leaves in the order that the queue gave them up.
func (l *limiter) sortLeaves(t *Tree, n int) {
	i := 0
	for _, merge := range t.Merges {
		for _, key := range merge {
			l.nodes[i], l.weights[i] = uint8(key.Node()), uint32(key.Weight())
			if key.Node() < n {
				i++
			}
		}
	}
	l.weights[n] = math.MaxUint32
}

// afterPackages returns the length of the shortest head of a list that holds
// count packages. The list is known to hold that many.
func afterPackages(leavesIn *[512]uint16, count, size int) int {
	i := count
	for i < size && i-int(leavesIn[i]) < count {
		i = count + int(leavesIn[i])
	}
	return i
}

// merge fills the list from start to size. A leaf goes before an equal package.
func (l *limiter) merge(leavesIn *[512]uint16, start, size int) {
	leaves := int(leavesIn[start])
	for i := start; i < size; i++ {
		leaf, pair := l.weights[leaves&511], l.packages[(i-leaves)&511]
		l.list[i&511] = min(leaf, pair)
		leaves += int((uint64(leaf) - uint64(pair) - 1) >> 63) // 1 if leaf <= pair, without a branch
		leavesIn[(i+1)&511] = uint16(leaves)
	}
}
