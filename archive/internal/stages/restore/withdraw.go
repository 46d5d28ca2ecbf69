package restore

import (
	"errors"
	"io/fs"

	"harc/archive/internal/core/entry"
	"harc/format"
	"harc/internal/disk"
)

// withdraw takes an entry away again. All before it has been committed, so the writers are idle.
func (r *restorer) withdraw(old entry.Withdrawal) error {
	// The entry may be a symlink that still waits to be made.
	if err := r.makeSymlinks(); err != nil {
		return err
	}
	delete(r.lost, old.Path)
	if old.IsFolder {
		// A cursor that kept the folder open would lead there even after a new one has taken its name.
		r.closeCursors()
	}
	return r.placer.withdraw(old)
}

// withdraw removes what an entry has put on disk, to make way for the one that replaces it.
// It must be given only entries that place has accepted, or it would remove what was there before.
func (p *placer) withdraw(old entry.Withdrawal) error {
	path := p.strip(old.Path)
	if path == "" || path == format.Root {
		return nil
	}
	if p.names != nil {
		p.names.Remove(path)
	}
	if old.IsFolder {
		return p.withdrawFolder(path)
	}
	return p.onPath(path, p.remove(path, disk.Dir.Remove))
}

// withdrawFolder leaves a folder that was there before, or that has something in it.
func (p *placer) withdrawFolder(path string) error {
	f := p.folders[path]
	if f == nil {
		return nil
	}
	f.meta = nil
	if f.state != fresh {
		return nil
	}
	err := p.remove(path, disk.Dir.RemoveFolder)
	if errors.Is(err, fs.ErrExist) {
		return nil // It is not empty.
	}
	if err != nil {
		return p.onPath(path, err)
	}
	delete(p.folders, path)
	return nil
}

func (p *placer) remove(path string, remove func(disk.Dir, string) error) error {
	if p.dry {
		return nil
	}
	dir, name, err := p.cursor.Parent(path)
	if err == nil {
		err = remove(dir, name)
	}
	if disk.Missing(err) || disk.Refused(err) {
		return nil // The entry was lost or left out.
	}
	return err
}
