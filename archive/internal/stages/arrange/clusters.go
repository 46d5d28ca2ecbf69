package arrange

import (
	"bytes"
	"iter"

	"harc/archive/internal/core/entry"
	"harc/format"
)

// A kind is a sort of content that is best compressed apart from the others.
type kind uint8

const (
	text kind = iota
	data
	program
	noise // compressed already
	kinds
)

// kindOf goes by the start of a file.
func kindOf(head []byte) kind {
	for _, magic := range []string{"\x7fELF", "MZ", "\xcf\xfa\xed\xfe", "\xca\xfe\xba\xbe", "!<arch>\n"} {
		if bytes.HasPrefix(head, []byte(magic)) {
			return program
		}
	}
	var counts [256]int
	controls, collisions := 0, 0
	for _, b := range head {
		collisions += counts[b]
		if counts[b]++; b < ' ' && b != '\n' && b != '\t' && b != '\r' {
			controls++
		}
	}
	switch {
	case controls <= len(head)/64:
		return text
	case collisions < len(head)*len(head)/256: // twice what random bytes give
		return noise
	}
	return data
}

// minMoved is the least size at which a file leaves its neighbours for its kind.
// Paths out of order take more room.
const minMoved = 4 << 10

func (f *file) familySize() int64 {
	size := f.size
	for _, other := range f.similar {
		size += other.size
	}
	return size
}

// clusters yields families in their final order, with the cluster, if any, that they share.
func clusters(leaders []*file, opts Options) iter.Seq2[*entry.Cluster, []*file] {
	if opts.ByKind {
		return clustersByKind(leaders)
	}
	return func(yield func(*entry.Cluster, []*file) bool) {
		for i, leader := range leaders {
			var cluster *entry.Cluster
			if leader.far {
				cluster = &entry.Cluster{SectionSize: format.MaxContent}
			}
			if !yield(cluster, leaders[i:i+1]) {
				return
			}
		}
	}
}

// sectionSizes are the largest sections for each kind, and for families with far
// repeats. Smaller ones let more workers share the work, where little is lost by that.
var sectionSizes = [kinds + 1]int64{text: 32 << 20, data: format.MaxContent, program: format.MaxContent, noise: 8 << 20, kinds: format.MaxContent}

// minShared is the size above which a kind gets at least two sections, and so two workers.
const minShared = 32 << 20

func clustersByKind(leaders []*file) iter.Seq2[*entry.Cluster, []*file] {
	var families [kinds + 1][]*file
	var sizes [kinds + 1]int64
	for _, leader := range leaders {
		k, size := leader.sample.kind, leader.familySize()
		if size < minMoved {
			k = text
		}
		if leader.far && size > sectionSizes[k]/4 && sectionSizes[k] < format.MaxContent {
			k = kinds
		}
		families[k], sizes[k] = append(families[k], leader), sizes[k]+size
	}
	return func(yield func(*entry.Cluster, []*file) bool) {
		// The slowest kinds go first, so that the workers finish together.
		for _, k := range []kind{kinds, program, data, text, noise} {
			// Sections of equal size, with some room for files that do not fill them.
			count := max((sizes[k]+sectionSizes[k]-1)/sectionSizes[k], 1)
			if sizes[k] > minShared {
				count = max(count, 2)
			}
			size := min(sizes[k]/count+sizes[k]/count/16+1, sectionSizes[k])
			if !yield(&entry.Cluster{SectionSize: size}, families[k]) {
				return
			}
		}
	}
}
