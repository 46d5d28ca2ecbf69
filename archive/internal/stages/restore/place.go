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

	// names holds the paths so far. It is nil unless paths that differ in the archive can be the same on disk.
	names    *nameset.Set
	folders  map[string]*folder // by path; the destination itself is ""
	size     int64              // of the files so far
	accounts account.Directory
	// stripped and placed count the entries that had too few names, and enough.
	stripped, placed int
}

// A target is where an entry goes.
type target struct {
	path    string
	replace bool         // something is at path, and is to go
	large   *largeOutput // set if the file may come in several pieces
	refusal error        // why the system would not take the file; the worker leaves that for the commit
}

func newPlacer(dest *Destination, report *reporting.Report) *placer {
	p := &placer{
		Destination: dest,
		report:      report,
		cursor:      disk.NewCursor(dest.dir, false),
		folders:     map[string]*folder{"": topFolder(dest)},
	}
	if dest.StripComponents > 0 {
		p.names = nameset.New(nil)
	}
	return p
}

// strip returns the path in the destination, or "" if nothing is left of it.
func (p *placer) strip(path string) string {
	for range p.StripComponents {
		_, path, _ = strings.Cut(path, "/")
		if path == "" {
			break
		}
	}
	return path
}

// place returns where an entry goes, and whether it is to be restored.
func (p *placer) place(first *entry.Piece) (t target, ok bool, err error) {
	e := &first.Entry
	path := p.strip(e.Path)
	if path == format.Root {
		ok, err = p.adoptTop(e)
		return target{}, ok, err
	}
	if path == "" {
		if e.Path != format.Root {
			p.stripped++
		}
		return target{}, false, nil
	}
	p.placed++
	if err := p.checkName(path, e); err != nil {
		p.report.Warn(problem.LeftOut(e.Path, err))
		return target{}, false, nil
	}
	if e.Type == format.Folder {
		t, ok, err = p.placeFolder(path, first)
	} else {
		t, ok, err = p.placeLeaf(path, first)
	}
	onlyFolds := p.names != nil && p.StripComponents == 0
	if !ok && onlyFolds {
		p.names.Remove(path) // A tar may bring the path again, and withdraws only what was accepted.
	}
	return t, ok, err
}

func (p *placer) placeFolder(path string, first *entry.Piece) (t target, ok bool, err error) {
	f, err := p.folderAt(path, true)
	if err != nil || !p.admits(f, &first.Entry) {
		return target{}, false, err
	}
	return target{path: path}, true, p.adopt(path, f, first)
}

// placeLeaf is place for a file or a link.
func (p *placer) placeLeaf(path string, first *entry.Piece) (t target, ok bool, err error) {
	parentPath, _ := disk.Split(path)
	parent, err := p.folderAt(parentPath, false)
	if err != nil || !p.admits(parent, &first.Entry) {
		return target{}, false, err
	}
	t = target{path: path}
	if parent.state == existing {
		t.replace, ok, err = p.makeWay(path)
		if err != nil || !ok {
			return target{}, false, err
		}
	}
	if err := p.charge(first.Path, first.Size()); err != nil {
		return target{}, false, err
	}
	return t, true, nil
}

// admits reports whether entries can go into a folder. If not, it tells the report what becomes of e.
func (p *placer) admits(f *folder, e *format.Entry) bool {
	switch f.state {
	case unusable:
		p.report.Warn(problem.LeftOut(e.Path, f.cause))
		return false
	case skipped:
		p.report.Skipped()
		return false
	}
	return true
}

// checkName reports why an entry cannot have that path on this system, or beside the earlier entries.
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
		return nil // Stripping merges folders.
	}
	return fmt.Errorf("as %s, it clashes with an earlier entry", escape.Name(path))
}

// lookUp returns what is at a path in an existing folder. A name that the
// system refuses counts as free, and is reported when it is used.
func (p *placer) lookUp(path string) (info disk.Info, taken bool, err error) {
	dir, name, err := p.cursor.Parent(path)
	if err == nil {
		info, err = dir.Lookup(name, false)
	}
	if errors.Is(err, fs.ErrNotExist) || disk.Refused(err) {
		return info, false, nil
	}
	return info, err == nil, p.onPath(path, err)
}

var (
	errOwn      = errors.New("it would replace the archive that is being read")
	errIsFolder = errors.New("is a folder, which a file cannot replace")
)

// isOwn reports whether what is at path is the archive that is being read.
func (p *placer) isOwn(path string, info disk.Info) bool {
	_, name := disk.Split(path)
	return p.Own.Include(name, info.ID)
}

// makeWay decides whether a file or link may have a path in an existing folder, and whether it replaces something there.
func (p *placer) makeWay(path string) (replace, ok bool, err error) {
	info, taken, err := p.lookUp(path)
	switch {
	case err != nil:
		return false, false, err
	case !taken:
		return false, true, nil
	case p.Skip:
		p.report.Skipped()
		return false, false, nil
	case !p.Overwrite:
		return false, false, p.onPath(path, fs.ErrExist)
	case p.isOwn(path, info):
		p.report.Warn(problem.LeftOut(disk.Shown(p.path, path), errOwn))
		return false, false, nil
	case info.Mode.IsDir():
		return false, false, p.onPath(path, errIsFolder)
	}
	return true, true, nil
}

// tellStripped warns if StripComponents has left nothing at all.
func (p *placer) tellStripped() {
	if p.stripped > 0 && p.placed == 0 {
		names := problem.Count(p.StripComponents, "name")
		p.report.Warn(problem.Remark("nothing was unpacked: stripping " + names + " leaves nothing of any path"))
	}
}
