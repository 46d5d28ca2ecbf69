package arrange

import (
	"context"
	"encoding/binary"
	"math/bits"
	"slices"
	"strings"

	"harc/format"
	"harc/internal/disk"
)

// Files are compared by marks: hashes of short stretches, taken wherever the
// content itself says so. So the same content gives the same marks at any offset.
//
// The start of a file gives a sketch, a few marks that similar files share. A
// large file also gives marks from windows all over it, which show long repeats.
type sample struct {
	sketch []uint64
	marks  []mark
	kind   kind
}

type mark struct {
	hash   uint64
	offset int64
}

const (
	headSize   = 8 << 10
	sketchSize = 16
	// A sketch hashes this many bytes, at one in 2^sketchBits places.
	sketchSpan, sketchBits = 16, 5
	markSpan, markBits     = 128, 8

	largeFile = 256 << 10
	// Two windows meet in a repeat only by chance, so many small ones are surer than a few large.
	windowSize = 2 << 10
	// maxWindows bounds the work and memory for one file.
	maxWindows = 8192

	golden = 0x9E3779B97F4A7C15
)

// eachMark calls found for one in 2^rarity places of data, with a hash of the span bytes there.
func eachMark(data []byte, span int, rarity uint, found func(hash uint64, at int)) {
	for at := 0; at+span <= len(data); at++ {
		// Adding 1 keeps a run of zeros from being all marks.
		if (binary.LittleEndian.Uint64(data[at:])+1)*golden>>(64-rarity&63) != 0 {
			continue
		}
		var hash uint64
		for i := at; i < at+span; i += 8 {
			hash = bits.RotateLeft64((hash^binary.LittleEndian.Uint64(data[i:]))*golden, 29)
		}
		found(hash, at)
		at += 7
	}
}

// A sampler reads one window in every so many.
type sampler struct{ sparseness int64 }

// stride returns the stretch of a file that gives one window.
func (s sampler) stride(f *file) int64 { return max(s.sparseness*windowSize, f.size/maxWindows) }

func (s sampler) look(ctx context.Context, r *reader, f *file) {
	head := r.read(f, 0, headSize)
	var sketch []uint64
	eachMark(head, sketchSpan, sketchBits, func(hash uint64, _ int) { sketch = append(sketch, hash) })
	slices.Sort(sketch)
	sketch = slices.Compact(sketch)
	f.sample = sample{sketch: slices.Clone(sketch[:min(len(sketch), sketchSize)]), kind: kindOf(head)}
	if f.size < largeFile {
		return
	}
	stride := s.stride(f)
	for start := int64(0); start+stride <= f.size && ctx.Err() == nil; start += stride {
		// Each window lies elsewhere in its stretch, or repeats at some distances would never meet one.
		scatter := uint64(start+1) * golden
		offset := start + int64((scatter^scatter>>31)*golden>>1)%(stride-windowSize+1)
		eachMark(r.read(f, offset, windowSize), markSpan, markBits, func(hash uint64, at int) {
			f.sample.marks = append(f.sample.marks, mark{hash, offset + int64(at)})
		})
	}
}

// stem returns a file's name without what tends to differ between versions.
func stem(path string) string {
	_, name := disk.Split(path)
	return strings.Map(func(r rune) rune {
		if r >= '0' && r <= '9' {
			return -1
		}
		return r
	}, name)
}

// worthSampling passes over small files whose names are unlike all others. To open
// each of them once more would cost more time than they could save space.
func worthSampling(files []*file) []*file {
	count := make(map[string]int32, len(files))
	for _, f := range files {
		count[stem(f.pieces[0].Path)]++
	}
	return slices.DeleteFunc(slices.Clone(files), func(f *file) bool {
		return f.size < 256 || f.size < 2*headSize && count[stem(f.pieces[0].Path)] < 2
	})
}

// findFamilies joins each file to the family of the earlier file that it is most like, if any.
func findFamilies(ctx context.Context, files []*file, opts Options) error {
	m := &matcher{Options: opts, sampler: sampler{16}, sketched: map[uint64]*file{}, marked: map[uint64]*markedPlace{}, place: map[*file]int64{}}
	sampled := files
	if opts.ByKind {
		m.sparseness = 2 // there is time
	} else {
		sampled = worthSampling(files)
	}
	if err := inspect(ctx, sampled, opts.Workers, m.look); err != nil {
		return err
	}
	var position int64
	for _, f := range files {
		if len(f.sample.sketch) > 0 || len(f.sample.marks) > 0 {
			m.place[f] = position
			m.match(f)
		}
		position += f.size
		f.sample.sketch, f.sample.marks = nil, nil
	}
	return ctx.Err()
}

type matcher struct {
	Options
	sampler
	sketched map[uint64]*file // the latest file with each hash
	marked   map[uint64]*markedPlace
	place    map[*file]int64 // bytes of content before it
}

type markedPlace struct {
	file   *file
	offset int64
}

// maxMarks bounds memory. Past it, the marks so far are forgotten.
const maxMarks = 1 << 21

// A ballot adds up evidence for the earlier files that one file may be like.
type ballot struct {
	votes  map[*file]int64
	winner *file
}

func (b *ballot) add(f *file, weight int64) {
	if b.votes == nil {
		b.votes = map[*file]int64{}
	}
	if b.votes[f] += weight; b.winner == nil || b.votes[f] > b.votes[b.winner] {
		b.winner = f
	}
}

func (f *file) family() *file {
	if f.leader != nil {
		return f.leader
	}
	return f
}

func (m *matcher) match(f *file) {
	kin, shared, repeated := m.byMarks(f)
	enough := f.size / 8
	if m.ByKind {
		enough = min(enough, max(f.size/50, 1<<19))
	}
	f.far = repeated >= enough && repeated > 0
	// The sketch is always consulted, since it also takes note of the file.
	if like := m.bySketch(f); shared < f.size/4 || kin == nil {
		kin, shared = like, 0
	}
	// A near neighbour is within reach as it is.
	if kin == nil || shared == 0 && m.place[f]-m.place[kin] < m.SectionSize/8 && kin.leader == nil {
		return
	}
	leader := kin.family()
	f.leader, leader.similar = leader, append(leader.similar, f)
	leader.far = leader.far || f.far || shared > 0 && f.size > m.SectionSize/16
}

// bySketch returns an earlier file of about the same size that starts much alike, or nil.
func (m *matcher) bySketch(f *file) *file {
	var b ballot
	for _, hash := range f.sample.sketch {
		if earlier := m.sketched[hash]; earlier != nil && earlier.size <= 2*f.size && f.size <= 2*earlier.size {
			b.add(earlier, 1)
		}
		m.sketched[hash] = f
	}
	if votes := b.votes[b.winner]; votes < 4 || 8*votes < 5*int64(len(f.sample.sketch)) {
		return nil
	}
	return b.winner
}

// byMarks returns the family with which a file shares most, and estimates the
// bytes shared, and those that the file itself repeats from far back.
func (m *matcher) byMarks(f *file) (kin *file, shared, repeated int64) {
	var b ballot
	if len(m.marked) > maxMarks {
		clear(m.marked)
	}
	// A mark stands for the bytes to the next, and for the windows that were not read.
	each := m.stride(f) / windowSize << markBits
	for _, mark := range f.sample.marks {
		earlier := m.marked[mark.hash]
		if earlier == nil {
			m.marked[mark.hash] = &markedPlace{f, mark.offset}
			continue
		}
		// Two windows at the same offset were bound to meet. Others met by a chance.
		distance, weight := max(mark.offset-earlier.offset, earlier.offset-mark.offset), each
		if distance >= windowSize {
			weight *= m.stride(earlier.file) / windowSize
		}
		switch {
		case earlier.file != f:
			b.add(earlier.file.family(), weight)
		case distance > m.SectionSize/2 && distance < format.MaxContent:
			repeated += weight
		}
		*earlier = markedPlace{f, mark.offset}
	}
	return b.winner, b.votes[b.winner], repeated
}
