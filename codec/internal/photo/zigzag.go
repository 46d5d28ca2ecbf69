package photo

// zigzagIndex gives, for each position, its place in a jpeg.Block.
var zigzagIndex = func() (index [64]uint8) {
	for k, position := range zigzagOrder() {
		index[position] = uint8(k)
	}
	return index
}()

// zigzagOrder lists the positions by their diagonals, which run up and down in turn.
func zigzagOrder() (order []uint8) {
	for diagonal := range uint8(15) {
		for step := range diagonal + 1 {
			across, down := step, diagonal-step
			if diagonal%2 == 1 {
				across, down = down, across
			}
			if across < 8 && down < 8 {
				order = append(order, 8*down+across)
			}
		}
	}
	return order
}

const innerSize = 7 * 7

// innerOrder lists the positions that lie in no edge, in zigzag order.
var innerOrder = func() (order [innerSize]uint8) {
	list := order[:0]
	for _, position := range zigzagOrder() {
		if position/8 > 0 && position%8 > 0 {
			list = append(list, position)
		}
	}
	return order
}()

// These are masks for jpeg.Block.Nonzero.
var (
	innerMask = maskOf(innerOrder[:]...)
	edgeMasks = [2]uint64{topEdge: maskOf(1, 2, 3, 4, 5, 6, 7), leftEdge: maskOf(8, 16, 24, 32, 40, 48, 56)}
)

func maskOf(positions ...uint8) (mask uint64) {
	for _, position := range positions {
		mask |= 1 << zigzagIndex[position]
	}
	return mask
}
