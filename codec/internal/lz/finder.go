package lz

// A TreeFinder lists, for each position, the nearest match of every length.
// Earlier positions with the same first Key bytes form a binary search tree,
// ordered by the bytes that follow, with the newest at the root.
//
// Each level of a walk down a tree is a cache miss. But different trees are
// independent, so a batch of positions walks in step and the misses overlap.
type TreeFinder struct {
	Key    int // from 4 to 8
	Depth  int // the most nodes visited per position, up to maxDepth
	Enough int // a match this long ends the search

	factor   uint64   // hashes a key
	roots    table    // the root of each tree, as a position without a tag
	triples  table    // the latest position of each three bytes
	children []uint32 // per position, the roots of its lesser and greater subtree; 0 is none
	walks    [batch]walk
	active   []uint8 // the walks that are under way
}

const (
	batch    = 64
	maxDepth = 32
	// maxTripleOffset is where three bytes become cheaper as literals than as a match.
	maxTripleOffset = 1 << 16
)

// A Match is Length bytes that are the same as those Offset before.
type Match struct{ Length, Offset uint32 }

// A walk inserts one position. It splits the old tree into the two subtrees of
// the new root; index 0 is the lesser side and 1 the greater.
type walk struct {
	pos, node, depth int       // The kernel counts on pos being the first field.
	below            [2]uint32 // the children of node
	word             uint64    // the bytes at node+known
	known            int       // how many bytes every node ahead shares with pos
	vacancy          [2]int    // where in children the side's next node belongs
	prefix           [2]int    // bytes that the side's latest node shares with pos
	successor        int       // the next walk in the same tree, which waits for this one; 0 is none

	longest int
	count   int
	found   [maxDepth + 1]Match // by rising length, and no longer than Enough
}

// Reset forgets earlier input and prepares for size bytes.
func (f *TreeFinder) Reset(size int) {
	f.factor = keyFactor(uint(f.Key))
	f.roots.reset(size, 22, 1)
	f.triples.reset(size, 15, 1)
	f.children = resize(f.children, 2*size)
}

// find inserts up to batch positions, which lie above 0 and a margin from the end.
func (f *TreeFinder) find(src []byte, from, to int) []walk {
	walks := f.walks[:to-from]
	for i := range walks {
		pos := from + i
		root := &f.roots.entries[f.roots.hash(load64(src, pos)*f.factor)>>8]
		// The fields are set one by one, since clearing k.found would be slow.
		k := &walks[i]
		k.pos = pos
		k.node = int(*root)
		k.depth = f.Depth
		k.known = 0
		k.successor = 0
		k.vacancy = [2]int{2 * pos, 2*pos + 1}
		k.prefix = [2]int{}
		k.longest = 2
		k.count = 0
		*root = uint32(pos)
	}

	active := f.active[:0]
	for i := range walks {
		k := &walks[i]
		// The table holds only the low 24 bits of a position.
		offset := uint32(k.pos)%maxWindow - f.triples.swap(load64(src, k.pos)*keyFactor(3), k.pos)
		if offset-1 < uint32(min(k.pos, maxTripleOffset)) {
			k.record(MatchLength(src, k.pos-int(offset), k.pos, f.limit(src, k.pos)), int(offset))
		}
		if k.node >= from {
			walks[k.node-from].successor = i
		} else {
			active = append(active, uint8(i))
		}
	}
	f.active = active
	finishWalks(f, src, to)
	return walks
}

// finishWalksGo takes the active walks and their successors to their ends.
func finishWalksGo(f *TreeFinder, src []byte) {
	for active := f.active; len(active) > 0; {
		// Nothing here depends on a loaded value, so all these loads are in flight at once.
		for _, i := range active {
			k := &f.walks[i%batch]
			k.below = [2]uint32(f.children[2*k.node:])
			k.word = load64(src, k.node+k.known)
		}
		still := active[:0]
		for _, i := range active {
			k := &f.walks[i%batch]
			if f.descend(src, k) {
				still = append(still, i)
			} else if k.successor != 0 {
				still = append(still, uint8(k.successor))
			}
		}
		active = still
	}
}

// limit returns where comparisons from pos stop. It leaves room to load a word there.
func (f *TreeFinder) limit(src []byte, pos int) int { return min(pos+f.Enough, len(src)-8) }

func (k *walk) record(length, offset int) {
	if length > k.longest {
		k.found[k.count] = Match{uint32(length), uint32(offset)}
		k.count++
		k.longest = length
	}
}

// descend visits the walk's node and reports whether there is another.
func (f *TreeFinder) descend(src []byte, k *walk) bool {
	children, node := f.children, k.node
	limit := f.limit(src, k.pos)
	if node != 0 {
		length := k.known
		if diff := k.word ^ load64(src, k.pos+length); diff != 0 {
			length = min(length+equalBytes(diff), limit-k.pos)
		} else {
			length += MatchLength(src, node+length, k.pos+length, limit)
		}
		k.record(length, k.pos-node)
		if k.pos+length == limit {
			// The two are equal as far as they are compared, so pos replaces the node in the tree.
			children[k.vacancy[0]], children[k.vacancy[1]] = k.below[0], k.below[1]
			return false
		}
		// The sign of the difference gives the side without a branch.
		side := (uint(src[k.pos+length]) - uint(src[node+length])) >> 31 & 1
		children[k.vacancy[side]] = uint32(node)
		k.vacancy[side] = 2*node + int(side^1)
		k.prefix[side] = length
		k.node = int(k.below[side^1])
		k.known = min(k.prefix[0], k.prefix[1])
		k.depth--
		if k.node != 0 && k.depth > 0 {
			return true
		}
	}
	children[k.vacancy[0]], children[k.vacancy[1]] = 0, 0
	return false
}
