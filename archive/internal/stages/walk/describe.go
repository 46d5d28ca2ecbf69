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
	links    map[linkKey]string // where each file with several names is stored
	accounts account.Directory
	ahead    prefetcher
	piece    entry.Piece
	scratch  []byte
}

// A linkKey is more than an ID, which a new file can inherit from a deleted one.
type linkKey struct {
	id            disk.ID
	size, modTime int64
}

func linkKeyOf(info disk.Info) linkKey { return linkKey{info.ID, info.Size, info.ModTime.UnixNano()} }

func (d *describer) visit(f *found) (err error) {
	var e format.Entry
	var content layout
	if err = f.err; err == nil {
		e, err = d.describe(f)
	}
	if err == nil && e.Type == format.File {
		content, err = d.layOut(f)
		defer content.close()
	}
	if err != nil {
		d.piece = entry.Whole(format.Entry{Path: f.path}, 0)
		d.piece.Err = problem.LeftOut(disk.Shown(f.origin, f.rel), err)
		_, err = d.to.Offer(d.piece)
		return err
	}

	d.piece = entry.Whole(e, content.size)
	if ok, err := d.to.Accept(&d.piece); err != nil || !ok {
		return err
	}
	if e.Linked {
		d.links[linkKeyOf(f.info)] = e.Path
	}
	if d.Prefetch && e.Type == format.File && f.dir != nil {
		d.ahead.see(f)
	}
	return d.takePieces(&content)
}

func (d *describer) describe(f *found) (e format.Entry, err error) {
	e = format.Entry{Path: f.path, Mode: f.info.Mode & unixmode.Mask, ModTime: f.info.ModTime}
	switch {
	case f.info.Mode.IsDir():
		e.Type = format.Folder
	case f.info.Mode&fs.ModeSymlink != 0:
		_, name := disk.Split(f.rel)
		e.Type = format.Symlink
		if e.Target, err = f.dir.Readlink(name); err != nil {
			return e, err
		}
	}
	if (d.Owner || d.OwnerNames) && f.info.HasOwner {
		if e.Owner = (&format.Owner{UID: f.info.UID, GID: f.info.GID}); d.OwnerNames {
			d.accounts.Name(e.Owner)
		}
	}
	if d.Xattrs && e.Type != format.Symlink && f.dir != nil {
		if e.Xattrs, err = d.xattrs(f); err != nil {
			return e, err
		}
	}
	if err := e.Check(); err != nil {
		return e, err
	}
	switch {
	case d.Reproducible:
		makeNominal(&e, d.ModTime)
	case e.Type != format.File || !f.info.Linked:
	case d.links[linkKeyOf(f.info)] == "":
		e.Linked = true
	case d.to.NoLinks:
		d.to.Report.RemarkOnce(e.Path, "this format has no hard links, so each name gets a copy")
	default:
		e.Type, e.Target, e.Xattrs = format.Hardlink, d.links[linkKeyOf(f.info)], nil
	}
	return e, nil
}

func (d *describer) xattrs(f *found) ([]format.Xattr, error) {
	var node disk.Node = f.dir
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
	_, name := disk.Split(f.rel)
	return f.dir.Open(name, d.FollowSymlinks)
}

func makeNominal(e *format.Entry, modTime time.Time) {
	e.Nominal, e.ModTime = true, modTime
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
