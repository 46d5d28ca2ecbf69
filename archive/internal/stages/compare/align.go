package compare

import (
	"iter"
	"strings"
)

// A side is an Inventory as it is compared.
type side struct {
	*Inventory
	prefix string // its top and a slash, if that is left off its paths
}

func (s side) at(path string) *Item { return s.items[s.prefix+path] }

func (s side) paths() iter.Seq[string] {
	return func(yield func(string) bool) {
		for stored := range s.items {
			if path, ok := strings.CutPrefix(stored, s.prefix); ok && !yield(path) {
				return
			}
		}
	}
}

// readings returns the inventory as it is, and then without its top folder, if it has one.
func (inv *Inventory) readings() []side {
	if inv.top == "" {
		return []side{{inv, ""}}
	}
	return []side{{inv, ""}, {inv, inv.top + "/"}}
}

// align leaves off the top folder of either side or of both, if more paths then match.
func align(before, after *Inventory) (bestBefore, bestAfter side) {
	most := -1
	for _, b := range before.readings() {
		for _, a := range after.readings() {
			if n := matches(b, a); n > most {
				most = n
				bestBefore = b
				bestAfter = a
			}
		}
	}
	return bestBefore, bestAfter
}

// matches counts the paths that both sides have. A top folder that has the name of the folder on the other side is one more.
func matches(a, b side) (count int) {
	for path := range a.paths() {
		if b.at(path) != nil {
			count++
		}
	}
	if a.prefix == b.FolderName+"/" || b.prefix == a.FolderName+"/" {
		count++
	}
	return count
}
