package edit

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/pattern"
	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/escape"
)

var errIsFolder = errors.New("is a folder in the archive, which a file cannot replace; remove it first")

// Add stores fresh entries in place of the old ones with their paths. It merges
// folders, and refuses to put anything else in a folder's place.
func (p *Plan) Add(ctx context.Context, fresh hold.List) error {
	folders := p.oldFolders()
	spellings := p.oldSpellings(fresh)
	respell(fresh, spellings)
	p.refine(fresh, spellings)
	fresh, _ = p.dropUnreadable(fresh)
	// Without deduplication every file is compressed as the options say, even if the archive has it already.
	twins, err := p.findTwins(ctx, fresh, func(*entry.Piece) bool { return !p.Dedup })
	if err != nil {
		return err
	}
	for _, pieces := range fresh {
		e := &pieces[0].Entry
		if folders[e.Path] && e.Type != format.Folder {
			return &problem.FileError{Path: e.Path, Err: errIsFolder}
		}
		if err := p.checkParents(e.Path); err != nil {
			return &problem.FileError{Path: e.Path, Err: err}
		}
		p.store(pieces, twins[e.Path])
	}
	return nil
}

// oldFolders returns the paths of the old archive's folders, also of those that have no entry of their own.
func (p *Plan) oldFolders() map[string]bool {
	folders := map[string]bool{}
	for i := range p.oldEntries {
		old := &p.oldEntries[i]
		innermost := old.Path
		if old.Type != format.Folder {
			innermost, _ = disk.Split(old.Path)
		}
		for folder := range pattern.Lineage(innermost) {
			if folders[folder] {
				break
			}
			folders[folder] = true
		}
	}
	return folders
}

// checkParents refuses a path that leads through an old file or link that stays.
func (p *Plan) checkParents(path string) error {
	parent, _ := disk.Split(path)
	for above := range pattern.Lineage(parent) {
		old := p.oldAt(above)
		if old != nil && old.stays() && old.Type != format.Folder {
			return fmt.Errorf("cannot be added, since %s is no folder in the archive", escape.Name(above))
		}
	}
	return nil
}

// Below moves entries into a folder, and drops the entry of the top itself.
func Below(folder string, held hold.List) hold.List {
	held = slices.DeleteFunc(held, func(pieces []entry.Piece) bool { return pieces[0].Path == format.Root })
	for _, pieces := range held {
		for i := range pieces {
			p := &pieces[i]
			p.Path = path.Join(folder, p.Path)
			if p.Type == format.Hardlink {
				p.Target = path.Join(folder, p.Target)
			}
		}
	}
	return held
}
