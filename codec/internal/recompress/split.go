package recompress

import (
	"bytes"
	"context"
	"encoding/binary"
	"hash/adler32"
	"hash/crc32"
	"iter"
)

// minStream is the size below which a stream's record would cost more than it gains.
const minStream = 48

// An Emit takes the next plain bytes, which are valid during the call only. done is how much of the content lies before them.
type Emit func(plain []byte, done int)

// Split emits the plain bytes, and appends the recipe to dst. If it finds no stream, it emits nothing and reports false.
func (c *Coder) Split(ctx context.Context, dst, content []byte, emit Emit) (recipe []byte, ok bool) {
	s := c.newSplitter(ctx, len(content), emit)
	c.recipe.StartWriting(dst)
	if err := s.split(content, 0, maxOpen); err != nil || s.streams == 0 {
		return dst, false
	}
	recipe, _ = c.recipe.Finish() // Only reading can fail.
	return recipe, true
}

// Finds reports whether enough bytes of the content seem to lie in streams. It takes a small part of the time of Split.
func (c *Coder) Finds(ctx context.Context, content []byte, enough int) bool {
	s := c.newSplitter(ctx, len(content), nil)
	s.onlyMeasures = true
	for _, found := range s.find(content, 0, maxOpen) {
		enough -= len(found.bytes)
		if enough <= 0 {
			return true
		}
	}
	return false
}

func (c *Coder) newSplitter(ctx context.Context, size int, emit Emit) *splitter {
	if c.pairs == nil {
		c.pairs = newPairSet()
	}
	c.reset(size)
	return &splitter{Coder: c, ctx: ctx, emit: emit}
}

// A splitter is one call of Split.
type splitter struct {
	*Coder
	ctx      context.Context
	emit     Emit
	position int // in the content
	streams  int
	// onlyMeasures takes pictures on trust, since decoding one costs a good part of all the work on it.
	onlyMeasures bool
}

// A stream is a candidate that has proved true.
type stream struct {
	kind       kind
	bytes      []byte
	held       []byte // what it holds, or its skeleton
	chunkSizes []int
}

// A fingerprint tells streams apart well enough to look for an equal one.
type fingerprint struct {
	size int
	crc  uint32
}

// find yields the streams in src, with where each starts. They may hold room bytes.
func (s *splitter) find(src []byte, depth, room int) iter.Seq2[int, stream] {
	return func(yield func(int, stream) bool) {
		done := 0
		for at := 0; depth < maxDepth && at < len(src) && s.ctx.Err() == nil; at++ {
			var c candidate
			c, at = nextCandidate(s.pairs, src, at)
			if c.kind == none || c.start < done || c.start >= len(src) {
				continue
			}
			found, ok := s.open(c, src[c.start:], depth, room)
			if !ok {
				continue
			}
			if !yield(c.start, found) {
				return
			}
			done = c.start + len(found.bytes)
			at = done - 1
		}
	}
}

// split handles the content, or what a stream holds.
func (s *splitter) split(src []byte, depth, room int) error {
	earlier := map[fingerprint]int{} // where each stream starts
	done := 0
	for start, found := range s.find(src, depth, room) {
		s.streams++
		s.pass(src[done:start], depth)
		r := record{kind: found.kind, gap: start - done, size: len(found.held)}

		// Opening a stream hides it from the search for repeats that would have found it otherwise.
		key := fingerprint{len(found.bytes), crc32.ChecksumIEEE(found.bytes)}
		if before, seen := earlier[key]; seen && bytes.HasPrefix(src[before:], found.bytes) {
			s.codeRecord(depth, record{kind: repeat, gap: r.gap, size: len(found.bytes)})
			s.recipe.Number(&s.distance, start-before)
		} else if err := s.describe(s.codeRecord(depth, r), found, depth, room); err != nil {
			return err
		}
		earlier[key] = start
		done = start + len(found.bytes)
		if depth == 0 {
			s.position = done
		}
	}
	if s.streams > 0 {
		s.codeRecord(depth, record{kind: none})
		s.pass(src[done:], depth)
	}
	return s.ctx.Err()
}

// pass emits bytes that lie in no stream of this depth.
func (s *splitter) pass(plain []byte, depth int) {
	s.emit(plain, s.position)
	if depth == 0 {
		s.position += len(plain)
	}
}

// open checks the candidate at the start of src. Failures are charged too, so that no content can make many costly ones.
func (s *splitter) open(c candidate, src []byte, depth, room int) (found stream, ok bool) {
	found.kind = c.kind
	limit := min(room, s.left.opened)
	var size int
	var err error
	switch {
	case c.kind == picture && s.onlyMeasures:
		size = s.picture.Measure(src, &s.left.picture)
		ok = true
	case c.kind == picture:
		found.held, size, err = s.picture.Split(s.skeleton[:0], src, &s.left.picture)
		if err == nil {
			s.skeleton = found.held
		}
		ok = err == nil
	case limit <= 0:
	case c.kind == chunks:
		var checked int
		found.held, found.chunkSizes, checked = joinChunks(s.buffers[depth][:0], src, limit)
		s.buffers[depth] = found.held
		s.left.opened -= checked
		size = len(found.held) + chunkFrameSize*len(found.chunkSizes)
		ok = len(found.chunkSizes) > 1 // A stream in a single chunk is found as it is.
	default:
		found.held, size, err = s.reflater().Inflate(s.buffers[depth], src, limit)
		s.buffers[depth] = found.held
		s.left.opened -= max(len(found.held), size)
		ok = err == nil && (!c.hasAdler || endsInAdler(src[size:], found.held))
	}
	found.bytes = src[:size]
	return found, ok && size >= minStream
}

func endsInAdler(trailer, plain []byte) bool {
	return len(trailer) >= adler32.Size && binary.BigEndian.Uint32(trailer) == adler32.Checksum(plain)
}

// describe deals with all that follows a stream's record.
func (s *splitter) describe(r record, found stream, depth, room int) error {
	if r.kind == picture {
		s.emit(found.held, s.position)
		return s.codePicture(s.ctx)
	}
	if err := s.split(found.held, depth+1, room-len(found.held)); err != nil {
		return err
	}
	if r.kind == chunks {
		s.describeChunks(found.chunkSizes)
		return nil
	}
	return s.reflater().Describe(s.ctx, found.bytes, found.held)
}
