package restore

import (
	"io/fs"

	"harc/archive/internal/core/entry"
	"harc/format"
	"harc/internal/disk"
)

// A folder is one that entries go into.
type folder struct {
	state folderState
	cause error      // why it is unusable
	meta  *disk.Meta // to be set last, if the archive has an entry for it
	// setgid is the set-group-ID bit, if the folder has or inherits it. Everything
	// made inside then gets the folder's group, and the bit must stay for that to go on.
	setgid fs.FileMode
}

type folderState uint8

const (
	fresh    folderState = iota // made here, so nothing in it can be in the way
	existing                    // it was there before
	skipped                     // something else has its name and stays
	unusable                    // the system will not hold it
)

// ownerAccess lets only the owner into a folder, and lets them do all that unpacking needs.
const ownerAccess fs.FileMode = 0o700

// topFolder returns the destination itself.
func topFolder(dest *Destination) *folder {
	if dest.dir == nil {
		return &folder{state: fresh}
	}
	info, _ := dest.dir.Stat() // If this fails, so will the first real use.
	top := &folder{state: existing, setgid: info.Mode & fs.ModeSetgid}
	if dest.created {
		top.state = fresh
	}
	return top
}

// folderAt returns the folder at path, making it and those above it if need be.
// One with an entry of its own is made private, and stays so until it gets that entry's mode.
func (p *placer) folderAt(path string, private bool) (*folder, error) {
	if f := p.folders[path]; f != nil {
		return f, nil
	}
	parentPath, _ := disk.Split(path)
	parent, err := p.folderAt(parentPath, false)
	if err != nil {
		return nil, err
	}
	f := &folder{state: parent.state, cause: parent.cause, setgid: parent.setgid}
	replace := false
	if parent.state == existing {
		if replace, err = p.examine(f, path); err != nil {
			return nil, err
		}
	}
	if f.state == fresh && !p.dry {
		err = p.mkdir(path, private, replace)
	}
	if disk.Refused(err) {
		f.state = unusable
		f.cause = err
	} else if err != nil {
		return nil, p.onPath(path, err)
	}
	p.folders[path] = f
	return f, nil
}

// examine sets the state of a folder by what is at its path, and reports whether that has to be replaced.
func (p *placer) examine(f *folder, path string) (replace bool, err error) {
	info, taken, err := p.lookUp(path)
	switch {
	case err != nil:
		return false, err
	case !taken:
		f.state = fresh
	case info.Mode.IsDir():
		f.state = existing
		f.setgid = info.Mode & fs.ModeSetgid
	case p.Skip:
		f.state = skipped
	case !p.Overwrite:
		return false, p.onPath(path, fs.ErrExist)
	case p.isOwn(path, info):
		f.state = unusable
		f.cause = errOwn
	default:
		f.state = fresh
		return true, nil
	}
	return false, nil
}

func (p *placer) mkdir(path string, private, replace bool) error {
	dir, name, err := p.cursor.Parent(path)
	if err == nil && replace {
		err = dir.Remove(name)
	}
	if err != nil {
		return err
	}
	if private {
		return dir.Mkdir(name, ownerAccess)
	}
	return dir.Mkdir(name, fs.ModePerm)
}

// adoptTop gives the destination the entry of the archive's top folder, but only if it was made here.
func (p *placer) adoptTop(e *format.Entry) (adopted bool, err error) {
	top := p.folders[""]
	if top.state != fresh || p.dry {
		return false, nil
	}
	top.meta = p.folderMeta(top, e)
	// Until it gets its own mode, a private folder must not be open to others.
	return true, p.tolerate("", p.dir.Chmod(ownerAccess|top.setgid))
}

// adopt gives a folder its entry. An existing one keeps its own metadata unless it is to be overwritten.
func (p *placer) adopt(path string, f *folder, first *entry.Piece) error {
	if p.dry || f.meta != nil {
		return nil
	}
	if f.state == fresh {
		f.meta = p.folderMeta(f, &first.Entry)
		return nil
	}
	if !p.Overwrite || first.Implied {
		return nil
	}
	f.meta = p.folderMeta(f, &first.Entry)
	return p.tolerate(path, p.makeWritable(path))
}

// makeWritable opens up a folder that an earlier unpacking may have left read-only.
func (p *placer) makeWritable(path string) error {
	dir, err := p.cursor.At(path)
	if err != nil {
		return err
	}
	info, err := dir.Stat()
	if err != nil || info.Mode&ownerAccess == ownerAccess {
		return err
	}
	return dir.Chmod(info.Mode | ownerAccess)
}
