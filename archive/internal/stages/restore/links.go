package restore

import (
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/disk"
)

func (r *restorer) makeHardlink(p *delivery) error {
	if r.lost[p.Target] {
		return problem.ErrLostTarget
	}
	from, fromName, err := r.targetCursor.Parent(r.strip(p.Target))
	if err != nil {
		return err
	}
	dir, name, err := r.commitCursor.Parent(p.State.path)
	if err != nil {
		return err
	}
	return create(dir, name, p.State.replace, func(name string) error { return dir.Link(name, from, fromName) })
}

// Symlinks wait for their targets, since Windows must know whether those are folders.
// Safety does not depend on that, so they are made early if their metadata grows past this.
const maxSymlinkBytes = 1 << 20

type pendingSymlink struct {
	target
	format.Entry
}

func (r *restorer) postponeSymlink(p *delivery) error {
	r.symlinks = append(r.symlinks, pendingSymlink{p.State, p.Entry})
	r.symlinkBytes += entry.MetadataSize(&p.Entry)
	if r.symlinkBytes > maxSymlinkBytes {
		return r.makeSymlinks()
	}
	return nil
}

func (r *restorer) makeSymlink(link *pendingSymlink) error {
	dir, name, err := r.commitCursor.Parent(link.path)
	if err != nil {
		return err
	}
	return create(dir, name, link.replace, func(name string) error {
		if err := dir.Symlink(name, link.Target); err != nil {
			return err
		}
		err := dir.SetLinkMeta(name, r.metaOf(&link.Entry))
		if err != nil && !disk.Refused(err) {
			return disk.Discard(dir, name, err)
		}
		return r.tolerate(link.path, err)
	})
}

func (r *restorer) makeSymlinks() error {
	for i := range r.symlinks {
		link := &r.symlinks[i]
		outcome := r.makeSymlink(link)
		if err := r.conclude(&link.Entry, link.path, 0, outcome); err != nil {
			return err
		}
	}
	r.symlinks = r.symlinks[:0]
	r.symlinkBytes = 0
	return nil
}
