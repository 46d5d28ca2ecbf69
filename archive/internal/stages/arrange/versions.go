package arrange

import (
	"cmp"
	"slices"
	"strings"

	"harc/internal/disk"
)

// Parallel trees are folders, at any depth, that hold similar files at the same paths: releases, backups,
// checkouts. The files at one such path are versions of each other. A path is better evidence of that
// than a sketch alone, which is misled by the licence that every file of a project starts with.

// A pair is two files that may be versions of each other. Their folders agree below their roots.
type pair struct {
	a, b         *file
	rootA, rootB string
}

// findVersions gives the first version of each file its later ones. The files have been sampled.
func findVersions(files []*file, sectionSize int64) {
	candidates := filter(files, (*file).mayHaveVersions)
	sameName, uniquelyNamed := pairUp(candidates, (*file).name)
	renumbered, _ := pairUp(uniquelyNamed, (*file).stem)
	pairs := inParallelTrees(append(sameName, renumbered...), sectionSize/minTreeShare)
	linkVersions(candidates, pairs)
}

// mayHaveVersions reports whether a file's sketch speaks for its content. That of a large file does not, so it is left
// to its marks. That of a compressed file shows little more than the camera or the program that made it.
func (f *file) mayHaveVersions() bool {
	return len(f.sketch) > 0 && f.size < minMarked && f.packing == notPacked
}

// pairUp pairs the files of one key whose folders end most alike, if their content agrees. The pairs of
// one key stand in a row: a file's pair with the one before it comes just ahead of that with the one after it.
func pairUp(files []*file, key func(*file) string) (pairs []pair, alone []*file) {
	for _, group := range groupBy(files, key) {
		if len(group) == 1 {
			alone = append(alone, group[0])
			continue
		}
		slices.SortStableFunc(group, func(a, b *file) int { return compareFromTheEnd(a.folder(), b.folder()) })
		for i := 1; i < len(group); i++ {
			a, b := group[i-1], group[i]
			if mayBeVersions(a, b) {
				rootA, rootB := withoutCommonEnd(a.folder(), b.folder())
				pairs = append(pairs, pair{a, b, rootA, rootB})
			}
		}
	}
	return pairs, alone
}

// groupBy returns the files of each key, in the order in which the keys first occur.
func groupBy(files []*file, key func(*file) string) (groups [][]*file) {
	places := make(map[string]int, len(files))
	for _, f := range files {
		k := key(f)
		place, known := places[k]
		if !known {
			place = len(groups)
			places[k] = place
			groups = append(groups, nil)
		}
		groups[place] = append(groups[place], f)
	}
	return groups
}

func (f *file) name() string {
	_, name := disk.Split(f.entry().Path)
	return name
}

func (f *file) folder() string {
	folder, _ := disk.Split(f.entry().Path)
	return folder
}

// withoutCommonEnd takes from two folders the last names that they share.
func withoutCommonEnd(a, b string) (restA, restB string) {
	for a != "" && b != "" {
		parentA, nameA := disk.Split(a)
		parentB, nameB := disk.Split(b)
		if nameA != nameB {
			break
		}
		a, b = parentA, parentB
	}
	return a, b
}

// compareFromTheEnd orders folders by their last name, then by the one before it, and so on.
func compareFromTheEnd(a, b string) int {
	a, b = withoutCommonEnd(a, b)
	_, nameA := disk.Split(a)
	_, nameB := disk.Split(b)
	return strings.Compare(nameA, nameB)
}

// mayBeVersions asks less of the content than matchSketch does, since the paths agree too.
func mayBeVersions(a, b *file) bool {
	const maxGrowth, minSharedPart = 4, 4
	if max(a.size, b.size) > maxGrowth*min(a.size, b.size) {
		return false
	}
	shared := 0
	for _, hash := range a.sketch {
		if slices.Contains(b.sketch, hash) {
			shared++
		}
	}
	return minSharedPart*shared >= min(len(a.sketch), len(b.sketch))
}

// A root is that of a parallel tree if its pairs would fill one in minTreeShare parts of a section.
// A few files that share a name by chance gain more from the neighbours that they have.
const minTreeShare = 16

// inParallelTrees keeps the pairs whose roots both have at least minBytes in pairs.
func inParallelTrees(pairs []pair, minBytes int64) []pair {
	paired := map[string]int64{}
	for _, p := range pairs {
		size := min(p.a.size, p.b.size)
		paired[p.rootA] += size
		paired[p.rootB] += size
	}
	return slices.DeleteFunc(pairs, func(p pair) bool { return min(paired[p.rootA], paired[p.rootB]) < minBytes })
}

// linkVersions makes the files that pairs connect versions of the earliest among them.
func linkVersions(files []*file, pairs []pair) {
	rowStart := map[*file]*file{}
	for _, p := range pairs {
		start := cmp.Or(rowStart[p.a], p.a)
		rowStart[p.a] = start
		rowStart[p.b] = start
	}
	earliest := map[*file]*file{} // by the start of the row
	for _, f := range files {
		start := rowStart[f]
		if start == nil {
			continue
		}
		first := earliest[start]
		if first == nil {
			earliest[start] = f
			continue
		}
		f.isLaterVersion = true
		first.versions = append(first.versions, f)
	}
}
