package pattern

import (
	"cmp"
	"slices"
	"sort"
)

// pathRanges are ranges of paths, in the order of their bytes. They are usable after seal.
type pathRanges []pathRange

// A pathRange starts at low and stops before end.
type pathRange struct{ low, end string }

// addPath adds a range that holds just that path.
func (r *pathRanges) addPath(path string) { *r = append(*r, pathRange{path, path + "\x00"}) }

// addTree adds a range that holds a path and all below it. That sorts before the path with a "0", which follows "/".
func (r *pathRanges) addTree(path string) { *r = append(*r, pathRange{path, path + "0"}) }

// seal sorts the ranges, and makes each end the furthest that any range up to it reaches.
func (r pathRanges) seal() {
	slices.SortFunc(r, func(a, b pathRange) int { return cmp.Compare(a.low, b.low) })
	for i := 1; i < len(r); i++ {
		r[i].end = max(r[i].end, r[i-1].end)
	}
}

// overlap reports whether any range holds a path from low to high, both included.
func (r pathRanges) overlap(low, high string) bool {
	begun := sort.Search(len(r), func(i int) bool { return r[i].low > high })
	return begun > 0 && r[begun-1].end > low
}
