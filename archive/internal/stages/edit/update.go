package edit

import (
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/pattern"
	"harc/archive/internal/core/reporting"
	"harc/format"
)

// Update makes the archive hold just the entries of current. It keeps the content
// of a file whose size and time are the same, and the old form of whatever cannot be read.
func (p *Plan) Update(current hold.List, report *reporting.Report) {
	relinked := p.relinkedFiles(current)
	current, unreadable := p.dropUnreadable(current, report)

	present := map[string]bool{}
	for _, pieces := range current {
		now := &pieces[0]
		present[now.Path] = true
		isUnchangedFile := p.isSameFile(now) && !relinked[now.Path]
		if isUnchangedFile || p.isSameLink(now) {
			p.oldAt(now.Path).newMetadata = &now.Entry
		} else {
			p.store(pieces)
		}
	}
	p.Remove(func(e *format.Entry) bool { return !present[e.Path] && !isAtOrBelow(e.Path, unreadable) })
	if root := p.oldAt(format.Root); root != nil {
		root.stays = present[format.Root]
	}
}

func isAtOrBelow(path string, paths map[string]bool) bool {
	for above := range pattern.Lineage(path) {
		if paths[above] {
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

// isSameFile reports whether the old archive has this file with the same size and time.
func (p *Plan) isSameFile(now *entry.Piece) bool {
	old := p.oldAt(now.Path)
	if old == nil || old.Type != format.File || now.Type != format.File {
		return false
	}
	if old.Nominal || now.Nominal {
		return false // A time that was set by rule says nothing.
	}
	return old.size == now.Size() && old.ModTime.Equal(now.ModTime)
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
