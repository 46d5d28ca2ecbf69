package walk

import (
	"fmt"
	"io/fs"
	"time"

	"harc/archive/internal/core/account"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/unixmode"
)

// A describer turns what a walk finds into entries.
type describer struct {
	*Tree
	to       entry.Consumer
	origin   origin             // opens folders only for the few entries that need one
	links    map[linkKey]string // where each file with several names is stored
	accounts account.Directory
	piece    entry.Piece // the current one; it is kept here to save an allocation
	scratch  []byte      // for files that do not tell their size
}

// A linkKey identifies a file with several names. An ID alone would not, since a new file can inherit that of a deleted one.
type linkKey struct {
	id            disk.ID
	size, modTime int64
}

func linkKeyOf(info disk.Info) linkKey { return linkKey{info.ID, info.Size, info.ModTime.UnixNano()} }

func (d *describer) visit(f *found) error {
	if f.err != nil {
		return d.offerLeftOut(f, f.err)
	}
	e, err := d.describe(f)
	if err != nil {
		return d.offerLeftOut(f, err)
	}
	var content layout
	if e.Type == format.File {
		if content, err = d.layOut(f); err != nil {
			return d.offerLeftOut(f, err)
		}
		defer content.close()
	}

	d.piece = entry.Whole(e, content.size)
	d.piece.StatusChanged = f.statusChanged
	d.piece.Coarse = f.info.Coarse
	accepted, err := d.to.Accept(&d.piece)
	if err != nil || !accepted {
		return err
	}
	if e.Linked {
		d.links[linkKeyOf(f.info)] = e.Path
	}
	return d.takePieces(&content)
}

// offerLeftOut passes on an entry that has only its path, and the reason why it cannot be packed.
func (d *describer) offerLeftOut(f *found, cause error) error {
	p := entry.Whole(format.Entry{Path: f.path}, 0)
	p.Err = problem.LeftOut(disk.Shown(f.origin, f.rel), cause)
	_, err := d.to.Offer(p)
	return err
}

func (d *describer) describe(f *found) (e format.Entry, err error) {
	e = format.Entry{Path: f.path, Mode: f.info.Mode & unixmode.Mask, ModTime: f.info.ModTime, Owner: d.owner(f)}
	switch {
	case f.info.Mode.IsDir():
		e.Type = format.Folder
	case f.info.Mode&fs.ModeSymlink != 0:
		e.Type = format.Symlink
		if e.Target, err = d.readlink(f); err != nil {
			return e, err
		}
	}
	if d.Xattrs && e.Type != format.Symlink && !f.unentered {
		if e.Xattrs, err = d.xattrs(f); err != nil {
			return e, err
		}
	}
	if err := e.Check(); err != nil {
		return e, err
	}
	if d.Reproducible {
		makeNominal(&e, d.ModTime)
	} else if e.Type == format.File && f.info.Linked {
		d.link(&e, f.info)
	}
	return e, nil
}

func (d *describer) owner(f *found) *format.Owner {
	wanted := d.Owner || d.OwnerNames
	if !wanted || !f.info.HasOwner {
		return nil
	}
	owner := &format.Owner{UID: f.info.UID, GID: f.info.GID}
	if d.OwnerNames {
		d.accounts.Name(owner)
	}
	return owner
}

// link takes a file with several names. It marks the first that is stored, and makes the others hard links to that.
func (d *describer) link(e *format.Entry, info disk.Info) {
	firstPath, stored := d.links[linkKeyOf(info)]
	switch {
	case !stored:
		e.Linked = true
	case d.to.NoLinks:
		d.to.Report.RemarkOnce(e.Path, "this format has no hard links, so each name gets a copy")
	default:
		e.Type = format.Hardlink
		e.Target = firstPath
		e.Xattrs = nil
	}
}

func (d *describer) xattrs(f *found) ([]format.Xattr, error) {
	dir, err := d.origin.folderOf(d.System, f)
	if err != nil {
		return nil, err
	}
	var node disk.Node = dir
	if !f.info.Mode.IsDir() {
		file, err := d.open(f)
		if err != nil {
			return nil, err
		}
		defer disk.Release(file)
		node = file
	}
	xattrs, err := node.Xattrs()
	if err != nil {
		return nil, fmt.Errorf("cannot read its extended attributes: %w", err)
	}
	return xattrs, nil
}

func (d *describer) open(f *found) (disk.File, error) {
	dir, err := d.origin.folderOf(d.System, f)
	if err != nil {
		return nil, err
	}
	return dir.Open(f.name(), d.FollowSymlinks)
}

func (d *describer) readlink(f *found) (string, error) {
	dir, err := d.origin.folderOf(d.System, f)
	if err != nil {
		return "", err
	}
	return dir.Readlink(f.name())
}

// makeNominal sets the time and the mode by rule, for a reproducible archive.
func makeNominal(e *format.Entry, modTime time.Time) {
	e.Nominal = true
	e.ModTime = modTime
	if modTime.IsZero() {
		e.ModTime = time.Unix(0, 0)
	}
	switch {
	case e.Type == format.Symlink:
		e.Mode = 0o777
	case e.Type == format.Folder || entry.IsExecutable(e.Mode):
		e.Mode = 0o755
	default:
		e.Mode = 0o644
	}
}
