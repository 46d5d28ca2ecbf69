package parity

import (
	"context"
	"slices"

	"harc/archive/internal/storage"
	"harc/internal/frame"
	"harc/internal/memory"
)

// A state says what is known of a data shard.
type state uint8

const (
	missing state = iota
	// guessed is a shard that is probably right. Either its CRC is lost, or a search has found
	// it without a neighbour. Among millions of offsets, some have any CRC by chance.
	guessed
	found
	mended
)

// A shard is one data shard of a damaged file.
type shard struct {
	at     int64 // where it is in that file, or for a missing one, where its remains should be
	sum    uint32
	hasSum bool
	state  state
}

// nowhere is an offset at which a shard reads as zeros.
const nowhere = -maxShard

// A shardMap finds the data shards of a group in a file where bytes may have been changed, inserted or lost.
type shardMap struct {
	*group
	file    storage.Reader
	list    []shard
	patches map[int64][]byte // the content of those that are mended
	tally   memory.Tally     // of the patches
	buf     []byte
}

func newShardMap(g *group, file storage.Reader, list []shard) *shardMap {
	return &shardMap{group: g, file: file, list: list, patches: map[int64][]byte{}, buf: make([]byte, g.shardSize())}
}

// read returns what the file has at an offset, taken as shard n with its zero fill. It is valid until the next call.
func (s *shardMap) read(n, at int64) []byte {
	_, length := s.span(n, 1)
	beforeFile := min(max(-at, 0), length)
	clear(s.buf)
	_, _ = lenient{s.file}.ReadAt(s.buf[beforeFile:length], at+beforeFile) // never fails
	return s.buf
}

// content returns the best that is known of shard n. It is valid until the next call.
func (s *shardMap) content(n int64) []byte {
	if s.list[n].state == mended {
		return s.patches[n]
	}
	return s.read(n, s.list[n].at)
}

// isAt reports whether the group has a shard n, and the file has its CRC at an offset.
func (s *shardMap) isAt(n, at int64) bool {
	known := n >= 0 && n < int64(len(s.list)) && s.list[n].hasSum
	return known && frame.Sum(s.read(n, at)) == s.list[n].sum
}

// tryAt reports whether shard n is newly found at an offset.
func (s *shardMap) tryAt(n, at int64) bool {
	if n < 0 || n >= s.shards || s.list[n].state == found || !s.isAt(n, at) {
		return false
	}
	s.list[n].at = at
	s.list[n].state = found
	return true
}

// tryAll looks for every shard at one distance from the offset that it was written at.
func (s *shardMap) tryAll(ctx context.Context, shift int64) {
	for n := int64(0); n < s.shards && ctx.Err() == nil; n++ {
		home, _ := s.span(n, 1)
		s.tryAt(n, home+shift)
	}
}

// search looks for the shards that tryAll has not found, at every offset of a stretch that the others leave free.
func (s *shardMap) search(ctx context.Context, r *roller, within byteRange) {
	wanted := map[uint32][]int64{}
	for n, shard := range s.list {
		if shard.state != found && shard.hasSum {
			wanted[shard.sum] = append(wanted[shard.sum], int64(n))
		}
	}
	if len(wanted) == 0 {
		return
	}
	r.want(wanted)
	for _, gap := range s.gaps(within) {
		// Where content repeats, a shard may be found in the place of another, and so overlap its neighbours.
		gap.start = max(gap.start-s.shardSize()+1, 0)
		gap.end = min(gap.end+s.shardSize()-1, s.file.Size())
		for {
			at, candidates := r.next(ctx, gap)
			if candidates == nil {
				break
			}
			gap.start = at + 1
			for _, n := range candidates {
				gap.start = max(gap.start, s.follow(n, at)+1)
			}
		}
	}
}

// gaps returns the parts of a stretch that no found shard takes. Those must still be in their order.
func (s *shardMap) gaps(within byteRange) []byteRange {
	var gaps []byteRange
	for n, shard := range s.list {
		if shard.state != found {
			continue
		}
		if shard.at > within.start {
			gaps = append(gaps, byteRange{within.start, min(shard.at, within.end)})
		}
		_, length := s.span(int64(n), 1)
		within.start = max(within.start, shard.at+length)
	}
	return append(gaps, within)
}

// follow takes a window with the CRC of shard n for that shard, and finds those that
// have moved along with it. It returns the offset of the last of them.
func (s *shardMap) follow(n, at int64) (last int64) {
	if s.list[n].state == found {
		return at
	}
	size := s.shardSize()
	s.list[n].at = at
	if !s.isAt(n+1, at+size) && !s.isAt(n-1, at-size) {
		s.list[n].state = guessed
		return at
	}
	s.list[n].state = found
	back := int64(1)
	for s.tryAt(n-back, at-back*size) {
		back++
	}
	ahead := int64(1)
	for s.tryAt(n+ahead, at+ahead*size) {
		ahead++
	}
	return at + (ahead-1)*size
}

// placeRest supposes that each missing shard has moved as far as the found one before
// it. It takes the shift at the start of the group, and returns that at its end.
func (s *shardMap) placeRest(shift int64) int64 {
	for n := range s.shards {
		shard := &s.list[n]
		home, length := s.span(n, 1)
		switch shard.state {
		case found:
			shift = shard.at - home
		case missing:
			shard.at = home + shift
			if !shard.hasSum && shard.at+length <= s.file.Size() {
				shard.state = guessed
			}
		default:
		}
	}
	// Where bytes were lost, that place already belongs to later shards.
	nextFound := s.file.Size()
	for n, shard := range slices.Backward(s.list) {
		if shard.state == found {
			nextFound = shard.at
		} else if shard.state == missing && shard.at >= nextFound {
			s.list[n].at = nowhere
		}
	}
	return shift
}

// inWord returns the numbers of a word's data shards that are in a state.
func (s *shardMap) inWord(word int64, wanted state) []int64 {
	var numbers []int64
	for n := word; n < s.shards; n += s.words {
		if s.list[n].state == wanted {
			numbers = append(numbers, n)
		}
	}
	return numbers
}
