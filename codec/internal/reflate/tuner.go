package reflate

import (
	"math/bits"

	"harc/internal/deflate"
)

// A tuner finds out how a stream was written, by trying which settings predict its tokens. A reader needs none of this.
type tuner struct {
	hashBits uint
	// credit bounds the time for trials, as the matcher's own does for it.
	credit int64
}

const (
	// A trial ends after this many bytes, so that the links behind it stay in the ring.
	maxTrial = ringSize / 2
	// Or after so many misses, which are enough to tell better settings from worse.
	enoughMisses = 48
)

// likelyLevels has the common ones first, since the first that makes no mistake is taken.
var likelyLevels = []uint8{6, 9, 1, 5, 4, 7, 8, 3, 2, onlyRuns, noMatches}

// try returns how often m fails to predict the tokens, and how many it has got through before the misses reached limit.
func (t *tuner) try(m matcher, tokens []deflate.Token, limit int) (misses, tried int) {
	start, hiddenEnd := m.at, m.hiddenEnd
	m.credit, m.pending = t.credit, match{}
	for tried < len(tokens) && misses < limit && m.at-start < maxTrial {
		var p prediction
		p.best, p.taken = m.predict()
		if !p.isMetBy(tokens[tried]) {
			misses++
		}
		m.advance(tokens[tried])
		tried++
	}
	if m.hiddenEnd != hiddenEnd {
		m.setHidden(start, m.hiddenEnd, false)
		m.hiddenEnd = hiddenEnd
	}
	t.credit = m.credit - creditPerByte*int64(m.at-start)
	return misses, tried
}

// chooseSettings returns the best for the block at m's position.
func (t *tuner) chooseSettings(m matcher, b *deflate.Block) settings {
	best, _, _ := t.search(m, b.Tokens)
	return best
}

// search returns the best settings for some tokens. It judges them by the first few, and returns those and the misses.
func (t *tuner) search(m matcher, tokens []deflate.Token) (best settings, sample []deflate.Token, fewest int) {
	best = m.settings
	fewest, tried := t.try(m, tokens, enoughMisses)
	sample = tokens[:tried]
	t.credit += creditPerByte * int64(min(deflate.SizeOf(tokens), maxTrial))
	if fewest == 0 {
		return best, sample, 0
	}
	for _, m.settings = range candidates(tokens, m.flushed > 0 && staysWithin(tokens, m.at-m.flushed)) {
		if fewest == 0 || t.credit <= 0 {
			break
		}
		if misses, _ := t.try(m, sample, fewest); misses < fewest {
			best, fewest = m.settings, misses
		}
	}
	return best, sample, fewest
}

// staysWithin reports whether no match reaches further back than so many bytes before the first token.
func staysWithin(tokens []deflate.Token, before int) bool {
	for _, t := range tokens {
		if int(t.Distance) > before {
			return false
		}
		before += t.Size()
	}
	return true
}

// candidates returns the settings that the lengths and distances of some tokens leave open.
func candidates(tokens []deflate.Token, fullFlush bool) (list []settings) {
	shortest, farthest := uint32(6), uint32(0)
	for _, t := range tokens {
		if t.Distance > 0 {
			shortest = min(shortest, t.Value)
			farthest = max(farthest, t.Distance)
		}
	}
	leastWindow := uint8(min(max(bits.Len32(farthest+lookahead-1), minWindowBits), maxWindowBits))
	for _, windowBits := range distinct(maxWindowBits, leastWindow) {
		for _, shortest := range distinct(deflate.MinLength, uint8(shortest)) {
			for _, level := range likelyLevels {
				list = append(list, settings{level, shortest, windowBits, fullFlush})
			}
		}
	}
	return list
}

func distinct[T uint8 | uint](usual, other T) []T {
	if other == usual {
		return []T{usual}
	}
	return []T{usual, other}
}

// chooseHash sets t.hashBits for a stream. zlib derives both those and the size of its blocks from its memory
// level, so the first block tells them. But gzip and zip have larger blocks with the usual hash.
func (t *tuner) chooseHash(m matcher, plain []byte, first *deflate.Block) {
	full := len(first.Tokens) + 1
	suggested := uint(bits.Len(uint(full)))
	if first.Final || full&(full-1) != 0 || !within(int(suggested), minHashBits, maxHashBits) {
		suggested = t.hashBits
	}
	t.hashBits = usualHashBits
	if suggested == usualHashBits {
		return
	}
	m.at, m.flushed = 0, 0
	m.start(plain, usualHashBits)
	best, sample, misses := t.search(m, first.Tokens)
	m.settings = best
	m.start(plain, suggested)
	if _, _, fewer := t.search(m, sample); fewer < misses {
		t.hashBits = suggested
	}
}
