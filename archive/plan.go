package archive

import (
	"fmt"
	"io/fs"
	"time"

	"harc/format"
	"harc/internal/disk"
	"harc/internal/unixmode"
)

// A planner turns what a walk finds into items for the packer. It reads no
// content, so what goes into which section never depends on the workers.
type planner struct {
	packer *packer
	opts   *PackOptions
	links  map[linkKey]string // where each file with several names is stored
}

// A linkKey is more than an ID, which a new file can inherit from a deleted one.
type linkKey struct {
	id            disk.ID
	size, modTime int64
}

func linkKeyOf(info disk.Info) linkKey { return linkKey{info.ID, info.Size, info.ModTime.UnixNano()} }

// minSparse is the least size at which a hole is worth looking for.
const minSparse = 8 << 10

func (p *planner) visit(f *found) error {
	it := item{origin: f.origin, rel: f.rel, info: f.info}
	err := f.err
	if err == nil {
		it.entry, err = p.describe(f)
	}
	if err != nil {
		return p.leaveOut(it, err)
	}
	if it.entry.Type != format.File {
		return p.packer.add(it)
	}
	it.size, it.length = f.info.Size, f.info.Size
	mayHaveHoles := f.info.Sparse && it.size >= minSparse && !p.opts.Reproducible
	if it.size <= p.packer.sectionSize && !mayHaveHoles {
		return p.packer.add(it)
	}

	// The pieces share one descriptor, so they are of one file whatever happens to its name.
	file, err := p.open(f)
	if err != nil {
		return p.leaveOut(it, err)
	}
	if start, end := file.NextData(0, it.size); end-start == it.size && it.size <= p.packer.sectionSize {
		disk.Release(file) // a file system that compresses
		return p.packer.add(it)
	}
	it.large = p.packer.track(file)
	return p.addPieces(it)
}

func (p *planner) leaveOut(it item, cause error) error {
	if it.entry.Linked {
		delete(p.links, linkKeyOf(it.info))
	}
	return p.packer.add(item{origin: it.origin, rel: it.rel, err: cause})
}

// addPieces cuts a file at its holes and into sections. If it ends in a hole,
// the last piece is empty.
func (p *planner) addPieces(it item) error {
	sectionSize := p.packer.sectionSize
	for offset, dataEnd := int64(0), int64(0); offset < it.size; offset = it.start + it.length {
		if offset >= dataEnd {
			dataEnd = it.size
			if it.info.Sparse {
				offset, dataEnd = it.large.file.NextData(offset, it.size)
			}
			// A copy may have its holes elsewhere. So whole sections are read,
			// and the packer makes holes of those that are all zeros.
			if p.opts.Reproducible && offset < it.size {
				offset -= offset % sectionSize
				dataEnd = min(offset+sectionSize, it.size)
			}
		}
		it.start, it.length = offset, min(dataEnd-offset, sectionSize)
		it.last = it.start+it.length == it.size
		if err := p.packer.add(it); err != nil {
			return err
		}
	}
	return nil
}

func (p *planner) describe(f *found) (e format.Entry, err error) {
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
	if p.opts.Owner && f.info.HasOwner {
		e.Owner = &format.Owner{UID: f.info.UID, GID: f.info.GID}
	}
	if p.opts.Xattrs && e.Type != format.Symlink {
		if e.Xattrs, err = p.xattrs(f); err != nil {
			return e, err
		}
	}
	if err := e.Check(); err != nil {
		return e, err
	}
	switch {
	case p.opts.Reproducible:
		makeNominal(&e, p.opts.ModTime)
	case e.Type != format.File || !f.info.Linked:
	case p.links[linkKeyOf(f.info)] != "":
		e.Type, e.Target, e.Xattrs = format.Hardlink, p.links[linkKeyOf(f.info)], nil
	default:
		e.Linked, p.links[linkKeyOf(f.info)] = true, e.Path
	}
	return e, nil
}

func (p *planner) xattrs(f *found) ([]format.Xattr, error) {
	var node disk.Node = f.dir
	if !f.info.Mode.IsDir() {
		file, err := p.open(f)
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

func (p *planner) open(f *found) (disk.File, error) {
	_, name := disk.Split(f.rel)
	return f.dir.Open(name, p.opts.FollowSymlinks)
}

func makeNominal(e *format.Entry, modTime time.Time) {
	e.Nominal, e.ModTime = true, modTime
	if modTime.IsZero() {
		e.ModTime = time.Unix(0, 0)
	}
	switch {
	case e.Type == format.Symlink:
		e.Mode = 0o777
	case e.Type == format.Folder || isExecutable(e.Mode):
		e.Mode = 0o755
	default:
		e.Mode = 0o644
	}
}

// isExecutable goes by the owner's bit, as git does.
func isExecutable(mode fs.FileMode) bool { return mode&0o100 != 0 }
