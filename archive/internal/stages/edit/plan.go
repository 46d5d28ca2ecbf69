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
	"harc/internal/memory"
)

// Options say how to plan.
type Options struct {
	Workers int
	Report  *reporting.Report
}

// A Plan is the difference between an archive and what it is to become.
type Plan struct {
	Options
	// Dedup stores as a copy each file whose content the archive has under another name.
	// It starts out true if the old archive has copies.
	Dedup bool
	// Fresh holds the entries that are stored anew, in sorted order.
	Fresh hold.List

	oldSource   entry.Source
	oldEntries  []oldEntry
	indexByPath map[string]int // into oldEntries
	trouble     trouble
	tally       memory.Tally
}

// An oldEntry is an entry of the old archive, and what is to become of it.
type oldEntry struct {
	format.Entry
	size   int64
	copyOf string // the path of its original, if it is a copy
	fate   fate
	// newMetadata is set if the entry was found on disk again, and keeps its content.
	newMetadata *format.Entry
	// heirs are files from disk that have this file's content, and so take that from the old archive.
	heirs []*format.Entry
}

type fate uint8

const (
	stays    fate = iota
	replaced      // by an entry with its path
	removed
)

func (old *oldEntry) stays() bool { return old.fate == stays }

// current returns the metadata that an entry has if it stays.
func (old *oldEntry) current() *format.Entry {
	if old.newMetadata != nil {
		return old.newMetadata
	}
	return &old.Entry
}

// NewPlan returns a Plan that changes nothing. old must keep harc's rules, and be cheap to scan again.
func NewPlan(ctx context.Context, old entry.Source, opts Options) (*Plan, error) {
	p := &Plan{Options: opts, oldSource: old, indexByPath: map[string]int{}}
	err := old(ctx, entry.Consumer{Accept: p.noteOld, NoContent: true, Report: opts.Report})
	return p, err
}

func (p *Plan) noteOld(first *entry.Piece) (bool, error) {
	p.tally.Add(entry.HeldSize(&first.Entry))
	p.indexByPath[first.Path] = len(p.oldEntries)
	p.oldEntries = append(p.oldEntries, oldEntry{Entry: first.Entry, size: first.Size(), copyOf: first.CopyOf})
	if first.CopyOf != "" {
		p.Dedup = true
	}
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

// store plans an entry from disk, in place of any old one with its path. twin, if not nil, is an old file with its content.
func (p *Plan) store(pieces []entry.Piece, twin *oldEntry) {
	now := &pieces[0].Entry
	old := p.oldAt(now.Path)
	if old != nil && old.Type == format.Folder && now.Type == format.Folder {
		old.newMetadata = now // The folder keeps its place, ahead of the old entries in it.
		return
	}
	if old != nil {
		old.fate = replaced
	}
	if twin != nil {
		twin.heirs = append(twin.heirs, now)
		return
	}
	p.trouble.watch(pieces)
	p.Fresh = append(p.Fresh, pieces)
}
