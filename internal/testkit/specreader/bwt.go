package specreader

const maxTransform = 16 * mib

// bwt is what carries over from block to block.
type bwt struct {
	bits                 *bitString
	list                 [256]byte
	rankMean, lengthMean int // R and L
	habits               [256]int
	runs, long           *family
}

func decodeBWT(c *cursor, size int) []byte {
	z := bwt{bits: &bitString{from: c}, runs: newFamily(336), long: newFamily(48)}
	for i := range z.list {
		z.list[i] = byte(i)
	}
	var content []byte
	for len(content) < size {
		n := min(divUp(size, divUp(size, maxTransform)), size-len(content))
		content = append(content, z.decodeBlock(n)...)
	}
	z.bits.end()
	return content
}

func (z *bwt) decodeBlock(n int) []byte {
	stride := 64 * (divUp(divUp(n, 32), 64) | 1)
	starts := make([]int, divUp(n, stride))
	for j := range starts {
		starts[j] = z.bits.number(24)
		rejectIf(starts[j] >= n, "start lies outside its block")
	}
	var transform []byte
	for len(transform) < n {
		b, length := z.readRun()
		rejectIf(len(transform)+length > n, "run goes past the end of its block")
		for range length {
			transform = append(transform, b)
		}
	}
	return undoTransform(transform, starts, stride)
}

func (z *bwt) readRun() (b byte, length int) {
	symbol := z.runs.read(z.bits, [3]int{min(z.rankMean/256, 19), min(z.lengthMean/256, 5), z.habits[z.list[1]]})
	rankSlot, lengthSlot := symbol/12, symbol%12

	place := (1 + onScale(2, rankSlot, z.bits.number)) % 256
	b = z.list[place]
	copy(z.list[1:], z.list[:place])
	z.list[0] = b

	if lengthSlot < 11 {
		length = 1 + onScale(1, lengthSlot, z.bits.number)
	} else {
		length = 1 + 48 + onScale(1, z.long.read(z.bits, [3]int{}), z.bits.number)
	}

	z.rankMean += 32*rankSlot - z.rankMean/8
	z.lengthMean += 32*lengthSlot - z.lengthMean/8
	z.habits[b] = classOf(lengthSlot, 0, 3)
	return b, length
}

// A pair is a byte of the transform and its link.
type pair struct {
	symbol byte
	link   int32
}

func undoTransform(transform []byte, starts []int, stride int) []byte {
	pairs := sortedPairs(transform, starts[0])
	content := make([]byte, 0, len(transform))
	for _, place := range starts {
		for range min(stride, len(transform)-len(content)) {
			content = append(content, pairs[place].symbol)
			place = int(pairs[place].link)
		}
	}
	return content
}

// sortedPairs sorts by counting, which keeps equal bytes in order.
func sortedPairs(transform []byte, w int) []pair {
	var counts, places [256]int
	for _, b := range transform {
		counts[b]++
	}
	for b := range 255 {
		places[b+1] = places[b] + counts[b]
	}
	pairs := make([]pair, len(transform))
	for i, b := range transform {
		link := i
		if i >= 1 && i <= w {
			link = i - 1
		}
		pairs[places[b]] = pair{symbol: b, link: int32(link)}
		places[b]++
	}
	return pairs
}
