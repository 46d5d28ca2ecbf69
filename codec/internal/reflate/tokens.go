package reflate

import (
	"harc/codec/internal/bitio"
	"harc/internal/deflate"
)

// An outcome says how a token compares with the prediction.
type outcome uint32

const (
	predicted outcome = iota
	literal
	// The others are matches, and compare their length with that of the best one that was found.
	sameLength
	shorter
	longer
)

// A prediction is what the matcher says of one position.
type prediction struct {
	best  match
	taken bool
}

func (p prediction) isMetBy(t deflate.Token) bool {
	if p.taken {
		return int(t.Distance) == p.best.distance && int(t.Value) == p.best.length
	}
	return t.Distance == 0
}

// baseLength is what the length of a match that was not predicted is compared with.
func (p prediction) baseLength() int { return max(p.best.length, deflate.MinLength) }

func (p prediction) outcomeOf(t deflate.Token) outcome {
	switch {
	case p.isMetBy(t):
		return predicted
	case t.Distance == 0:
		return literal
	case int(t.Value) < p.baseLength():
		return shorter
	case int(t.Value) > p.baseLength():
		return longer
	}
	return sameLength
}

// class is 0 if there is no match, 1 if one is passed over, and otherwise goes by its length.
func (p prediction) class() int {
	switch {
	case p.best.length == 0:
		return 0
	case !p.taken:
		return 1
	}
	return 2 + lengthClass(p.best.length)
}

const lengthClasses = 6

func lengthClass(length int) int {
	slot, _ := bitio.Scale(0).Split(uint32(length - deflate.MinLength))
	return min(int(slot), lengthClasses-1)
}

// codeToken codes the token at the matcher's position, and moves past it.
func (c *Coder) codeToken(t deflate.Token) (deflate.Token, error) {
	m := &c.matcher
	var p prediction
	p.best, p.taken = m.predict()
	result := outcome(c.series.Symbol(&c.outcomes[c.history()][p.class()], uint32(p.outcomeOf(t))))
	c.noteOutcome(result)
	switch {
	case result == predicted && p.taken:
		t = deflate.Token{Distance: uint32(p.best.distance), Value: uint32(p.best.length)}
	case result == predicted, result == literal:
		t = deflate.Token{Value: uint32(m.plain[m.at])}
	default:
		length := c.codeLength(p, result, int(t.Value))
		if length < deflate.MinLength || length > len(m.ahead(m.at)) {
			return t, errCorrections
		}
		distance := c.codeDistance(length, result, int(t.Distance))
		if distance == 0 {
			return t, errCorrections
		}
		t = deflate.Token{Distance: uint32(distance), Value: uint32(length)}
	}
	m.advance(t)
	return t, nil
}

// history is 0 if the latest 64 tokens were all predicted, as they are for zlib. Otherwise it goes by the last.
func (c *Coder) history() int {
	if c.misses == 0 {
		return 0
	}
	return 1 + int(c.lastOutcome)
}

func (c *Coder) noteOutcome(result outcome) {
	c.lastOutcome = min(result, longer)
	c.misses <<= 1
	if result != predicted {
		c.misses |= 1
	}
}

func (c *Coder) codeLength(p prediction, result outcome, length int) int {
	base := p.baseLength()
	switch result {
	case sameLength:
		return base
	case shorter:
		return base - 1 - c.series.Number(&c.shorterBy[lengthClass(base)], base-1-length)
	}
	return base + 1 + c.series.Number(&c.longerBy[lengthClass(base)], length-base-1)
}

// codeDistance codes the rank of a distance among those that would do, or else 0 and the distance itself.
// It returns 0 if there is no such rank.
func (c *Coder) codeDistance(length int, result outcome, distance int) int {
	const distanceBits = 15
	m := &c.matcher
	rank := 0
	if !c.series.Reading() {
		rank = rankOf(*m, length, distance)
	}
	rank = c.series.Number(&c.ranks[min(result, longer)-sameLength][lengthClass(length)], rank)
	if rank == 0 {
		return 1 + int(c.series.Bits(uint32(distance-1), distanceBits))
	}
	for distance := range m.distances(length) {
		rank--
		if rank == 0 {
			return distance
		}
	}
	return 0
}

// rankOf counts from 1. It takes a copy of the matcher, so that it spends none of the credit.
func rankOf(m matcher, length, distance int) int {
	rank := 0
	for candidate := range m.distances(length) {
		rank++
		if candidate == distance {
			return rank
		}
		if candidate > distance {
			break
		}
	}
	return 0
}
