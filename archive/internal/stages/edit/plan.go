// Package edit is the source of a changed archive: those entries of the old one
// that stay, merged with fresh ones from disk.
package edit

import (
	"context"
	"strings"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/reporting"
	"harc/format"
)

// A Plan is the difference between an archive and what it is to become.
type Plan struct {
	// Fresh holds the entries that are stored anew, in sorted order.
	Fresh hold.List
	// Removed holds the names of the old entries whose paths go.
	Removed []string

	oldSource   entry.Source
	oldEntries  []oldEntry
	indexByPath map[string]int // into oldEntries
}

// An oldEntry is an entry of the old archive, and what is to become of it.
type oldEntry struct {
	format.Entry
	size  int64
	stays bool
	// newMetadata is set if the entry was found on disk again, and keeps its content.
	newMetadata *format.Entry
}

// NewPlan returns a Plan that changes nothing. old must be cheap to scan twice.
func NewPlan(ctx context.Context, old entry.Source) (*Plan, error) {
	p := &Plan{oldSource: old, indexByPath: map[string]int{}}
	err := old(ctx, entry.Consumer{Accept: p.noteOld, NoContent: true, Report: new(reporting.Report)})
	return p, err
}

func (p *Plan) noteOld(first *entry.Piece) (bool, error) {
	p.indexByPath[first.Path] = len(p.oldEntries)
	p.oldEntries = append(p.oldEntries, oldEntry{Entry: first.Entry, size: first.Size(), stays: true})
	return false, nil
}

// oldAt returns the old entry with that path, or nil.
func (p *Plan) oldAt(path string) *oldEntry {
	if i, ok := p.indexByPath[path]; ok {
		return &p.oldEntries[i]
	}
	return nil
}

// Extras reports whether any old entry has an owner, the names of one, and extended attributes.
func (p *Plan) Extras() (owners, names, xattrs bool) {
	for i := range p.oldEntries {
		old := &p.oldEntries[i]
		if len(old.Xattrs) > 0 {
			xattrs = true
		}
		if old.Owner == nil {
			continue
		}
		owners = true
		if old.Owner.User != "" || old.Owner.Group != "" {
			names = true
		}
	}
	return owners, names, xattrs
}

// AllBelow reports whether the old archive holds just a folder of that name, and has no entry for its own top.
func (p *Plan) AllBelow(folder string) bool {
	prefix := folder + "/"
	for i := range p.oldEntries {
		if !strings.HasPrefix(entry.ListedName(&p.oldEntries[i].Entry), prefix) {
			return false
		}
	}
	return len(p.oldEntries) > 0
}

// Size returns the bytes in the files of the changed archive.
func (p *Plan) Size() (total int64) {
	for i := range p.oldEntries {
		if old := &p.oldEntries[i]; old.stays {
			total += old.size
		}
	}
	for _, pieces := range p.Fresh {
		total += pieces[0].Size()
	}
	return total
}

// Remove drops the old entries that are selected. The entry of the top folder always stays.
func (p *Plan) Remove(selected func(*format.Entry) bool) {
	for i := range p.oldEntries {
		old := &p.oldEntries[i]
		if old.stays && old.Path != format.Root && selected(&old.Entry) {
			old.stays = false
			p.Removed = append(p.Removed, entry.ListedName(&old.Entry))
		}
	}
}

// store plans an entry from disk, in place of any old one with its path.
func (p *Plan) store(pieces []entry.Piece) {
	now := &pieces[0].Entry
	old := p.oldAt(now.Path)
	switch {
	case old == nil:
		p.Fresh = append(p.Fresh, pieces)
	case old.Type == format.Folder && now.Type == format.Folder:
		// The folder keeps its place, ahead of the old entries in it.
		old.newMetadata = now
	default:
		old.stays = false
		makeIndispensable(pieces)
		p.Fresh = append(p.Fresh, pieces)
	}
}
