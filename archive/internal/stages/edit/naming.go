package edit

import "harc/format"

// A naming says under which names the content of the old archive comes out. Content
// stays where it is even if its file goes, as long as any other name needs it. Moving
// it to that name would mean decoding and compressing its section again.
type naming struct {
	plan *Plan
	// standIns gives, for a file that goes, the first of its hard links that stays.
	standIns map[string]string
	// successors gives, for an original that nothing needs, the first of its copies that is needed.
	successors map[string]*oldEntry
}

func (p *Plan) newNaming() naming {
	n := naming{plan: p, standIns: map[string]string{}, successors: map[string]*oldEntry{}}
	for i := range p.oldEntries {
		old := &p.oldEntries[i]
		losesItsFile := old.Type == format.Hardlink && old.stays() && !p.oldAt(old.Target).stays()
		if losesItsFile && n.standIns[old.Target] == "" {
			n.standIns[old.Target] = old.Path
		}
	}
	for i := range p.oldEntries {
		old := &p.oldEntries[i]
		losesItsOriginal := old.copyOf != "" && n.isNeeded(old) && !n.isNeeded(p.oldAt(old.copyOf))
		if losesItsOriginal && n.successors[old.copyOf] == nil {
			n.successors[old.copyOf] = old
		}
	}
	return n
}

func (n naming) isNeeded(file *oldEntry) bool {
	return file.stays() || len(file.heirs) > 0 || n.standIns[file.Path] != ""
}

// at returns the entries that come out at the place of an old one.
func (n naming) at(old *oldEntry) []*format.Entry {
	if n.successors[old.copyOf] == old {
		return nil // It has taken the place of its original.
	}
	if successor := n.successors[old.Path]; successor != nil {
		old = successor
	}
	if own := n.ownEntry(old); own != nil {
		return append([]*format.Entry{own}, old.heirs...)
	}
	return old.heirs
}

// ownEntry returns what an old entry becomes, or nil if it goes.
func (n naming) ownEntry(old *oldEntry) *format.Entry {
	if !old.stays() {
		if n.standIns[old.Path] == "" {
			return nil
		}
		renamed := old.Entry
		renamed.Path = n.standIns[old.Path]
		return &renamed
	}
	standIn := n.standIns[old.Target]
	if old.Type != format.Hardlink || standIn == "" {
		return old.current()
	}
	if standIn == old.Path {
		return nil // It has taken the place of its file.
	}
	relinked := *old.current()
	relinked.Target = standIn
	return &relinked
}
