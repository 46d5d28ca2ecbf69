package reflate

import "harc/internal/deflate"

// A treeBuilder finds the Huffman code that zlib would. Many codes are equally short, so
// this has to break ties as zlib does, down to the order within its heap.
type treeBuilder struct {
	nodes []node
	heap  []int // of nodes that have no parent yet, the lightest first
	taken []int // the nodes in the order in which they left the heap
}

type node struct{ weight, height, parent, length int }

// build sets the length of each symbol's word, and returns how many symbols there are up to the last that has one.
func (b *treeBuilder) build(lengths []uint8, counts []int, maxLength int) (listed int) {
	listed = b.addLeaves(counts)
	for i := len(b.heap)/2 - 1; i >= 0; i-- {
		b.sink(i)
	}
	b.taken = b.taken[:0]
	for len(b.heap) > 1 {
		b.joinLightest()
	}
	b.setLengths(len(counts), maxLength)
	for symbol := range counts {
		lengths[symbol] = uint8(b.nodes[symbol].length)
	}
	return listed
}

func (b *treeBuilder) addLeaves(counts []int) (listed int) {
	b.nodes, b.heap = b.nodes[:0], b.heap[:0]
	for symbol, count := range counts {
		b.nodes = append(b.nodes, node{weight: count})
		if count > 0 {
			b.heap = append(b.heap, symbol)
			listed = symbol + 1
		}
	}
	for len(b.heap) < 2 { // Some decoders need a code to have two words.
		symbol := 0
		if listed <= 2 {
			symbol = listed
			listed++
		}
		b.nodes[symbol].weight = 1
		b.heap = append(b.heap, symbol)
	}
	return listed
}

// isAtMost compares the nodes at two places of the heap.
func (b *treeBuilder) isAtMost(i, j int) bool {
	x, y := &b.nodes[b.heap[i]], &b.nodes[b.heap[j]]
	return x.weight < y.weight || x.weight == y.weight && x.height <= y.height
}

func (b *treeBuilder) sink(i int) {
	for child := 2*i + 1; child < len(b.heap); child = 2*i + 1 {
		if child+1 < len(b.heap) && b.isAtMost(child+1, child) {
			child++
		}
		if b.isAtMost(i, child) {
			return
		}
		b.heap[i], b.heap[child] = b.heap[child], b.heap[i]
		i = child
	}
}

func (b *treeBuilder) joinLightest() {
	first, last := b.heap[0], len(b.heap)-1
	b.heap[0] = b.heap[last]
	b.heap = b.heap[:last]
	b.sink(0)
	second := b.heap[0]
	b.taken = append(b.taken, first, second)

	parent := len(b.nodes)
	x, y := &b.nodes[first], &b.nodes[second]
	x.parent, y.parent = parent, parent
	b.nodes = append(b.nodes, node{weight: x.weight + y.weight, height: max(x.height, y.height) + 1})
	b.heap[0] = parent
	b.sink(0)
}

// setLengths gives each leaf its depth. If some lie too deep, it moves as many others down as it takes to make room.
func (b *treeBuilder) setLengths(leaves, maxLength int) {
	var counts [16]int // of the leaves of each length
	tooDeep := 0
	for i := len(b.taken) - 1; i >= 0; i-- {
		n := &b.nodes[b.taken[i]]
		n.length = b.nodes[n.parent].length + 1
		if n.length > maxLength {
			n.length = maxLength
			tooDeep++
		}
		if b.taken[i] < leaves {
			counts[n.length]++
		}
	}
	if tooDeep == 0 {
		return
	}
	for ; tooDeep > 0; tooDeep -= 2 {
		length := maxLength - 1
		for counts[length] == 0 {
			length--
		}
		counts[length]--
		counts[length+1] += 2
		counts[maxLength]--
	}
	length := maxLength
	for _, leaf := range b.taken {
		if leaf >= leaves {
			continue
		}
		for counts[length] == 0 {
			length--
		}
		counts[length]--
		b.nodes[leaf].length = length
	}
}

// codeHeader codes that of a dynamic block, whose tokens are known.
func (c *Coder) codeHeader(b *deflate.Block) error {
	const maxLength = 15
	codes := &b.Codes
	literalCounts, distanceCounts := deflate.CountSymbols(b.Tokens)
	var literals [deflate.LiteralSymbols]uint8
	var distances [deflate.DistanceSymbols]uint8
	codes.Literals = c.codeCount(codes.Literals, c.trees.build(literals[:], literalCounts[:], maxLength))
	codes.Distances = c.codeCount(codes.Distances, c.trees.build(distances[:], distanceCounts[:], maxLength))
	if !within(codes.Literals, deflate.MinLiterals, len(literals)) {
		return errCorrections
	}
	if !within(codes.Distances, deflate.MinDistances, len(distances)) {
		return errCorrections
	}
	c.codeLengths(codes.LiteralLengths(), literals[:])
	c.codeLengths(codes.DistanceLengths(), distances[:])
	if err := c.codeSteps(codes); err != nil {
		return err
	}
	return c.codeStepLengths(codes)
}

func within(n, least, most int) bool { return n >= least && n <= most }

// codeCount codes a number by the bits in which it differs from its prediction.
func (c *Coder) codeCount(n, predicted int) int {
	return c.series.Number(&c.countChange, n^predicted) ^ predicted
}

// codeLengths codes whether any length differs from its prediction, and if so each one.
func (c *Coder) codeLengths(lengths, predicted []uint8) {
	differs := false
	for i, length := range lengths {
		differs = differs || length != predicted[i]
	}
	if !c.series.Flag(&c.lengthsDiffer, differs) {
		copy(lengths, predicted)
		return
	}
	for i, length := range lengths {
		lengths[i] = uint8(c.series.Symbol(&c.lengths[predicted[i]], uint32(length)&15))
	}
}

func (c *Coder) codeSteps(codes *deflate.Codes) error {
	actual := codes.Steps
	c.steps = c.steps[:0]
	for done := 0; done < codes.Literals+codes.Distances; {
		var step deflate.Step
		if !c.series.Reading() {
			step = actual[len(c.steps)]
		}
		step = c.codeStep(step, predictStep(codes, done), codes.Lengths[done])
		if step.Symbol >= deflate.StepSymbols || step.Times == 0 {
			return errCorrections
		}
		c.steps = append(c.steps, step)
		done += int(step.Times)
	}
	codes.Steps = c.steps
	return nil
}

// predictStep returns the step that zlib would take after done lengths. It never runs from one code into the other.
func predictStep(codes *deflate.Codes, done int) deflate.Step {
	lengths := codes.LiteralLengths()
	if done >= len(lengths) {
		done -= len(lengths)
		lengths = codes.DistanceLengths()
	}
	length := lengths[done]
	run := 1
	for run < 138 && done+run < len(lengths) && lengths[done+run] == length {
		run++
	}
	switch {
	case length == 0 && run > 10:
		return deflate.Step{Symbol: deflate.ManyZeros, Times: uint8(run)}
	case length == 0 && run >= 3:
		return deflate.Step{Symbol: deflate.FewZeros, Times: uint8(run)}
	case run >= 3 && done > 0 && lengths[done-1] == length:
		return deflate.Step{Symbol: deflate.RepeatPrevious, Times: uint8(min(run, 6))}
	}
	return deflate.Step{Symbol: length, Times: 1}
}

// stepKind is 0 for a step that gives one length, and 1 to 3 for those that repeat.
func stepKind(step deflate.Step) uint32 {
	return uint32(max(int(step.Symbol)-deflate.RepeatPrevious+1, 0))
}

func (c *Coder) codeStep(step, predicted deflate.Step, length uint8) deflate.Step {
	kind := c.series.Symbol(&c.stepKinds[stepKind(predicted)], stepKind(step))
	if kind == 0 {
		return deflate.Step{Symbol: length, Times: 1}
	}
	times := c.codeCount(int(step.Times), int(predicted.Times))
	return deflate.Step{Symbol: uint8(deflate.RepeatPrevious - 1 + kind), Times: uint8(times)}
}

func (c *Coder) codeStepLengths(codes *deflate.Codes) error {
	const maxLength = 7
	var counts [deflate.StepSymbols]int
	for _, step := range codes.Steps {
		counts[step.Symbol]++
	}
	var predicted [deflate.StepSymbols]uint8
	c.trees.build(predicted[:], counts[:], maxLength)
	c.codeLengths(codes.StepLengths[:], predicted[:])

	listed := deflate.StepSymbols
	for listed > deflate.MinStepCodes && codes.StepLengths[deflate.StepOrder[listed-1]] == 0 {
		listed--
	}
	codes.StepCodes = c.codeCount(codes.StepCodes, listed)
	if !within(codes.StepCodes, deflate.MinStepCodes, deflate.StepSymbols) {
		return errCorrections
	}
	return nil
}
