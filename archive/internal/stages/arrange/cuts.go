package arrange

import (
	"iter"

	"harc/archive/internal/core/entry"
	"harc/format"
)

// Later versions add little to a section but its length. In sections of the usual size they would crowd out the
// other files that a first version gains from. So a section with many of them is filled by its other content.

const (
	// maxGrowthForVersions bounds such a section, in usual ones.
	maxGrowthForVersions = 4
	// Later versions are many if they are more than one in so many parts of the bytes.
	manyVersionsPart = 4
)

// A stretch is neighbouring families, with their size.
type stretch struct {
	leaders       []*file
	size          int64
	laterVersions int64 // of the size
}

// clustersInOrder keeps the order of the families, and gives larger sections to those that gain from them.
func clustersInOrder(leaders []*file, sectionSize int64) iter.Seq2[*entry.Cluster, []*file] {
	grownSize := min(maxGrowthForVersions*sectionSize, format.MaxContent)
	return func(yield func(*entry.Cluster, []*file) bool) {
		for rest := leaders; len(rest) > 0; {
			s := nextStretch(rest, sectionSize, grownSize)
			rest = rest[len(s.leaders):]
			var shared *entry.Cluster
			if s.laterVersions > s.size/manyVersionsPart {
				shared = &entry.Cluster{SectionSize: grownSize}
			}
			for i, leader := range s.leaders {
				cluster := shared
				fitsShared := shared != nil && s.size <= grownSize
				if leader.hasFarRepeats && !fitsShared {
					cluster = &entry.Cluster{SectionSize: format.MaxContent}
				}
				if !yield(cluster, s.leaders[i:i+1]) {
					return
				}
			}
		}
	}
}

// nextStretch takes at least one family, and more while they fit
// sectionSize without their later versions, and grownSize with them.
func nextStretch(leaders []*file, sectionSize, grownSize int64) (s stretch) {
	for i, leader := range leaders {
		longer := stretch{leaders: leaders[:i+1], size: s.size, laterVersions: s.laterVersions}
		for member := range leader.family() {
			longer.size += member.size
			if member.isLaterVersion {
				longer.laterVersions += member.size
			}
		}
		fits := longer.size-longer.laterVersions <= sectionSize && longer.size <= grownSize
		if !fits && i > 0 {
			break
		}
		s = longer
	}
	return s
}
