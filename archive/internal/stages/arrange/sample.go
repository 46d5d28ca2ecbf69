package arrange

import (
	"context"
	"encoding/binary"
	"math/bits"
	"slices"
	"strings"
)

// Similar files are found by hashes of short stretches. The content itself picks
// the places that are hashed, so the same content gives the same hashes at any offset.
//
// The head of a file gives its sketch: the smallest few of those hashes, which
// similar files mostly share (MinHash). A large file also gives marks, from
// windows all over it. They show long repeats within a file and between files.

// A mark is the hash of a short stretch, and where that is in its file.
type mark struct {
	hash   uint64
	offset int64
}

const (
	headSize   = 8 << 10
	sketchSize = 16 // hashes
	// A sketch hashes sketchSpan bytes, at one in 2^sketchRarity places.
	sketchSpan   = 16
	sketchRarity = 5
	// The same for marks.
	markSpan   = 128
	markRarity = 8

	// minSketched is the size below which a file has too little to gain.
	minSketched = 256
	// minSketchedAlone is the size from which a file is sampled though no other has a name like it.
	minSketchedAlone = 2 * headSize
	// minMarked is the size from which a file gives marks.
	minMarked = 256 << 10

	// Two windows meet in a repeat only by chance, so many small ones are surer than a few large.
	windowSize = 2 << 10
	// maxWindows bounds the work and memory for one file.
	maxWindows = 8192
	// A window is taken from every so many bytes of a file. With Options.ByKind there is time for more.
	usualStride    = 16 * windowSize
	thoroughStride = 2 * windowSize

	// goldenRatio is the multiplier of Fibonacci hashing, which mixes a word into its high bits.
	goldenRatio = 0x9E3779B97F4A7C15
	wordSize    = 8
)

// eachHash calls found for one in 2^rarity places of data, with a hash of the span bytes there.
func eachHash(data []byte, span int, rarity uint, found func(hash uint64, at int)) {
	shift := (64 - rarity) % 64 // The remainder spares the loop a check of the shift's range.
	for at := 0; at+span <= len(data); at++ {
		// Without the 1, every place in a stretch of zeros would be picked.
		mixed := (binary.LittleEndian.Uint64(data[at:]) + 1) * goldenRatio
		if mixed>>shift != 0 {
			continue
		}
		found(hashWords(data[at:at+span]), at)
		at += wordSize - 1 // The words that pick two places never overlap.
	}
}

func hashWords(data []byte) (hash uint64) {
	const rotation = 29 // brings the well-mixed high bits down
	for ; len(data) >= wordSize; data = data[wordSize:] {
		hash ^= binary.LittleEndian.Uint64(data)
		hash = bits.RotateLeft64(hash*goldenRatio, rotation)
	}
	return hash
}

// A sampler gives files their kind, their sketch and their marks.
type sampler struct{ minStride int64 }

// stride returns how many bytes of a file give one window.
func (s sampler) stride(f *file) int64 { return max(s.minStride, f.size/maxWindows) }

// sample is an inspection.
func (s sampler) sample(ctx context.Context, r *reader, f *file) {
	head := r.read(f, 0, headSize)
	f.kind = kindOf(head)
	f.packing, f.holds = packingOf(head, f.size)
	f.sketch = sketchOf(head)
	if f.size < minMarked {
		return
	}
	stride := s.stride(f)
	for start := int64(0); start+stride <= f.size && ctx.Err() == nil; start += stride {
		offset := windowOffset(start, stride)
		eachHash(r.read(f, offset, windowSize), markSpan, markRarity, func(hash uint64, at int) {
			f.marks = append(f.marks, mark{hash, offset + int64(at)})
		})
	}
}

func sketchOf(head []byte) []uint64 {
	var hashes []uint64
	eachHash(head, sketchSpan, sketchRarity, func(hash uint64, _ int) { hashes = append(hashes, hash) })
	slices.Sort(hashes)
	hashes = slices.Compact(hashes)
	return slices.Clone(hashes[:min(len(hashes), sketchSize)])
}

// windowOffset places a window in the stride bytes from start on. The place is
// pseudo-random, or the windows would never meet a repeat at certain distances.
func windowOffset(start, stride int64) int64 {
	random := uint64(start+1) * goldenRatio
	random ^= random >> 31
	random *= goldenRatio
	places := stride - windowSize + 1
	return start + int64(random>>1)%places
}

// worthSampling passes over small files whose names are unlike all others. To open
// each of them once more would cost more time than they could save space.
func worthSampling(files []*file) []*file {
	count := make(map[string]int32, len(files))
	for _, f := range files {
		count[f.stem()]++
	}
	return filter(files, func(f *file) bool {
		if f.size >= minSketchedAlone {
			return true
		}
		return f.size >= minSketched && count[f.stem()] > 1
	})
}

// stem returns a file's name without its digits, which tend to differ between versions.
func (f *file) stem() string {
	return strings.Map(dropDigit, f.name())
}

func dropDigit(r rune) rune {
	if r >= '0' && r <= '9' {
		return -1
	}
	return r
}
