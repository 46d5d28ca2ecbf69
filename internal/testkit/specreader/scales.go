package specreader

// onScale gives the number that a slot of scale k stands for, together with the
// raw bits that it reads.
func onScale(k, slot int, rawBits func(width int) int) int {
	b := max(slot>>k, 1) - 1
	return (slot-b<<k)<<b + rawBits(b)
}

// divUp divides and rounds up.
func divUp(a, b int) int { return (a + b - 1) / b }
