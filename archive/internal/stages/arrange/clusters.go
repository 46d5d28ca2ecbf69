package arrange

import (
	"iter"

	"harc/archive/internal/core/entry"
	"harc/format"
)

// clusters yields the leaders of families in their final order, with the cluster, if any, that they share.
func clusters(leaders []*file, opts Options) iter.Seq2[*entry.Cluster, []*file] {
	if opts.Recompress {
		return clustersForRecompressing(leaders)
	}
	if opts.ByKind {
		return clustersByKind(leaders)
	}
	return clustersInOrder(leaders, opts.SectionSize)
}

// clustersForRecompressing puts photos last, since they take the least time.
func clustersForRecompressing(leaders []*file) iter.Seq2[*entry.Cluster, []*file] {
	others := filter(leaders, func(f *file) bool { return f.packing == notPacked })
	deflated := filter(leaders, func(f *file) bool { return f.packing != notPacked && f.packing != jpeg })
	photos := filter(leaders, func(f *file) bool { return f.packing == jpeg })
	return func(yield func(*entry.Cluster, []*file) bool) {
		for _, group := range []iter.Seq2[*entry.Cluster, []*file]{
			clustersByKind(others), packedClusters(deflated, deflateSectionHolds), packedClusters(photos, photoSectionHolds),
		} {
			for cluster, families := range group {
				if !yield(cluster, families) {
					return
				}
			}
		}
	}
}

// maxSectionSizes bounds the sections of each kind. Smaller ones let more workers share the work, where little is lost by that.
var maxSectionSizes = [kindCount]int64{
	text:       32 << 20,
	data:       format.MaxContent,
	program:    format.MaxContent,
	noise:      8 << 20,
	farRepeats: format.MaxContent,
}

// slowestFirst is the order of the kinds in an archive. It lets the workers finish together.
var slowestFirst = [kindCount]kind{farRepeats, program, data, text, noise}

const (
	// minMoved is the least size at which a family leaves its neighbours for its kind. Paths out of order take more room.
	minMoved = 4 << 10
	// splitAbove is the size above which a kind gets at least two sections, and so two workers.
	splitAbove = 32 << 20
)

func clustersByKind(leaders []*file) iter.Seq2[*entry.Cluster, []*file] {
	var families [kindCount][]*file
	var sizes [kindCount]int64
	for _, leader := range leaders {
		size := leader.familySize()
		k := familyKind(leader, size)
		families[k] = append(families[k], leader)
		sizes[k] += size
	}
	return func(yield func(*entry.Cluster, []*file) bool) {
		for _, k := range slowestFirst {
			cluster := &entry.Cluster{SectionSize: evenSectionSize(sizes[k], maxSectionSizes[k])}
			if !yield(cluster, families[k]) {
				return
			}
		}
	}
}

func (f *file) familySize() int64 {
	var size int64
	for member := range f.family() {
		size += member.size
	}
	return size
}

// familyKind returns the kind among which a family of that size goes.
func familyKind(leader *file, size int64) kind {
	if size < minMoved {
		return text
	}
	limit := maxSectionSizes[leader.kind]
	mayBeSplit := limit < format.MaxContent && size > limit/4
	if leader.hasFarRepeats && mayBeSplit {
		return farRepeats
	}
	return leader.kind
}

// evenSectionSize returns the size that cuts total bytes into about equal sections of at most limit.
func evenSectionSize(total, limit int64) int64 {
	count := max((total+limit-1)/limit, 1)
	if total > splitAbove {
		count = max(count, 2)
	}
	size := total / count
	slack := size/16 + 1 // since files do not fill a section exactly
	return min(size+slack, limit)
}
