package archive

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"slices"
	"strings"

	"harc/archive/internal/pattern"
	"harc/format"
	"harc/internal/disk"
)

// A tree is what to walk.
type tree struct {
	sources   *sourceList
	excludes  pattern.Excludes
	own       disk.OwnFiles
	gitIgnore bool
	follow    bool
}

// A found is something that a walk met. It is valid during the visit only.
type found struct {
	origin *origin
	rel    string // inside the origin
	path   string // in the archive
	info   disk.Info
	// dir is the folder itself, or the one that holds anything else.
	dir disk.Dir
	// err is why it cannot be packed.
	err error
}

// walk visits everything in sorted order, each folder before its contents.
func (t tree) walk(ctx context.Context, visit func(*found) error) error {
	for _, s := range t.sources.sources {
		// Folders are entered only once they are known to be wanted, so the cursor may follow links.
		w := &walker{tree: t, source: s, visit: visit, cursor: disk.NewCursor(s.origin.dir, true), above: map[disk.ID]bool{}}
		var ignore *pattern.Ignore
		if t.gitIgnore && s.rel == "" {
			var err error
			if ignore, w.ignorePrefix, err = outerIgnore(s.origin.path); err != nil {
				return err
			}
		}
		err := w.entry(ctx, s.rel, s.info, s.only, ignore)
		w.cursor.Close()
		if err != nil {
			return err
		}
	}
	return nil
}

// A walker walks one source.
type walker struct {
	tree
	source       source
	visit        func(*found) error
	cursor       *disk.Cursor
	above        map[disk.ID]bool // the folders being walked
	ignorePrefix string           // the source's path inside its git repository
	found        found
}

var errLoop = errors.New("it leads back to a folder that contains it, in a loop")

// storedPath returns the path in the archive of something inside the origin.
func (w *walker) storedPath(rel string) string {
	if w.source.rel != "" {
		return rel
	}
	if path := disk.Join(w.source.stored, rel); path != "" {
		return path
	}
	return format.Root
}

func (w *walker) fail(rel string, err error) error {
	return w.visit(&found{origin: w.source.origin, rel: rel, err: err})
}

// excluded also tries the path inside a source folder whose name is stored in
// front, so that a pattern means the same with and without KeepRoot.
func (w *walker) excluded(rel string, isFolder bool, ignore *pattern.Ignore) bool {
	if len(w.excludes) > 0 {
		path := w.storedPath(rel)
		if path != format.Root && w.excludes.Match(path, isFolder) || rel != "" && rel != path && w.excludes.Match(rel, isFolder) {
			return true
		}
	}
	if !w.gitIgnore || rel == "" {
		return false
	}
	_, name := disk.Split(rel)
	return name == ".git" || ignore.Match(disk.Join(w.ignorePrefix, rel), isFolder)
}

func (w *walker) entry(ctx context.Context, rel string, info disk.Info, only *fileList, ignore *pattern.Ignore) error {
	folder, name := disk.Split(rel)
	if w.own.Include(name, info.ID) || w.excluded(rel, info.Mode.IsDir(), ignore) {
		return nil
	}
	f := &w.found
	*f = found{origin: w.source.origin, rel: rel, path: w.storedPath(rel), info: info}
	switch {
	case len(f.path) > format.MaxPath:
		f.err = (&format.Entry{Path: f.path}).Check()
	case info.Mode.IsDir():
		return w.folder(ctx, f, only, ignore)
	default:
		if f.err = checkType(info.Mode); f.err == nil {
			f.dir, f.err = w.cursor.At(folder)
		}
	}
	return w.visit(f)
}

func (w *walker) folder(ctx context.Context, f *found, only *fileList, ignore *pattern.Ignore) error {
	rel, id := f.rel, f.info.ID
	if w.above[id] && id != (disk.ID{}) {
		return w.fail(rel, errLoop)
	}
	w.above[id] = true
	defer delete(w.above, id)

	dir, err := w.cursor.At(rel)
	var names []string
	if err == nil {
		names, err = w.list(dir, id, only)
	}
	if err == nil && w.gitIgnore {
		ignore, err = withRules(ignore, dir, ignoreFile, disk.Join(w.ignorePrefix, rel))
	}
	if err != nil && rel == "" && len(w.sources.sources) == 1 {
		return onFile(w.source.origin.path, err)
	}
	f.dir, f.err = dir, err
	if stop := w.visit(f); stop != nil || err != nil {
		return stop
	}
	for _, name := range names {
		if err := w.child(ctx, rel, name, only, ignore); err != nil {
			return err
		}
	}
	return nil
}

// list sorts folders with a slash after their names, so whole paths come out in byte order.
func (w *walker) list(dir disk.Dir, id disk.ID, only *fileList) (names []string, err error) {
	if now, err := dir.Stat(); err != nil || now.ID != id {
		return nil, cmp.Or(err, errors.New("it was replaced while being read"))
	}
	if only == nil {
		names, err = dir.List()
	} else {
		for name, below := range only.names {
			if info, err := dir.Lookup(name, w.follow || !below.whole); err == nil && info.Mode.IsDir() {
				name += "/"
			}
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names, err
}

func (w *walker) child(ctx context.Context, folder, listed string, only *fileList, ignore *pattern.Ignore) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	name, isFolder := strings.CutSuffix(listed, "/")
	listsBelow := false
	if only != nil {
		only = only.names[name]
		if listsBelow = len(only.names) > 0; only.whole {
			only = nil
		}
	}
	rel := disk.Join(folder, name)
	dir, err := w.cursor.At(folder)
	var info disk.Info
	if err == nil {
		// A listed path means what it would mean in a shell, also through a link.
		info, err = dir.Lookup(name, w.follow || only != nil)
	}
	switch {
	case err == nil && listsBelow && !info.Mode.IsDir():
		if only == nil {
			if err := w.entry(ctx, rel, info, nil, ignore); err != nil {
				return err
			}
		}
		err = errors.New("what is listed below it, since it is not a folder")
	case err == nil:
		return w.entry(ctx, rel, info, only, ignore)
	case w.excluded(rel, isFolder, ignore):
		return nil
	}
	return w.fail(rel, err)
}

// checkType refuses what an archive cannot hold.
func checkType(mode fs.FileMode) error {
	switch {
	case mode&fs.ModeNamedPipe != 0:
		return errors.New("it is a FIFO")
	case mode&fs.ModeSocket != 0:
		return errors.New("it is a socket")
	case mode&fs.ModeDevice != 0:
		return errors.New("it is a device")
	case mode&fs.ModeIrregular != 0:
		return errors.New("it is not a file, folder or link")
	}
	return nil
}
