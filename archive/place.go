package archive

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"harc/archive/internal/nameset"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/escape"
)

// A placer decides, entry by entry, where each goes and whether it may. It
// makes the folders, so they are there before any worker needs them.
type placer struct {
	dest   *destination
	opts   *UnpackOptions
	report *reporter
	cursor *disk.Cursor
	// dry changes nothing on disk, and so finds refusals before the first write.
	dry bool

	// names is set where entries that differ in the archive can meet on disk.
	names   *nameset.Set
	folders map[string]*folder
	size    int64
}

// A folder is one that entries go into.
type folder struct {
	state folderState
	cause error      // why it is unusable
	meta  *disk.Meta // to be set last, if the archive has an entry for it
}

type folderState uint8

const (
	fresh    folderState = iota // made here, so nothing in it can be in the way
	existing                    // it was there before
	skipped                     // something else has its name and stays
	unusable                    // the system will not hold it
)

func newPlacer(dest *destination, opts *UnpackOptions, report *reporter) *placer {
	top := &folder{state: existing}
	if dest.dir == nil || dest.created {
		top.state = fresh
	}
	p := &placer{dest: dest, opts: opts, report: report, cursor: disk.NewCursor(dest.dir, false), folders: map[string]*folder{"": top}}
	if opts.StripComponents > 0 {
		p.names = nameset.New(nil)
	}
	return p
}

// strip returns the path in the destination, or "" if nothing is left of it.
func (p *placer) strip(path string) string {
	for range p.opts.StripComponents {
		if _, path, _ = strings.Cut(path, "/"); path == "" {
			break
		}
	}
	return path
}

// place returns where an entry goes, and whether it is to be restored.
func (p *placer) place(part *format.Part) (t target, ok bool, err error) {
	e := &part.Entry
	if t.path = p.strip(e.Path); t.path == "" || t.path == format.Root {
		if top := p.folders[""]; t.path == format.Root && top.state == fresh && !p.dry {
			// Until it gets its own mode, a private folder must not be open to others.
			top.meta = p.metaOf(e)
			return target{}, true, p.tolerate("", p.dest.dir.Chmod(0o700))
		}
		return t, false, nil
	}
	if err := p.checkName(t.path, e); err != nil {
		p.report.warn(leftOut(e.Path, err))
		return t, false, nil
	}

	home, name := disk.Split(t.path)
	if e.Type == format.Folder {
		home = t.path
	}
	f, err := p.folder(home, e.Type == format.Folder)
	switch {
	case err != nil:
		return t, false, err
	case f.state == unusable:
		p.report.warn(leftOut(e.Path, f.cause))
		return t, false, nil
	case f.state == skipped:
		p.report.skipped()
		return t, false, nil
	case e.Type == format.Folder:
		return t, true, p.adopt(t.path, f, e)
	case f.state == existing:
		if t.replace, ok, err = p.makeWay(home, name); err != nil || !ok {
			return t, false, err
		}
	}
	if limit := p.opts.MaxSize; limit > 0 && part.Size() > limit-p.size {
		return t, false, &FileError{e.Path, fmt.Errorf("%w of %d bytes", ErrTooLarge, limit)}
	}
	p.size += part.Size()
	return t, true, nil
}

func (p *placer) checkName(path string, e *format.Entry) error {
	for name := range strings.SplitSeq(path, "/") {
		if err := p.dest.system.CheckName(name); err != nil {
			return err
		}
	}
	if p.names == nil {
		return nil
	}
	switch err := p.names.Add(path, kindOf(e)); {
	case err == nil || errors.Is(err, nameset.ErrSpelling):
		return err
	case e.Type == format.Folder && p.names.Kind(path) == nameset.Folder:
		return nil // stripping merges folders
	}
	return fmt.Errorf("as %s, it clashes with an earlier entry", escape.Name(path))
}

// lookup returns what is at a name in an existing folder. A name that the
// system refuses counts as free, and is reported when it is used.
func (p *placer) lookup(home, name string) (info disk.Info, taken bool, err error) {
	dir, err := p.cursor.At(home)
	if err == nil {
		info, err = dir.Lookup(name, false)
	}
	if errors.Is(err, fs.ErrNotExist) || disk.Refused(err) {
		return info, false, nil
	}
	return info, err == nil, p.onPath(disk.Join(home, name), err)
}

func (p *placer) onPath(path string, err error) error {
	if err == nil {
		return nil
	}
	return onFile(p.dest.shown(path), err)
}

// tolerate turns the refusal of some metadata into a warning.
func (p *placer) tolerate(path string, err error) error {
	if err != nil && disk.Refused(err) {
		p.report.warn(p.onPath(path, err))
		return nil
	}
	return p.onPath(path, err)
}

// makeWay decides about the name of a file or link in an existing folder.
func (p *placer) makeWay(home, name string) (replace, ok bool, err error) {
	info, taken, err := p.lookup(home, name)
	switch {
	case !taken:
		return false, true, err
	case p.opts.Existing == Skip:
		p.report.skipped()
		return false, false, nil
	case p.opts.Existing == Refuse:
		err = fs.ErrExist
	case info.Mode.IsDir():
		err = errors.New("is a folder, which a file cannot replace")
	}
	return true, true, p.onPath(disk.Join(home, name), err)
}

// folder returns the folder at path, making it and those above it if need be.
// One with an entry of its own stays private until that mode is set.
func (p *placer) folder(path string, private bool) (*folder, error) {
	if f := p.folders[path]; f != nil {
		return f, nil
	}
	home, name := disk.Split(path)
	parent, err := p.folder(home, false)
	if err != nil {
		return nil, err
	}
	f := &folder{state: parent.state, cause: parent.cause}
	inTheWay := false
	if parent.state == existing {
		var info disk.Info
		switch info, inTheWay, err = p.lookup(home, name); {
		case err != nil:
			return nil, err
		case inTheWay && info.Mode.IsDir():
		case inTheWay && p.opts.Existing == Skip:
			f.state = skipped
		case inTheWay && p.opts.Existing == Refuse:
			return nil, p.onPath(path, fs.ErrExist)
		default:
			f.state = fresh
		}
	}
	if f.state == fresh && !p.dry {
		if err := p.mkdir(home, name, private, inTheWay); disk.Refused(err) {
			f.state, f.cause = unusable, err
		} else if err != nil {
			return nil, p.onPath(path, err)
		}
	}
	p.folders[path] = f
	return f, nil
}

func (p *placer) mkdir(home, name string, private, replace bool) error {
	dir, err := p.cursor.At(home)
	if err == nil && replace {
		err = dir.Remove(name)
	}
	if err != nil {
		return err
	}
	if private {
		return dir.Mkdir(name, 0o700)
	}
	return dir.Mkdir(name, 0o777)
}

// adopt gives a folder its entry. An existing one keeps its own metadata unless it is to be overwritten.
func (p *placer) adopt(path string, f *folder, e *format.Entry) error {
	if p.dry || f.meta != nil || f.state == existing && p.opts.Existing != Overwrite {
		return nil
	}
	if f.meta = p.metaOf(e); f.state == fresh {
		return nil
	}
	// An earlier unpacking may have left it read-only.
	dir, err := p.cursor.At(path)
	var info disk.Info
	if err == nil {
		info, err = dir.Stat()
	}
	if err == nil && info.Mode&0o700 != 0o700 {
		err = dir.Chmod(info.Mode | 0o700)
	}
	return p.tolerate(path, err)
}

func (p *placer) metaOf(e *format.Entry) *disk.Meta {
	m := &disk.Meta{Mode: e.Mode, ModTime: e.ModTime}
	if p.opts.Owner {
		m.Owner = e.Owner
	}
	// Without its owner, a set-ID file would run as whoever unpacked it.
	if m.Owner == nil && e.Type == format.File {
		m.Mode &^= fs.ModeSetuid | fs.ModeSetgid
	}
	if p.opts.Xattrs {
		m.Xattrs = e.Xattrs
	}
	return m
}
