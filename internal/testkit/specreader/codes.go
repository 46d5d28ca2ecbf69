package specreader

const maxDepth = 11

// A code is a tree. A leaf has a symbol and no children.
type code struct {
	children [2]*code
	symbol   int
}

func (t *code) isLeaf() bool { return t.children[0] == nil }

func (t *code) decode(bits *bitString) int {
	for !t.isLeaf() {
		t = t.children[bits.bit()]
	}
	return t.symbol
}

func readPreOrder(bits *bitString, depth int, seen *[256]bool) *code {
	rejectIf(depth > maxDepth, "code is too deep")
	if bits.bit() == 0 {
		left := readPreOrder(bits, depth+1, seen)
		right := readPreOrder(bits, depth+1, seen)
		return &code{children: [2]*code{left, right}}
	}
	symbol := bits.number(8)
	rejectIf(seen[symbol], "code repeats a symbol")
	seen[symbol] = true
	return &code{symbol: symbol}
}

func readLengths(bits *bitString) *code {
	const one = 1 << maxDepth // sum counts in units of 2^-11, to be exact
	symbols := make(byLength, maxDepth+1)
	symbol, length, sum := 0, 7, 0
	for {
		symbol += readGamma(bits) - 1
		span := readGamma(bits)
		rejectIf(symbol+span > 256, "code has a symbol above 255")
		for range span {
			z := bits.zeros(maxDepth) // more would put any length out of range
			if bits.bit() == 0 {
				length += z
			} else {
				length -= z + 1
			}
			rejectIf(length < 1 || length > maxDepth, "length of a code is out of range")
			symbols[length] = append(symbols[length], symbol)
			sum += one >> length
			symbol++
		}
		if sum == one {
			return symbols.tree(0)
		}
		rejectIf(sum > one, "code has more leaves than fit")
		symbol++
	}
}

func readGamma(bits *bitString) int {
	z := bits.zeros(8)
	return 1<<z + bits.number(z)
}

// byLength lists the symbols of each length in rising order.
type byLength [][]int

// tree builds from left to right and places a leaf wherever one is waiting at
// that depth, which sorts the leaves by length and then by symbol. Since the
// lengths sum to exactly 1, places and symbols run out together.
func (s byLength) tree(depth int) *code {
	if waiting := s[depth]; len(waiting) > 0 {
		s[depth] = waiting[1:]
		return &code{symbol: waiting[0]}
	}
	left := s.tree(depth + 1)
	right := s.tree(depth + 1)
	return &code{children: [2]*code{left, right}}
}

func laneCount(n int) int {
	switch {
	case n < 512:
		return 1
	case n < 4096:
		return 4
	default:
		return 8
	}
}

// readLanes decodes a string of n symbols.
func readLanes(c *cursor, tree *code, n int) []byte {
	k := laneCount(n)
	sizes := make([]int, k-1)
	for lane := range sizes {
		sizes[lane] = int(c.unsigned(16))
	}

	symbols := make([]byte, n)
	readLane := func(from *cursor, lane int) {
		bits := &bitString{from: from}
		for i := lane; i < n; i += k {
			symbols[i] = byte(tree.decode(bits))
		}
		bits.end()
	}
	for lane, size := range sizes {
		sized := &cursor{data: c.take(size)}
		readLane(sized, lane)
		rejectIf(sized.left() > 0, "lane ends before its last byte")
	}
	readLane(c, k-1)
	return symbols
}
