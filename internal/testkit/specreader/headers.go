package specreader

import "slices"

// lengthOrder is the order in which a header states the code for lengths.
var lengthOrder = [19]int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}

// repeatKinds describes the symbols 16 to 18 of the code for lengths.
var repeatKinds = [4]struct{ least, extraBits int }{1: {3, 2}, 2: {3, 3}, 3: {11, 7}}

// A headerModel holds the CDFs for the headers of dynamic blocks.
type headerModel struct {
	countChange   number
	lengthsDiffer cdf
	length        [16]cdf
	stepKind      [4]cdf
}

// write writes the header of a block, and gives the lengths of its two codes.
func (h *headerModel) write(read part, out *deflateBits, symbols []deflateSymbol) (literals, distances []int) {
	counts := [2][]int{make([]int, 286), make([]int, 30)}
	for _, s := range symbols {
		counts[oneIf(s.isDistance)][s.value]++
	}
	literals, literalsListed := buildLengths(counts[0], 15)
	distances, distancesListed := buildLengths(counts[1], 15)

	literalCount := h.readCount(read, literalsListed)
	distanceCount := h.readCount(read, distancesListed)
	rejectIf(literalCount < 257 || literalCount > 286, "count of literal codes is out of range")
	rejectIf(distanceCount < 1 || distanceCount > 30, "count of distance codes is out of range")
	literals = h.readList(read, literals[:literalCount])
	distances = h.readList(read, distances[:distanceCount])

	steps := h.readSteps(read, literals, distances)
	stepLengths := h.readStepLengths(read, steps)
	stated := h.readCount(read, leastStated(stepLengths))
	rejectIf(stated < 4 || stated > 19, "count of stated lengths is out of range")

	out.number(literalCount-257, 5)
	out.number(distanceCount-1, 5)
	out.number(stated-4, 4)
	for _, symbol := range lengthOrder[:stated] {
		out.number(stepLengths[symbol], 3)
	}
	out.symbols(steps, stepLengths, nil)
	return literals, distances
}

func (h *headerModel) readCount(read part, predicted int) int {
	return predicted ^ read.number(&h.countChange)
}

func (h *headerModel) readList(read part, predicted []int) []int {
	if !read.flag(&h.lengthsDiffer) {
		return predicted
	}
	lengths := make([]int, len(predicted))
	for i := range lengths {
		lengths[i] = read.by(&h.length[predicted[i]])
	}
	return lengths
}

func (h *headerModel) readSteps(read part, literals, distances []int) []deflateSymbol {
	joined := slices.Concat(literals, distances)
	var steps []deflateSymbol
	for at := 0; at < len(joined); {
		own, place := literals, at
		if at >= len(literals) {
			own, place = distances, at-len(literals)
		}
		predictedKind, predictedCount := predictStep(own, place)
		kind := read.by(&h.stepKind[predictedKind])
		rejectIf(kind > 3, "unknown kind of step")
		if kind == 0 {
			steps = append(steps, deflateSymbol{value: uint16(joined[at])})
			at++
			continue
		}
		covered := h.readCount(read, predictedCount) % 256
		rejectIf(covered == 0, "step covers no length")
		steps = append(steps, deflateSymbol{
			value:     uint16(15 + kind),
			extra:     uint16(covered - repeatKinds[kind].least),
			extraBits: uint8(repeatKinds[kind].extraBits),
		})
		at += covered
	}
	return steps
}

func predictStep(lengths []int, at int) (kind, count int) {
	n := lengths[at]
	r := 1
	for at+r < len(lengths) && lengths[at+r] == n {
		r++
	}
	switch {
	case n == 0 && r > 10:
		return 3, min(r, 138)
	case n == 0 && r >= 3:
		return 2, r
	case r >= 3 && at > 0 && lengths[at-1] == n:
		return 1, min(r, 6)
	default:
		return 0, 1
	}
}

func (h *headerModel) readStepLengths(read part, steps []deflateSymbol) []int {
	counts := make([]int, len(lengthOrder))
	for _, step := range steps {
		counts[step.value]++
	}
	predicted, _ := buildLengths(counts, 7)
	return h.readList(read, predicted)
}

func leastStated(stepLengths []int) int {
	stated := len(lengthOrder)
	for stated > 4 && stepLengths[lengthOrder[stated-1]] == 0 {
		stated--
	}
	return stated
}
