package deflate

// Codes is the header of a dynamic block. It gives the lengths of the words of both
// Huffman codes as one series of steps, which are themselves in a third code.
type Codes struct {
	Literals, Distances int // how many symbols of each code it lists
	Lengths             [literalSymbols + distanceSymbols]uint8
	Steps               []Step

	StepCodes   int // how many lengths of the third code it lists, in StepOrder
	StepLengths [StepSymbols]uint8
}

// A Step gives one length, or repeats one.
type Step struct{ Symbol, Times uint8 }

// The symbols of the third code. Those below these are lengths themselves.
const (
	RepeatPrevious = 16 + iota
	FewZeros
	ManyZeros
	StepSymbols
)

// StepOrder is the order in which a header lists the lengths of the third code.
var StepOrder = [StepSymbols]uint8{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}

// stepTimes says how often each symbol of the third code may repeat a length.
func stepTimes(symbol uint8) valueRange {
	switch symbol {
	case RepeatPrevious:
		return valueRange{3, 2}
	case FewZeros:
		return valueRange{3, 3}
	case ManyZeros:
		return valueRange{11, 7}
	}
	return valueRange{1, 0}
}

// These are the least counts that a header can state.
const (
	MinLiterals  = firstLength
	MinDistances = 1
	MinStepCodes = 4
)

// LiteralLengths returns the part of Lengths that is for literals and lengths.
func (c *Codes) LiteralLengths() []uint8 { return c.Lengths[:c.Literals] }

// DistanceLengths returns the part after that.
func (c *Codes) DistanceLengths() []uint8 { return c.Lengths[c.Literals:][:c.Distances] }

func (p *parser) readCodes() error {
	p.hasFixedCodes = false
	c := &p.codes
	c.Literals = MinLiterals + p.in.read(5)
	c.Distances = MinDistances + p.in.read(5)
	if c.Literals > firstLength+len(p.variant.lengths) || c.Distances > len(p.variant.distances) {
		return errCodeLengths
	}
	c.StepCodes = MinStepCodes + p.in.read(4)
	clear(c.StepLengths[:])
	for _, symbol := range StepOrder[:c.StepCodes] {
		c.StepLengths[symbol] = uint8(p.in.read(3))
	}
	var stepCode huffmanCode
	if err := stepCode.build(c.StepLengths[:]); err != nil {
		return err
	}
	if err := p.readSteps(&stepCode); err != nil {
		return err
	}
	return p.buildCodes(c.LiteralLengths(), c.DistanceLengths())
}

func (p *parser) readSteps(code *huffmanCode) error {
	c := &p.codes
	c.Steps = c.Steps[:0]
	lengths := c.Lengths[:c.Literals+c.Distances]
	for done := 0; done < len(lengths); {
		var length uint8
		symbol := code.decode(&p.in)
		switch {
		case symbol >= StepSymbols, symbol == RepeatPrevious && done == 0:
			return errCodeLengths
		case symbol == RepeatPrevious:
			length = lengths[done-1]
		case symbol < RepeatPrevious:
			length = uint8(symbol)
		}
		p.in.need(filledBits)
		times := int(stepTimes(uint8(symbol)).take(&p.in))
		if times > len(lengths)-done {
			return errCodeLengths
		}
		c.Steps = append(c.Steps, Step{uint8(symbol), uint8(times)})
		fill(lengths[done:done+times], length)
		done += times
	}
	return nil
}
