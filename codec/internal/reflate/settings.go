package reflate

import "harc/internal/deflate"

// settings choose among the ways in which zlib can look for matches.
type settings struct {
	level      uint8 // an index into levels
	shortest   uint8 // the least length of a match: 3 as a rule, and 6 in most PNG files
	windowBits uint8
	fullFlush  bool // No match reaches back past an empty stored block.
}

const minWindowBits, maxWindowBits = 9, 15

var usualSettings = settings{level: 6, shortest: deflate.MinLength, windowBits: maxWindowBits}

// number packs the settings into four hexadecimal digits.
func (s settings) number() int {
	number := int(s.windowBits)<<8 | int(s.shortest)<<4 | int(s.level)
	if s.fullFlush {
		number |= fullFlushBit
	}
	return number
}

const fullFlushBit = 1 << 12

func settingsOf(number int) (s settings, ok bool) {
	s = settings{
		level:      uint8(number & 15),
		shortest:   uint8(number >> 4 & 15),
		windowBits: uint8(number >> 8 & 15),
		fullFlush:  number&fullFlushBit != 0,
	}
	inRange := int(s.level) < len(levels) && s.shortest >= deflate.MinLength && s.windowBits >= minWindowBits
	return s, inRange && number == s.number()
}

// A level holds zlib's limits on a search.
type level struct {
	good  int // After a match of this length, the search at the next byte is a quarter as long.
	lazy  int // After one of this length there is none. At a greedy level, longer matches hide their bytes.
	nice  int // A match of this length ends a search.
	chain int // So do this many candidates.
}

const (
	noMatches  = 0
	lastGreedy = 3  // Up to this level, a match is taken without a look at the next byte.
	onlyRuns   = 10 // Its matches all have the distance 1.
)

var levels = [...]level{
	1: {4, 4, 8, 4},
	2: {4, 5, 16, 8},
	3: {4, 6, 32, 32},
	4: {4, 4, 16, 16},
	5: {8, 16, 32, 32},
	6: {8, 16, 128, 128},
	7: {8, 32, 128, 256},
	8: {32, 128, 258, 1024},
	9: {32, 258, 258, 4096},

	onlyRuns: {},
}
