package restore

// This file chooses the name of a Bundle by the top entries of its archive.

import (
	"context"
	"io/fs"
	"strings"

	"harc/archive/internal/core/entry"
	"harc/format"
	"harc/internal/disk"
)

// MacMetadata is the top folder in which the Finder keeps attributes that no other system has a use for.
const MacMetadata = "__MACOSX"

// attributesPrefix starts the name of the file in which the tar of macOS keeps the attributes of the entry beside it.
const attributesPrefix = "._"

// tops is what is known so far of the names at the top of an archive.
type tops struct {
	count     int // 2 stands for any more
	first     string
	isSymlink bool // the first one is
	isPresent bool // It has come itself, and not only its attributes.
}

// add reports whether the count has changed. An entry may be added again by a later scan.
func (t *tops) add(e *format.Entry) bool {
	name, isAttributes := topOf(e)
	if name == format.Root || name == MacMetadata || t.count > 1 {
		return false
	}
	isNew := name != t.first
	if isNew {
		t.count++
	}
	if t.count == 1 {
		t.first = name
	}
	if t.count == 1 && !isAttributes {
		t.isPresent = true
		t.isSymlink = e.Path == name && e.Type == format.Symlink
	}
	return isNew
}

// topOf returns the top name that an entry lies in, or whose attributes it holds.
func topOf(e *format.Entry) (name string, isAttributes bool) {
	name, _, goesDeeper := strings.Cut(e.Path, "/")
	owner, hasPrefix := strings.CutPrefix(name, attributesPrefix)
	isTopFile := !goesDeeper && e.Type == format.File
	if isTopFile && hasPrefix && owner != "" {
		return owner, true
	}
	return name, false
}

// Name returns the name that the Bundle gets, and whether it is that of a lone top entry. A scan must have got to the end.
func (b *Bundle) Name() (name string, lone bool) {
	// A symlink from a stranger would pass for a folder or file of one's own, and lead anywhere.
	if b.mayBeLone() && b.tops.isPresent && !b.tops.isSymlink {
		return b.tops.first, true
	}
	return b.folder, false
}

// mayBeLone reports whether there is one top name so far, and it can stand in the destination.
func (b *Bundle) mayBeLone() bool {
	if b.tops.count != 1 {
		return false
	}
	name := b.tops.first
	// Nobody would see a .bash_profile or a .git arrive, and other programs would obey it.
	if strings.HasPrefix(name, ".") && name != b.folder {
		return false
	}
	info, taken := b.occupant(name)
	isTheArchive := taken && b.parent.Own.Include(name, info.ID)
	return !isTheArchive
}

// occupant returns what has a name in the destination. Any trouble with that is left for the rename to report.
func (b *Bundle) occupant(name string) (info disk.Info, taken bool) {
	if b.parent.dir == nil {
		return info, false
	}
	info, err := b.parent.dir.Lookup(name, false)
	return info, err == nil
}

func (b *Bundle) requireFree(name string) error {
	if _, taken := b.occupant(name); taken {
		return b.parent.onPath(name, fs.ErrExist)
	}
	return nil
}

// requireSomeName fails if every name that the Bundle may still get is taken.
func (b *Bundle) requireSomeName() error {
	folderErr := b.requireFree(b.folder)
	if folderErr != nil && b.mayBeLone() {
		return b.requireFree(b.tops.first)
	}
	return folderErr
}

// Watch returns an archive whose scans tell the Bundle of the top entries, even of those that will be left out.
// A scan fails as soon as it is certain that the Bundle's name is taken.
func (b *Bundle) Watch(archive entry.Archive) entry.Archive { return watched{archive, b} }

type watched struct {
	entry.Archive
	bundle *Bundle
}

func (w watched) Scan(ctx context.Context, to entry.Consumer) error {
	b := w.bundle
	upstream := to
	upstream.Accept = func(first *entry.Piece) (bool, error) {
		if b.tops.add(&first.Entry) {
			if err := b.requireSomeName(); err != nil {
				return false, err
			}
		}
		return to.Accept(first)
	}
	if err := w.Archive.Scan(ctx, upstream); err != nil {
		return err
	}
	name, _ := b.Name()
	return b.requireFree(name)
}
