package edit

import (
	"context"
	"maps"
	"slices"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/pattern"
	"harc/format"
)

// Update makes the archive hold just the entries of current. It keeps the stored
// content of each file that is the same, and the old form of whatever cannot be read.
func (p *Plan) Update(ctx context.Context, current hold.List) error {
	p.refine(current, p.oldSpellings(current))
	relinked := p.relinkedFiles(current)
	isUnchanged := func(now *entry.Piece) bool { return p.looksUnchanged(now) && !relinked[now.Path] }
	current, unreadable := p.dropUnreadable(current)
	twins, err := p.findTwins(ctx, current, isUnchanged)
	if err != nil {
		return err
	}

	present := map[string]bool{}
	for _, pieces := range current {
		now := &pieces[0]
		present[now.Path] = true
		old, twin := p.oldAt(now.Path), twins[now.Path]
		hasSameContent := isUnchanged(now) || twin != nil && twin == old
		if hasSameContent || p.isSameLink(now) {
			old.newMetadata = &now.Entry
		} else {
			p.store(pieces, twin)
		}
	}
	p.Remove(func(e *format.Entry) bool { return !present[e.Path] && !isAtOrBelow(e.Path, unreadable) })
	if root := p.oldAt(format.Root); root != nil && !present[format.Root] {
		root.fate = removed
	}
	p.keepIfRenamed(slices.Collect(maps.Values(unreadable)))
	return nil
}

func isAtOrBelow(path string, paths map[string]*entry.Piece) bool {
	for above := range pattern.Lineage(path) {
		if paths[above] != nil {
			return true
		}
	}
	return false
}

// relinkedFiles returns the files that have gained a hard link whose name used to stand for other
// content. Their size and time may be the same by chance, and that name must not get their old content.
func (p *Plan) relinkedFiles(current hold.List) map[string]bool {
	files := map[string]bool{}
	for _, pieces := range current {
		now := &pieces[0]
		if now.Type != format.Hardlink {
			continue
		}
		if old := p.oldAt(now.Path); old != nil && old.Target != now.Target {
			files[now.Target] = true
		}
	}
	return files
}

// looksUnchanged reports whether a file can be taken for the stored one without reading it.
func (p *Plan) looksUnchanged(now *entry.Piece) bool {
	old := p.oldAt(now.Path)
	if old == nil || old.Type != format.File || now.Type != format.File {
		return false
	}
	if old.Nominal || now.Nominal {
		return false // A time that was set by rule says nothing.
	}
	return !now.StatusChanged && old.size == now.Size() && old.ModTime.Equal(now.ModTime)
}

// isSameLink reports whether the old archive has this link. A hard link is the
// same only if its file, which comes before it, has kept its content.
func (p *Plan) isSameLink(now *entry.Piece) bool {
	old := p.oldAt(now.Path)
	if old == nil || old.Type != now.Type || old.Target != now.Target {
		return false
	}
	if now.Type == format.Hardlink {
		return p.oldAt(now.Target).newMetadata != nil
	}
	return now.Type == format.Symlink
}

// IgnoreTime keeps the stored time of a folder, if nothing else in the archive changes.
// It is for the folder that holds the archive itself, since writing that changes the folder's time.
func (p *Plan) IgnoreTime(folder string) {
	old := p.oldAt(folder)
	if old == nil || old.newMetadata == nil {
		return
	}
	now := old.newMetadata.ModTime
	old.newMetadata.ModTime = old.ModTime
	if p.ChangesAnything() {
		old.newMetadata.ModTime = now
	}
}
