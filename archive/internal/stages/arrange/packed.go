package arrange

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"iter"
	"slices"

	"harc/archive/internal/core/entry"
	"harc/format"
)

// A packing is a format whose content the method "recompressed" can open. Such files get sections of
// their own. Those end between files, since a stream that is cut cannot be opened, and they
// are filled by what the files hold, since that is what takes the time and the memory.
type packing uint8

const (
	notPacked packing = iota
	pdf
	zip
	gzip
	png
	jpeg
)

var packingMagics = [...]string{
	pdf:  "%PDF-",
	zip:  "PK\x03\x04",
	gzip: "\x1f\x8b\x08",
	png:  "\x89PNG\r\n\x1a\n",
	jpeg: "\xff\xd8\xff",
}

// packingOf goes by the start of a file of that size. It also estimates how many bytes the file holds.
func packingOf(head []byte, size int64) (p packing, holds int64) {
	// A zip often holds pictures or other archives, which are opened in turn.
	usualRatios := [...]int64{notPacked: 1, jpeg: 1, pdf: 4, gzip: 4, png: 4, zip: 8}
	p = packingByMagic(head)
	if p == png {
		return p, max(pixelBytes(head), size)
	}
	if p == notPacked {
		p = packingInTar(head)
	}
	return p, usualRatios[p] * size
}

func packingByMagic(start []byte) packing {
	for p := pdf; p <= jpeg; p++ {
		if bytes.HasPrefix(start, []byte(packingMagics[p])) {
			return p
		}
	}
	return notPacked
}

// packingInTar lets the first members of a tar speak for the rest.
func packingInTar(head []byte) packing {
	const blockSize, magicAt = 512, 257
	if len(head) < blockSize || !bytes.HasPrefix(head[magicAt:], []byte("ustar")) {
		return notPacked
	}
	for block := range slices.Chunk(head, blockSize) {
		if p := packingByMagic(block); p != notPacked {
			return p
		}
	}
	return notPacked
}

// pixelBytes reads the header of a PNG. It returns 0 if there are more than could be opened.
func pixelBytes(head []byte) int64 {
	const widthAt, heightAt, depthAt, colourTypeAt = 16, 20, 24, 25
	channelsByColourType := [8]uint64{0: 1, 2: 3, 3: 1, 4: 2, 6: 4}
	if len(head) <= colourTypeAt {
		return 0
	}
	pixels := uint64(binary.BigEndian.Uint32(head[widthAt:])) * uint64(binary.BigEndian.Uint32(head[heightAt:]))
	size := min(pixels, 1<<32) * channelsByColourType[head[colourTypeAt]%8] * uint64(head[depthAt]) / 8
	if size > format.MaxContent {
		return 0
	}
	return int64(size)
}

// What a section should hold. Photos gain nothing from each other, but for what the model learns from the first.
const (
	deflateSectionHolds = 32 << 20
	photoSectionHolds   = 3 << 20
	// sharedAbove is the least that is worth two sections, and so two workers.
	sharedAbove = 4 << 20
)

func (f *file) familyHolds() int64 {
	var holds int64
	for member := range f.family() {
		holds += member.holds
	}
	return holds
}

// A packedSection is families that share one.
type packedSection struct {
	leaders []*file
	holds   int64
}

// packedClusters yields a cluster for each section, the largest first, so that the workers finish together.
func packedClusters(leaders []*file, limit int64) iter.Seq2[*entry.Cluster, []*file] {
	slices.SortStableFunc(leaders, func(a, b *file) int { return cmp.Compare(a.packing, b.packing) })
	sections := fillSections(leaders, limit)
	slices.SortStableFunc(sections, func(a, b packedSection) int { return cmp.Compare(b.holds, a.holds) })
	return func(yield func(*entry.Cluster, []*file) bool) {
		for _, s := range sections {
			if !yield(&entry.Cluster{SectionSize: format.MaxContent, Holds: s.holds}, s.leaders) {
				return
			}
		}
	}
}

// fillSections cuts the families into sections that each hold about the same, and about limit at most.
func fillSections(leaders []*file, limit int64) (sections []packedSection) {
	var total int64
	for _, leader := range leaders {
		total += leader.familyHolds()
	}
	count := max((total+limit-1)/limit, 1)
	if total > sharedAbove {
		count += count % 2
	}
	share := total / count

	var open packedSection
	for _, leader := range leaders {
		holds := leader.familyHolds()
		if holds >= share { // It need not end the open section.
			sections = append(sections, packedSection{[]*file{leader}, holds})
			continue
		}
		open.leaders = append(open.leaders, leader)
		open.holds += holds
		if open.holds >= share {
			sections = append(sections, open)
			open = packedSection{}
		}
	}
	if open.leaders != nil {
		sections = append(sections, open)
	}
	return sections
}
