package arrange

import (
	"context"
	"iter"

	"harc/format"
)

// findFamilies joins each file to the family of the earlier file that it is most like, if any.
// A later version goes wherever its first one does.
func findFamilies(ctx context.Context, files []*file, opts Options) error {
	m := &matcher{
		Options:  opts,
		sketched: map[uint64]*file{},
		marked:   map[uint64]*markedPlace{},
		position: map[*file]int64{},
	}
	sampled := files
	if opts.ByKind {
		m.minStride = thoroughStride
	} else {
		m.minStride = usualStride
		sampled = worthSampling(files)
	}
	if err := inspectAll(ctx, sampled, opts.Workers, m.sample); err != nil {
		return err
	}
	findVersions(files, opts.SectionSize)
	var position int64
	for _, f := range files {
		if f.isLaterVersion {
			continue
		}
		if len(f.sketch) > 0 || len(f.marks) > 0 {
			m.position[f] = position
			m.match(f)
		}
		position += f.size
		f.sketch = nil
		f.marks = nil
	}
	return ctx.Err()
}

// A matcher compares each file with those before it.
type matcher struct {
	Options
	sampler
	sketched map[uint64]*file        // the latest file with each hash in its sketch
	marked   map[uint64]*markedPlace // the latest place of each mark
	position map[*file]int64         // the bytes of content before each file, in the old order, without later versions
}

type markedPlace struct {
	file   *file
	offset int64
}

// maxMarks bounds memory. Past it, the marks so far are forgotten.
const maxMarks = 1 << 21

func (m *matcher) match(f *file) {
	relative, shared, repeated := m.matchMarks(f)
	f.hasFarRepeats = repeated > 0 && repeated >= m.worthwhileRepeats(f)
	// Every file's sketch is matched, since that also notes it for later files.
	alike := m.matchSketch(f)

	sharesAQuarter := relative != nil && shared >= f.size/4
	switch {
	case sharesAQuarter:
		leader := f.join(relative)
		// An ordinary section holds too few files of this size for them to gain from each other.
		if f.size > m.SectionSize/16 {
			leader.hasFarRepeats = true
		}
	case alike != nil && !m.staysNear(alike, f):
		f.join(alike)
	}
}

// worthwhileRepeats returns how many bytes a file must repeat from far back to deserve a large section.
func (m *matcher) worthwhileRepeats(f *file) int64 {
	const minThorough = 512 << 10
	usual := f.size / 8
	if m.ByKind {
		return min(usual, max(f.size/50, minThorough))
	}
	return usual
}

// staysNear reports whether an earlier file will probably share a section with f even if f does not move.
func (m *matcher) staysNear(earlier, f *file) bool {
	return !earlier.isFollower() && m.position[f]-m.position[earlier] < m.SectionSize/8
}

// join adds f to the family of an earlier file, and returns the leader of that.
func (f *file) join(relative *file) *file {
	leader := relative.familyLeader()
	f.leader = leader
	leader.followers = append(leader.followers, f)
	if f.hasFarRepeats {
		leader.hasFarRepeats = true
	}
	return leader
}

// family yields a leader and its followers, each with its later versions behind it.
func (f *file) family() iter.Seq[*file] {
	return func(yield func(*file) bool) {
		if !f.yieldWithVersions(yield) {
			return
		}
		for _, follower := range f.followers {
			if !follower.yieldWithVersions(yield) {
				return
			}
		}
	}
}

func (f *file) yieldWithVersions(yield func(*file) bool) bool {
	if !yield(f) {
		return false
	}
	for _, version := range f.versions {
		if !yield(version) {
			return false
		}
	}
	return true
}

func (f *file) familyLeader() *file {
	if f.isFollower() {
		return f.leader
	}
	return f
}

// Two files are alike if their sketches share at least this many hashes, and this part of them.
const (
	minSharedHashes  = 4
	minSharedEighths = 5
)

// matchSketch returns an earlier file of about the same size that starts much alike, or nil.
func (m *matcher) matchSketch(f *file) *file {
	var b ballot
	for _, hash := range f.sketch {
		if earlier := m.sketched[hash]; earlier != nil && withinAFactorOfTwo(earlier.size, f.size) {
			b.add(earlier, 1)
		}
		m.sketched[hash] = f
	}
	shared := b.votes[b.winner]
	if shared < minSharedHashes || 8*shared < minSharedEighths*int64(len(f.sketch)) {
		return nil
	}
	return b.winner
}

func withinAFactorOfTwo(a, b int64) bool { return a <= 2*b && b <= 2*a }

// matchMarks returns the leader of the family with which a file shares most. It
// estimates the bytes shared, and those that the file itself repeats from far back.
func (m *matcher) matchMarks(f *file) (leader *file, shared, repeated int64) {
	if len(m.marked) > maxMarks {
		clear(m.marked)
	}
	var b ballot
	for _, mark := range f.marks {
		here := markedPlace{f, mark.offset}
		earlier := m.marked[mark.hash]
		if earlier == nil {
			m.marked[mark.hash] = new(here)
			continue
		}
		bytes := m.bytesInCommon(*earlier, here)
		switch {
		case earlier.file != f:
			b.add(earlier.file.familyLeader(), bytes)
		case m.needsLargeSection(distance(*earlier, here)):
			repeated += bytes
		}
		*earlier = here
	}
	return b.winner, b.votes[b.winner], repeated
}

func distance(a, b markedPlace) int64 { return max(a.offset-b.offset, b.offset-a.offset) }

// bytesInCommon estimates how many equal bytes it takes for one mark to be seen at both places.
func (m *matcher) bytesInCommon(earlier, later markedPlace) int64 {
	// A mark stands for the bytes up to the next one, and for the windows that were not read.
	const bytesPerMark = 1 << markRarity
	bytes := bytesPerMark * (m.stride(later.file) / windowSize)
	if distance(earlier, later) < windowSize {
		return bytes // Windows at the same offset were bound to meet.
	}
	// Others met only because the earlier window happened to be read too.
	return bytes * (m.stride(earlier.file) / windowSize)
}

// needsLargeSection reports whether a repeat at that distance is mostly lost in ordinary sections, but fits the largest.
func (m *matcher) needsLargeSection(distance int64) bool {
	return distance > m.SectionSize/2 && distance < format.MaxContent
}

// A ballot adds up evidence for the earlier files that one file may be like. The zero value is ready.
type ballot struct {
	votes  map[*file]int64
	winner *file // in a tie, the one that got there first
}

func (b *ballot) add(f *file, weight int64) {
	if b.votes == nil {
		b.votes = map[*file]int64{}
	}
	b.votes[f] += weight
	if b.winner == nil || b.votes[f] > b.votes[b.winner] {
		b.winner = f
	}
}
