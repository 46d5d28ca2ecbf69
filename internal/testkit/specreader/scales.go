package specreader

import "math/bits"

// onScale gives the number that a slot of scale k stands for, together with the
// raw bits that it reads.
func onScale(k, slot int, rawBits func(width int) int) int {
	b := max(slot>>k, 1) - 1
	return (slot-b<<k)<<b + rawBits(b)
}

// slotOf gives the slot of scale k that holds n.
func slotOf(k, n int) int {
	b := max(bits.Len(uint(n))-k-1, 0)
	return b<<k + n>>b
}

// oneIf turns a "whether" of the specification into an index.
func oneIf(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

func abs(n int) int { return max(n, -n) }

// divUp divides and rounds up.
func divUp(a, b int) int { return (a + b - 1) / b }
