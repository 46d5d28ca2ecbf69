// Package edit is the source of a changed archive: those entries of the old one
// that stay, merged with fresh ones from disk.
package edit

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/pattern"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/format"
	"harc/internal/escape"
)

// A Plan is the difference between an archive and what it is to become.
type Plan struct {
	// Fresh holds the entries that are stored anew, in sorted order.
	Fresh hold.List
	// Removed holds the names of the old entries whose paths go.
	Removed []string

	old    entry.Source
	olds   []oldEntry
	byPath map[string]int // into olds
}

type oldEntry struct {
	format.Entry
	size  int64
	stays bool
	// becomes, if not nil, is the metadata that it has from now on.
	becomes *format.Entry
}

// NewPlan returns a Plan that changes nothing. old must be cheap to scan twice.
func NewPlan(ctx context.Context, old entry.Source) (*Plan, error) {
	p := &Plan{old: old, byPath: map[string]int{}}
	return p, old(ctx, entry.Consumer{NoContent: true, Report: new(reporting.Report), Accept: func(first *entry.Piece) (bool, error) {
		p.byPath[first.Path] = len(p.olds)
		p.olds = append(p.olds, oldEntry{Entry: first.Entry, size: first.Size(), stays: true})
		return false, nil
	}})
}

func (p *Plan) oldAt(path string) *oldEntry {
	if i, ok := p.byPath[path]; ok {
		return &p.olds[i]
	}
	return nil
}

// Extras reports whether any old entry has an owner, the names of one, and extended attributes.
func (p *Plan) Extras() (owners, names, xattrs bool) {
	for i := range p.olds {
		old := &p.olds[i]
		owners, xattrs = owners || old.Owner != nil, xattrs || len(old.Xattrs) > 0
		names = names || old.Owner != nil && old.Owner.User+old.Owner.Group != ""
	}
	return owners, names, xattrs
}

// AllBelow reports whether the old archive holds just a folder of that name, and has no entry for its own top.
func (p *Plan) AllBelow(folder string) bool {
	return len(p.olds) > 0 && !slices.ContainsFunc(p.olds, func(old oldEntry) bool {
		return !strings.HasPrefix(entry.ListedName(&old.Entry), folder+"/")
	})
}

// Remove drops the old entries that are selected.
func (p *Plan) Remove(selected func(*format.Entry) bool) {
	for i := range p.olds {
		if old := &p.olds[i]; old.stays && old.Path != format.Root && selected(&old.Entry) {
			old.stays, p.Removed = false, append(p.Removed, entry.ListedName(&old.Entry))
		}
	}
}

// Add stores fresh entries in place of the old ones with their paths. It merges
// folders, and refuses to put anything else in a folder's place.
func (p *Plan) Add(fresh hold.List, report *reporting.Report) error {
	folders := map[string]bool{}
	for i := range p.olds {
		for above := range pattern.Lineage(p.olds[i].Path) {
			if folders[above] {
				break
			}
			folders[above] = above != p.olds[i].Path || p.olds[i].Type == format.Folder
		}
	}
	fresh, _ = p.readable(fresh, report, func(*entry.Piece) bool { return false })
	for _, pieces := range fresh {
		e := &pieces[0].Entry
		if folders[e.Path] && e.Type != format.Folder {
			return &problem.FileError{Path: e.Path, Err: errors.New("is a folder in the archive, which a file cannot replace; remove it first")}
		}
		for above := range pattern.Lineage(e.Path) {
			if old := p.oldAt(above); above != e.Path && old != nil && old.stays && old.Type != format.Folder {
				return &problem.FileError{Path: e.Path, Err: fmt.Errorf("cannot be added, since %s is no folder in the archive", escape.Name(above))}
			}
		}
		p.store(pieces)
	}
	return nil
}

// store makes an entry fresh. A folder takes over the place of an old one.
func (p *Plan) store(pieces []entry.Piece) {
	old := p.oldAt(pieces[0].Path)
	if old != nil && old.Type == format.Folder && pieces[0].Type == format.Folder {
		old.becomes = &pieces[0].Entry
		return
	}
	if p.Fresh = append(p.Fresh, pieces); old == nil {
		return
	}
	old.stays = false
	for i := range pieces {
		if content := pieces[i].Content; content != nil {
			pieces[i].Content = indispensable{content}
		}
	}
}

// Update makes the archive hold just the entries of current. It keeps the content
// of a file whose size and time are the same, and the old form of whatever cannot be read.
func (p *Plan) Update(current hold.List, report *reporting.Report) {
	relinked := p.relinked(current)
	unchanged := func(now *entry.Piece) bool { return p.sameFile(now) && !relinked[now.Path] }
	current, unread := p.readable(current, report, unchanged)
	present := map[string]bool{}
	for _, pieces := range current {
		now := &pieces[0]
		old := p.oldAt(now.Path)
		present[now.Path] = true
		switch {
		case old == nil:
			p.store(pieces)
		case unchanged(now), now.Type == format.Symlink && old.Type == now.Type && old.Target == now.Target,
			now.Type == format.Hardlink && old.Type == now.Type && old.Target == now.Target && p.oldAt(old.Target).becomes != nil:
			old.becomes = &now.Entry
		default:
			p.store(pieces)
		}
	}
	p.Remove(func(e *format.Entry) bool {
		for above := range pattern.Lineage(e.Path) {
			if unread[above] {
				return false
			}
		}
		return !present[e.Path]
	})
	if root := p.oldAt(format.Root); root != nil {
		root.stays = present[format.Root]
	}
}

// relinked returns the files that have taken over a name with other content. Their
// size and time may be the same by chance, and that name must not get their old content.
func (p *Plan) relinked(current hold.List) map[string]bool {
	targets := map[string]bool{}
	for _, pieces := range current {
		now := &pieces[0]
		if old := p.oldAt(now.Path); now.Type == format.Hardlink && old != nil && old.Target != now.Target {
			targets[now.Target] = true
		}
	}
	return targets
}

// sameFile goes by size and time. A time that was set by rule says nothing.
func (p *Plan) sameFile(now *entry.Piece) bool {
	old := p.oldAt(now.Path)
	return old != nil && old.Type == format.File && now.Type == format.File && !old.Nominal && !now.Nominal &&
		old.size == now.Size() && old.ModTime.Equal(now.ModTime)
}

// readable warns of the entries that cannot be read, and returns the others and
// the paths of those. It tries each file that would replace an old entry, unless
// it is unchanged, so that a backup is not given up for nothing.
func (p *Plan) readable(all hold.List, report *reporting.Report, unchanged func(*entry.Piece) bool) (fit hold.List, unread map[string]bool) {
	var loader load.Loader
	defer loader.Close()
	unread = map[string]bool{}
	for _, pieces := range all {
		probe := pieces[0]
		probe.Length = 0 // opening it is enough
		err := probe.Err
		switch {
		case probe.Type == format.Hardlink && unread[probe.Target]:
			err = problem.LeftOut(probe.Path, problem.ErrLostTarget)
		case probe.Linked && !unchanged(&probe), p.oldAt(probe.Path) != nil && !unchanged(&probe):
			_, err = probe.Load(&loader)
		}
		if !errors.Is(err, problem.ErrLeftOut) {
			fit = append(fit, pieces)
			continue
		}
		if report.Warn(err); !errors.Is(err, problem.ErrSpecial) {
			unread[probe.Path] = true
		}
	}
	return fit, unread
}

// Content is indispensable if it replaces something. Leaving it out would lose both versions.
type indispensable struct{ load.Content }

func (c indispensable) Load(l *load.Loader, dst []byte, at int64, length int) ([]byte, error) {
	data, err := c.Content.Load(l, dst, at, length)
	if why := problem.WhyLeftOut(err); why != nil {
		return nil, why
	}
	return data, err
}

// Size returns the bytes in the files of the changed archive.
func (p *Plan) Size() (total int64) {
	for i := range p.olds {
		if p.olds[i].stays {
			total += p.olds[i].size
		}
	}
	for _, pieces := range p.Fresh {
		total += pieces[0].Size()
	}
	return total
}

// Below moves entries into a folder, and drops the entry of the top itself.
func Below(folder string, held hold.List) hold.List {
	held = slices.DeleteFunc(held, func(pieces []entry.Piece) bool { return pieces[0].Path == format.Root })
	for _, pieces := range held {
		for i := range pieces {
			p := &pieces[i]
			if p.Path = path.Join(folder, p.Path); p.Type == format.Hardlink {
				p.Target = path.Join(folder, p.Target)
			}
		}
	}
	return held
}
