package specreader

const (
	outcomePredicted = 0
	outcomeLiteral   = 1
	outcomeShorter   = 3
	outcomeLonger    = 4

	lengthClasses = 6
)

// A tokenModel holds the CDFs that correct the matcher.
type tokenModel struct {
	outcome         [outcomeLonger + 2][2 + lengthClasses]cdf
	shorter, longer [lengthClasses]number
	rank            [outcomeLonger + 1][lengthClasses]number

	last int
	// How many more outcomes of 0 it takes until the latest 64 are all 0.
	untilCalm int
}

func lengthClass(length int) int { return min(slotOf(0, length-3), lengthClasses-1) }

func (t *tokenModel) read(read part, m *matcher) match {
	best, taken := m.predict()
	sort := oneIf(best != noMatch)
	if taken {
		sort = 2 + lengthClass(best.length)
	}
	base := max(best.length, 3)

	outcome := t.readOutcome(read, sort)
	length := base
	switch outcome {
	case outcomePredicted:
		if taken {
			return best
		}
		return noMatch
	case outcomeLiteral:
		return noMatch
	case outcomeShorter:
		length -= 1 + read.number(&t.shorter[lengthClass(base)])
	case outcomeLonger:
		length += 1 + read.number(&t.longer[lengthClass(base)])
	}
	rejectIf(length < 3 || length > m.room(m.at), "length of a match is out of range")

	rank := read.number(&t.rank[outcome][lengthClass(length)])
	if rank == 0 {
		return match{length, 1 + read.rawBits(15)}
	}
	return match{length, m.distanceOfRank(length, rank)}
}

// readOutcome gives all outcomes from 4 on as 4.
func (t *tokenModel) readOutcome(read part, sort int) int {
	history := 0
	if t.untilCalm > 0 {
		history = 1 + t.last
	}
	t.last = min(read.by(&t.outcome[history][sort]), outcomeLonger)
	if t.last == outcomePredicted {
		t.untilCalm = max(t.untilCalm-1, 0)
	} else {
		t.untilCalm = 64
	}
	return t.last
}
