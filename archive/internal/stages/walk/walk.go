package walk

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/disk"
)

// A found is something that a walk met. It is valid during the visit only.
type found struct {
	origin string
	rel    string // inside the origin
	path   string // in the archive
	info   disk.Info
	// dir is the folder itself, or the one that holds anything else.
	dir disk.Dir
	// err is why it cannot be packed.
	err error
}

// Scan is the Source of the tree. Its entries come in the byte order of their
// paths, counting a slash after a folder's.
func (t *Tree) Scan(ctx context.Context, to entry.Consumer) error {
	d := &describer{Tree: t, to: to, links: map[linkKey]string{}}
	if err := t.walk(ctx, d.visit); err != nil {
		return err
	}
	for _, exclusion := range t.excludes.Mistyped() {
		to.Report.Warn(problem.Mistyped(exclusion))
	}
	return nil
}

// Size returns the bytes in the files, for the total of a progress bar.
func (t *Tree) Size(ctx context.Context) (total int64, err error) {
	seen := map[disk.ID]bool{}
	err = t.walk(ctx, func(f *found) error {
		if f.err == nil && f.info.Mode.IsRegular() && !seen[f.info.ID] {
			total += f.info.Size
			if f.info.Linked {
				seen[f.info.ID] = true
			}
		}
		return nil
	})
	return total, err
}

// walk visits everything in sorted order, each folder before its contents.
func (t *Tree) walk(ctx context.Context, visit func(*found) error) error {
	var current origin
	defer current.Close()
	for _, s := range t.sources {
		// Folders are entered only once they are known to be wanted, so the cursor may follow links.
		cursor, err := current.cursorAt(t.System, s.origin)
		if err != nil {
			return problem.OnFile(s.origin, err)
		}
		at := scope{only: s.only}
		if t.GitIgnore && s.rel == "" {
			if at.git, err = outerRules(s.origin); err != nil {
				return err
			}
		}
		w := &walker{Tree: t, source: s, visit: visit, cursor: cursor, above: map[disk.ID]bool{}}
		if err := w.entry(ctx, s.rel, s.info, at); err != nil {
			return err
		}
	}
	return nil
}

// A walker walks one source.
type walker struct {
	*Tree
	source source
	visit  func(*found) error
	cursor *disk.Cursor
	above  map[disk.ID]bool // the folders being walked
	found  found
}

// A scope is what the folders above an entry pass down to it.
type scope struct {
	only *fileList
	git  gitRules
}

var errLoop = errors.New("it leads back to a folder that contains it, in a loop")

// storedPath returns the path in the archive of something inside the origin.
func (w *walker) storedPath(rel string) string {
	if w.source.rel != "" {
		return rel
	}
	return cmp.Or(disk.Join(w.source.stored, rel), format.Root)
}

func (w *walker) fail(rel string, err error) error {
	return w.visit(&found{origin: w.source.origin, rel: rel, path: w.storedPath(rel), err: err})
}

// excluded also tries the path inside a source folder whose name is stored in
// front, so that a pattern means the same with and without KeepRoot.
func (w *walker) excluded(rel string, isFolder bool, at scope) bool {
	if w.excludes != nil {
		path := w.storedPath(rel)
		if path != format.Root && w.excludes.Match(path, isFolder) || rel != "" && rel != path && w.excludes.Match(rel, isFolder) {
			return true
		}
	}
	_, name := disk.Split(rel)
	return w.GitIgnore && rel != "" && at.git.ignores(name, isFolder)
}

func (w *walker) entry(ctx context.Context, rel string, info disk.Info, at scope) error {
	folder, name := disk.Split(rel)
	if w.excluded(rel, info.Mode.IsDir(), at) {
		return nil
	}
	if w.Own.Include(name, info.ID) {
		if w.OnOwn != nil {
			w.OnOwn(disk.Shown(w.source.origin, rel))
		}
		return nil
	}
	f := &w.found
	*f = found{origin: w.source.origin, rel: rel, path: w.storedPath(rel), info: info}
	switch {
	case len(f.path) > format.MaxPath:
		f.err = (&format.Entry{Path: f.path}).Check()
	case info.Mode.IsDir():
		at.git.inside = disk.Join(at.git.inside, name)
		return w.folder(ctx, f, at)
	default:
		if f.err = problem.CheckType(info.Mode); f.err == nil {
			f.dir, f.err = w.cursor.At(folder)
		}
	}
	return w.visit(f)
}

func (w *walker) folder(ctx context.Context, f *found, at scope) error {
	rel, id := f.rel, f.info.ID
	if w.OneFileSystem && id.Device != w.source.info.ID.Device {
		return w.visit(f) // A mount point stays, without being opened.
	}
	if w.above[id] && id != (disk.ID{}) {
		return w.fail(rel, errLoop)
	}
	w.above[id] = true
	defer delete(w.above, id)

	dir, err := w.cursor.At(rel)
	var names []string
	if err == nil {
		names, err = w.list(dir, id, at.only)
	}
	if err == nil && w.GitIgnore {
		at.git, err = at.git.enter(dir, disk.Shown(w.source.origin, rel))
	}
	if err != nil && rel == "" && len(w.sources) == 1 {
		return problem.OnFile(w.source.origin, err)
	}
	f.dir, f.err = dir, err
	if stop := w.visit(f); stop != nil || err != nil {
		return stop
	}
	for _, name := range names {
		if err := w.child(ctx, rel, name, at); err != nil {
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
			if info, err := dir.Lookup(name, w.FollowSymlinks || !below.whole); err == nil && info.Mode.IsDir() {
				name += "/"
			}
			names = append(names, name)
		}
	}
	if w.ExcludeCaches && isCache(dir) {
		// The tag stays, so that the folder is still a cache once it is unpacked.
		names = slices.DeleteFunc(names, func(name string) bool { return name != cacheTag })
	}
	slices.Sort(names)
	return names, err
}

const cacheTag = "CACHEDIR.TAG"

// isCache follows the Cache Directory Tagging Specification.
func isCache(dir disk.Dir) bool {
	const signature = "Signature: 8a477f597d28d172789f06886806bc55"
	if info, err := dir.Lookup(cacheTag, false); err != nil || !info.Mode.IsRegular() {
		return false
	}
	tag, err := dir.Open(cacheTag, false)
	if err != nil {
		return false
	}
	defer disk.Release(tag)
	start := make([]byte, len(signature))
	_, err = tag.ReadAt(start, 0)
	return err == nil && string(start) == signature
}

func (w *walker) child(ctx context.Context, folder, listed string, at scope) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	name, isFolder := strings.CutSuffix(listed, "/")
	listsBelow := false
	if at.only != nil {
		at.only = at.only.names[name]
		if listsBelow = len(at.only.names) > 0; at.only.whole {
			at.only = nil
		}
	}
	rel := disk.Join(folder, name)
	dir, err := w.cursor.At(folder)
	var info disk.Info
	if err == nil {
		// A listed path means what it would mean in a shell, also through a link.
		info, err = dir.Lookup(name, w.FollowSymlinks || at.only != nil)
	}
	switch {
	case err == nil && listsBelow && !info.Mode.IsDir():
		if at.only == nil {
			if err := w.entry(ctx, rel, info, at); err != nil {
				return err
			}
		}
		err = errors.New("what is listed below it, since it is not a folder")
	case err == nil:
		return w.entry(ctx, rel, info, at)
	case w.excluded(rel, isFolder, at):
		return nil
	}
	return w.fail(rel, err)
}
