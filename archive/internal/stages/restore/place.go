package restore

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"harc/archive/internal/core/account"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/nameset"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/escape"
)

// A placer decides, entry by entry, where each goes and whether it may. It
// makes the folders, so they are there before any worker needs them.
type placer struct {
	*Destination
	report *reporting.Report
	cursor *disk.Cursor
	// dry changes nothing on disk, and so finds refusals before the first write.
	dry bool

	// names is set where entries that differ in the archive can meet on disk.
	names    *nameset.Set
	folders  map[string]*folder
	size     int64
	accounts account.Directory
	// stripped and placed count the entries that had too few names, and enough.
	stripped, placed int
}

// A target is where an entry goes.
type target struct {
	path    string
	replace bool
	large   *largeOutput
	refusal error // from the worker, for the commit
}

// A folder is one that entries go into.
type folder struct {
	state folderState
	cause error      // why it is unusable
	meta  *disk.Meta // to be set last, if the archive has an entry for it
	// shared is the set-group-ID bit, if the folder has or inherits it. Everything
	// made inside then gets the folder's group, and the bit must stay for that to go on.
	shared fs.FileMode
}

type folderState uint8

const (
	fresh    folderState = iota // made here, so nothing in it can be in the way
	existing                    // it was there before
	skipped                     // something else has its name and stays
	unusable                    // the system will not hold it
)

func newPlacer(dest *Destination, report *reporting.Report) *placer {
	top := &folder{state: existing}
	if dest.dir == nil || dest.created {
		top.state = fresh
	}
	if dest.dir != nil {
		info, _ := dest.dir.Stat() // if that fails, so will the first real use
		top.shared = info.Mode & fs.ModeSetgid
	}
	p := &placer{Destination: dest, report: report, cursor: disk.NewCursor(dest.dir, false), folders: map[string]*folder{"": top}}
	if dest.StripComponents > 0 {
		p.names = nameset.New(nil)
	}
	return p
}

// strip returns the path in the destination, or "" if nothing is left of it.
func (p *placer) strip(path string) string {
	for range p.StripComponents {
		if _, path, _ = strings.Cut(path, "/"); path == "" {
			break
		}
	}
	return path
}

// place returns where an entry goes, and whether it is to be restored.
func (p *placer) place(first *entry.Piece) (t target, ok bool, err error) {
	e := &first.Entry
	if t.path = p.strip(e.Path); t.path == "" || t.path == format.Root {
		if top := p.folders[""]; t.path == format.Root && top.state == fresh && !p.dry {
			// Until it gets its own mode, a private folder must not be open to others.
			top.meta = p.folderMeta(top, e)
			return target{}, true, p.tolerate("", p.dir.Chmod(0o700|top.shared))
		}
		if e.Path != format.Root {
			p.stripped++
		}
		return t, false, nil
	}
	p.placed++
	if err := p.checkName(t.path, e); err != nil {
		p.report.Warn(problem.LeftOut(e.Path, err))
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
		p.report.Warn(problem.LeftOut(e.Path, f.cause))
		return t, false, nil
	case f.state == skipped:
		p.report.Skipped()
		return t, false, nil
	case e.Type == format.Folder:
		return t, true, p.adopt(t.path, f, first)
	case f.state == existing:
		if t.replace, ok, err = p.makeWay(home, name); err != nil || !ok {
			return t, false, err
		}
	}
	if limit := p.MaxSize; limit > 0 && first.Size() > limit-p.size {
		return t, false, &problem.FileError{Path: e.Path, Err: fmt.Errorf("%w of %d bytes", problem.ErrTooLarge, limit)}
	}
	p.size += first.Size()
	return t, true, nil
}

// withdraw removes what an entry has put on disk, to make way for the one that replaces it.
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
	if p.dry {
		return nil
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
	if !p.dry {
		err := p.remove(path, disk.Dir.RemoveFolder)
		if errors.Is(err, fs.ErrExist) {
			return nil // It is not empty.
		}
		if err != nil {
			return p.onPath(path, err)
		}
	}
	delete(p.folders, path)
	return nil
}

func (p *placer) remove(path string, remove func(disk.Dir, string) error) error {
	dir, name, err := p.cursor.Parent(path)
	if err == nil {
		err = remove(dir, name)
	}
	if disk.Missing(err) || disk.Refused(err) {
		return nil // The entry was lost or left out.
	}
	return err
}

func (p *placer) checkName(path string, e *format.Entry) error {
	for name := range strings.SplitSeq(path, "/") {
		if err := p.System.CheckName(name); err != nil {
			return err
		}
	}
	if p.names == nil {
		return nil
	}
	kind := nameset.Leaf
	if e.Type == format.Folder {
		kind = nameset.Folder
	}
	switch err := p.names.Add(path, kind); {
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
	return problem.OnFile(disk.Shown(p.path, path), err)
}

// tolerate turns the refusal of some metadata into a warning.
func (p *placer) tolerate(path string, err error) error {
	if err != nil && disk.Refused(err) {
		p.report.Warn(p.onPath(path, err))
		return nil
	}
	return p.onPath(path, err)
}

var errOwn = errors.New("it would replace the archive that is being read")

// makeWay decides about the name of a file or link in an existing folder.
func (p *placer) makeWay(home, name string) (replace, ok bool, err error) {
	info, taken, err := p.lookup(home, name)
	switch {
	case !taken:
		return false, true, err
	case p.Skip:
		p.report.Skipped()
		return false, false, nil
	case !p.Overwrite:
		err = fs.ErrExist
	case p.Own.Include(name, info.ID):
		p.report.Warn(problem.LeftOut(disk.Shown(p.path, disk.Join(home, name)), errOwn))
		return false, false, nil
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
	f := &folder{state: parent.state, cause: parent.cause, shared: parent.shared}
	inTheWay := false
	if parent.state == existing {
		var info disk.Info
		switch info, inTheWay, err = p.lookup(home, name); {
		case err != nil:
			return nil, err
		case inTheWay && info.Mode.IsDir():
			f.shared = info.Mode & fs.ModeSetgid
		case inTheWay && p.Skip:
			f.state = skipped
		case inTheWay && !p.Overwrite:
			return nil, p.onPath(path, fs.ErrExist)
		case inTheWay && p.Own.Include(name, info.ID):
			f.state, f.cause = unusable, errOwn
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
func (p *placer) adopt(path string, f *folder, first *entry.Piece) error {
	if p.dry || f.meta != nil || f.state == existing && (!p.Overwrite || first.Implied) {
		return nil
	}
	if f.meta = p.folderMeta(f, &first.Entry); f.state == fresh {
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

func (p *placer) folderMeta(f *folder, e *format.Entry) *disk.Meta {
	m := p.metaOf(e)
	if m.Owner == nil {
		m.Mode |= f.shared
	}
	return m
}

func (p *placer) metaOf(e *format.Entry) *disk.Meta {
	m := &disk.Meta{Mode: e.Mode, ModTime: e.ModTime}
	switch {
	case p.OwnerNames && e.Owner != nil:
		m.Owner = p.accounts.Local(*e.Owner)
	case p.Owner:
		m.Owner = e.Owner
	}
	// Without its owner, a set-ID file would run as whoever unpacked it.
	if m.Owner == nil && e.Type == format.File {
		m.Mode &^= fs.ModeSetuid | fs.ModeSetgid
	}
	if p.Xattrs {
		m.Xattrs = e.Xattrs
	}
	return m
}

// tellStripped warns if StripComponents has left nothing at all.
func (p *placer) tellStripped() {
	if p.stripped > 0 && p.placed == 0 {
		p.report.Warn(problem.Remark(fmt.Sprintf("nothing was unpacked: stripping %s leaves nothing of any path", problem.Count(p.StripComponents, "name"))))
	}
}
