package nameset

import "hash/maphash"

// Flat is a set of paths that need not form a tree. Like Set, it keeps only their hashes. The zero value is ready.
type Flat struct {
	seeds   [2]maphash.Seed
	members map[[2]uint64]struct{}
}

func (f *Flat) keyOf(path string) [2]uint64 {
	return [2]uint64{maphash.String(f.seeds[0], path), maphash.String(f.seeds[1], path)}
}

// Add adds a path.
func (f *Flat) Add(path string) {
	if f.members == nil {
		f.seeds = newSeeds()
		f.members = map[[2]uint64]struct{}{}
	}
	f.members[f.keyOf(path)] = struct{}{}
}

// Remove takes a path out, if it is there.
func (f *Flat) Remove(path string) {
	if len(f.members) > 0 {
		delete(f.members, f.keyOf(path))
	}
}

// Has reports whether a path is in the set.
func (f *Flat) Has(path string) bool {
	if len(f.members) == 0 {
		return false
	}
	_, ok := f.members[f.keyOf(path)]
	return ok
}
