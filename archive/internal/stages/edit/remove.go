package edit

import (
	"harc/archive/internal/core/pattern"
	"harc/format"
	"harc/internal/disk"
)

// Remove drops the old entries that are selected. A folder stays while anything
// in it does, and the entry of the top folder always stays.
func (p *Plan) Remove(selected func(*format.Entry) bool) {
	for i := range p.oldEntries {
		old := &p.oldEntries[i]
		if old.stays() && old.Path != format.Root && selected(&old.Entry) {
			old.fate = removed
		}
	}
	p.keepFoldersInUse()
}

// keepFoldersInUse takes back the removal of each folder that has something left in it.
// Without its entry, the folder would be unpacked with a mode that may open it to others.
func (p *Plan) keepFoldersInUse() {
	seen := map[string]bool{}
	for i := range p.oldEntries {
		if !p.oldEntries[i].stays() {
			continue
		}
		parent, _ := disk.Split(p.oldEntries[i].Path)
		for folder := range pattern.Lineage(parent) {
			if seen[folder] {
				break
			}
			seen[folder] = true
			if old := p.oldAt(folder); old != nil && old.fate == removed {
				old.fate = stays
			}
		}
	}
}
