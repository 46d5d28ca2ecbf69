package edit

import (
	"slices"

	"harc/archive/internal/core/entry"
	"harc/format"
)

// newEntries yields the entries that the old archive does not have as they are.
func (p *Plan) newEntries(yield func(e *format.Entry, size int64) bool) {
	for i := range p.oldEntries {
		for _, heir := range p.oldEntries[i].heirs {
			if !yield(heir, p.oldEntries[i].size) {
				return
			}
		}
	}
	for _, pieces := range p.Fresh {
		if !yield(&pieces[0].Entry, pieces[0].Size()) {
			return
		}
	}
}

func (old *oldEntry) hasNewMetadata() bool { return old.stays() && !old.current().Equal(&old.Entry) }

// ChangesAnything reports whether the changed archive would differ from the old one in any entry.
func (p *Plan) ChangesAnything() bool {
	for range p.newEntries {
		return true
	}
	return slices.ContainsFunc(p.oldEntries, func(old oldEntry) bool { return !old.stays() || old.hasNewMetadata() })
}

// Size returns the bytes in the files of the changed archive.
func (p *Plan) Size() (total int64) {
	for i := range p.oldEntries {
		if old := &p.oldEntries[i]; old.stays() {
			total += old.size
		}
	}
	for _, size := range p.newEntries {
		total += size
	}
	return total
}

// Added returns the names of the entries whose paths are new.
func (p *Plan) Added() map[string]bool {
	added := map[string]bool{}
	for e := range p.newEntries {
		if p.oldAt(e.Path) == nil {
			added[entry.ListedName(e)] = true
		}
	}
	return added
}

// Replaced returns the names of the entries that take the place of old ones, sorted.
// A file or link whose metadata is new counts too, but a folder's changes with every entry in it.
func (p *Plan) Replaced() (names []string) {
	for e := range p.newEntries {
		if p.oldAt(e.Path) != nil {
			names = append(names, entry.ListedName(e))
		}
	}
	for i := range p.oldEntries {
		if old := &p.oldEntries[i]; old.Type != format.Folder && old.hasNewMetadata() && !old.onlyGainsLinks() {
			names = append(names, old.Path)
		}
	}
	slices.Sort(names)
	return names
}

// onlyGainsLinks reports whether nothing is new but the mark that says whether a file has other names.
func (old *oldEntry) onlyGainsLinks() bool {
	now := *old.current()
	now.Linked = old.Linked
	return now.Equal(&old.Entry)
}

// Removed returns the names of the old entries whose paths go.
func (p *Plan) Removed() (names []string) {
	for i := range p.oldEntries {
		if old := &p.oldEntries[i]; old.fate == removed && old.Path != format.Root {
			names = append(names, entry.ListedName(&old.Entry))
		}
	}
	return names
}

func isFile(e *format.Entry) bool { return e.Type == format.File || e.Type == format.Hardlink }

// LosesEveryFile reports whether the old archive has files, and none of them stays or gets a new version.
func (p *Plan) LosesEveryFile() bool {
	for e := range p.newEntries {
		if old := p.oldAt(e.Path); old != nil && isFile(&old.Entry) && isFile(e) {
			return false
		}
	}
	hasFiles := false
	for i := range p.oldEntries {
		old := &p.oldEntries[i]
		if isFile(&old.Entry) && old.stays() {
			return false
		}
		hasFiles = hasFiles || isFile(&old.Entry)
	}
	return hasFiles
}

// HoldsFolder reports whether the old archive was packed from a folder, or from several things that include one.
func (p *Plan) HoldsFolder() bool { return len(p.oldFolders()) > 0 }
