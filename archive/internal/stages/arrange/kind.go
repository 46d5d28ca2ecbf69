package arrange

import "bytes"

// A kind is a sort of content that is best compressed apart from the others.
type kind uint8

const (
	text kind = iota
	data
	program
	noise // compressed already
	// farRepeats is for a family that needs larger sections than its own kind gets. kindOf never returns it.
	farRepeats
	kindCount
)

var programMagics = [][]byte{
	[]byte("\x7fELF"),
	[]byte("MZ"),               // Windows
	[]byte("\xcf\xfa\xed\xfe"), // Mach-O
	[]byte("\xca\xfe\xba\xbe"), // Mach-O for several processors
	[]byte("!<arch>\n"),        // a static library
}

// kindOf goes by the start of a file.
func kindOf(head []byte) kind {
	for _, magic := range programMagics {
		if bytes.HasPrefix(head, magic) {
			return program
		}
	}
	var counts [256]int
	var controls, equalPairs int
	for _, b := range head {
		equalPairs += counts[b]
		counts[b]++
		if isControl(b) {
			controls++
		}
	}
	// Of the n*n/2 pairs among n random bytes, one in 256 is equal. Noise may have twice as many.
	maxPairsInNoise := len(head) * len(head) / 256
	maxControlsInText := len(head) / 64
	switch {
	case controls <= maxControlsInText:
		return text
	case equalPairs < maxPairsInNoise:
		return noise
	}
	return data
}

func isControl(b byte) bool { return b < ' ' && b != '\n' && b != '\t' && b != '\r' }
