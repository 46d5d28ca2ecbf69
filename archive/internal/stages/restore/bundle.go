package restore

import (
	"context"
	"io/fs"

	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/reporting"
	"harc/internal/disk"
)

// A Bundle is an archive that is restored as one new thing in a destination: as its
// only top entry, or else as a folder that holds all of them.
//
// Only the end of a stream tells which. So the entries go into a draft, a temporary
// folder in the destination, and either that or its one entry is renamed when all is done.
type Bundle struct {
	parent *Destination
	draft  *Destination
	folder string // the name for a folder that holds all
	tops   tops
}

// NewBundle returns a Bundle in parent, which stays the caller's to close. Its archive must be read through Watch.
func NewBundle(parent *Destination, folder string) *Bundle {
	// The draft's name would mean nothing to a user, so messages give the paths of the archive.
	draft := &Destination{Options: parent.Options, path: "."}
	return &Bundle{parent: parent, draft: draft, folder: folder}
}

// Rehearse is as for a Destination.
func (b *Bundle) Rehearse(ctx context.Context, source entry.Source, report *reporting.Report) error {
	return b.draft.Rehearse(ctx, source, report)
}

// Restore writes the source's entries, and returns the name that they have got. That is
// "" if every entry was left out. After an error, nothing remains.
func (b *Bundle) Restore(ctx context.Context, source entry.Source, how deliver.Options) (name string, err error) {
	if err := b.parent.create(); err != nil {
		return "", err
	}
	temp := disk.TempName()
	if err := b.parent.dir.Mkdir(temp, fs.ModePerm); err != nil {
		return "", b.parent.onPath("", err)
	}
	if err := b.fill(ctx, temp, source, how); err != nil {
		return "", disk.DiscardTree(b.parent.dir, temp, err)
	}
	if b.tops.count > 0 && how.Report.Entries() == 0 {
		// An empty folder would only be in the way of a second try.
		return "", disk.DiscardTree(b.parent.dir, temp, nil)
	}
	return b.publish(temp)
}

// fill restores the entries into the new folder temp.
func (b *Bundle) fill(ctx context.Context, temp string, source entry.Source, how deliver.Options) error {
	dir, err := b.parent.dir.Sub(temp, false)
	if err != nil {
		return b.parent.onPath("", err)
	}
	defer disk.Release(dir)
	b.draft.dir = dir
	b.draft.created = true
	if b.draft.Foreign {
		// A new folder shows the umask. To ask for it would change it, for a moment, for the whole process.
		info, err := dir.Stat()
		if err != nil {
			return b.parent.onPath("", err)
		}
		b.draft.umask = new(fs.ModePerm &^ info.Mode)
	}
	if err := b.draft.Restore(ctx, source, how); err != nil {
		return err
	}
	if name, lone := b.Name(); lone {
		// It may have been left out, and only its attributes restored. Any other trouble is for the move to report.
		_, err := dir.Lookup(name, false)
		b.tops.isPresent = !disk.Missing(err)
	}
	return nil
}

// publish renames the draft or its one entry, and returns the new name.
func (b *Bundle) publish(temp string) (string, error) {
	name, lone := b.Name()
	from := temp
	if lone {
		from = disk.Join(temp, name)
		// The draft has the mode of the archive's top, which may forbid this. If that stays so, the move says it.
		_ = b.chmod(temp, ownerAccess)
	}
	if err := b.move(from, name); err != nil {
		return "", disk.DiscardTree(b.parent.dir, temp, b.parent.onPath(name, err))
	}
	if lone {
		return name, disk.DiscardTree(b.parent.dir, temp, nil)
	}
	return name, nil
}

// move renames without replacing. A folder must be writable for that, since its ".." changes.
func (b *Bundle) move(from, to string) error {
	const ownerWrites = 0o200
	dir := b.parent.dir
	info, err := dir.Lookup(from, false)
	if err != nil {
		return err
	}
	if !info.Mode.IsDir() || info.Mode&ownerWrites != 0 {
		return dir.Rename(from, to, false)
	}
	if err := b.chmod(from, info.Mode|ownerWrites); err != nil {
		return err
	}
	if err := dir.Rename(from, to, false); err != nil {
		return err
	}
	return b.chmod(to, info.Mode)
}

// chmod sets the mode of a folder in the destination.
func (b *Bundle) chmod(path string, mode fs.FileMode) error {
	cursor := disk.NewCursor(b.parent.dir, false)
	defer cursor.Close()
	dir, err := cursor.At(path)
	if err != nil {
		return err
	}
	return dir.Chmod(mode)
}
