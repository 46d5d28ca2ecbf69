package lz

import (
	"bytes"

	"harc/codec/internal/lanes"
)

// A noiseParser passes quickly over data that is already compressed. Such data
// can still hold long repeats, say the same picture twice, so it looks at the
// positions where one chosen byte occurs: both copies have them at the same spots.
type noiseParser struct {
	table table
	ready bool
}

const (
	landmark = 0xA7
	// A step with more repeats than this only looks like noise.
	maxNoiseMatches = 8
)

func (p *noiseParser) reset() { p.ready = false }

// parse reports false, and adds nothing, if the step deserves a real parser.
func (p *noiseParser) parse(w *window, from, to int) bool {
	src, anchor, end := w.src, w.anchor, w.searchEnd(to)
	if !lanes.LooksRandom(src[from:to]) {
		return false
	}
	if !p.ready {
		p.table.reset(len(src)/128, 17, 1)
		p.ready = true
	}
	for pos := max(from, 1); pos < end; pos++ {
		skip := bytes.IndexByte(src[pos:end], landmark)
		if skip < 0 {
			break
		}
		pos += skip
		word := load64(src, pos)
		earlier := p.table.swap(word*hashFactor, pos)
		if earlier < uint32(pos) && load64(src, int(earlier)) == word {
			if len(w.seqs) == maxNoiseMatches {
				w.seqs, w.anchor = w.seqs[:0], anchor
				return false
			}
			w.add(pos, MatchLength(src, int(earlier), pos, to), pos-int(earlier))
			pos = w.anchor - 1
		}
	}
	return true
}
