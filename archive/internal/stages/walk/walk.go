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

// A found describes something that a walk met. It is valid during the visit only.
type found struct {
	origin string
	rel    string // inside the origin
	path   string // in the archive
	info   disk.Info
	// onlyListed says that info is still to be looked up. The listing has shown it to be no folder.
	onlyListed bool
	// unentered marks a mount point that is not to be opened.
	unentered     bool
	statusChanged bool
	// err is why it cannot be packed.
	err error
}

func (f *found) name() string {
	_, name := disk.Split(f.rel)
	return name
}

// Scan is the Source of the tree. Its entries come in the byte order of their
// paths, counting a slash after a folder's.
func (t *Tree) Scan(ctx context.Context, to entry.Consumer) error {
	d := &describer{Tree: t, to: to, links: map[linkKey]string{}}
	defer d.origin.Close()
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
	counted := map[disk.ID]bool{} // the files that have several names
	err = t.walk(ctx, func(f *found) error {
		isFile := f.err == nil && f.info.Mode.IsRegular()
		if !isFile || counted[f.info.ID] {
			return nil
		}
		total += f.info.Size
		if f.info.Linked {
			counted[f.info.ID] = true
		}
		return nil
	})
	return total, err
}

// list is the first stage of walk.
func (t *Tree) list(ctx context.Context, visit func(found) error) error {
	var current origin
	defer current.Close()
	for _, s := range t.sources {
		cursor, err := current.cursorAt(t.System, s.origin)
		if err != nil {
			return problem.OnFile(s.origin, err)
		}
		at := scope{only: s.only}
		if t.GitIgnore && s.isFolder() && t.FS == nil {
			if at.git, err = outerRules(s.origin); err != nil {
				return err
			}
		}
		w := &walker{Tree: t, source: s, visit: visit, cursor: cursor, ancestors: map[disk.ID]bool{}}
		if err := w.walkEntry(ctx, found{rel: s.rel, info: s.info}, at); err != nil {
			return err
		}
	}
	return nil
}

// A walker walks one source. Its methods take paths inside the source's origin, called rel.
type walker struct {
	*Tree
	source    source
	visit     func(found) error
	cursor    *disk.Cursor
	ancestors map[disk.ID]bool // the folders being walked
}

// A scope is what the folders above an entry pass down to it.
type scope struct {
	moved bool      // one of them may have been renamed since Tree.StatusSince
	only  *fileList // nil for everything
	git   gitRules
}

// Why something is left out.
var (
	errLoop        = errors.New("it leads back to a folder that contains it, in a loop")
	errReplaced    = errors.New("it was replaced while being read")
	errListedBelow = errors.New("what is listed below it, since it is not a folder")
)

// storedPath returns the path in the archive.
func (w *walker) storedPath(rel string) string {
	if !w.source.isFolder() {
		return rel
	}
	return cmp.Or(disk.Join(w.source.stored, rel), format.Root)
}

// leaveOut visits something that cannot be packed.
func (w *walker) leaveOut(rel string, cause error) error {
	return w.visit(found{origin: w.source.origin, rel: rel, path: w.storedPath(rel), err: cause})
}

// walkEntry visits an entry and all below it, unless it is to be passed over.
func (w *walker) walkEntry(ctx context.Context, f found, at scope) error {
	if w.excluded(f.rel, f.info.Mode.IsDir(), at) {
		return nil
	}
	f.origin = w.source.origin
	f.path = w.storedPath(f.rel)
	if len(f.path) > format.MaxPath {
		tooLong := format.Entry{Path: f.path}
		return w.leaveOut(f.rel, tooLong.Check())
	}
	f.statusChanged = at.moved
	if !f.info.Mode.IsDir() {
		return w.visit(f)
	}
	// Renaming a folder leaves the status of its files alone. Any change of the names
	// in it changes its own status too, but then sets its time to the same instant.
	f.statusChanged = at.moved || w.statusChanged(f.info)
	at.moved = at.moved || f.statusChanged && !f.info.StatusTime.Equal(f.info.ModTime)
	at.git.inside = disk.Join(at.git.inside, f.name())
	return w.walkFolder(ctx, f, at)
}

func (t *Tree) statusChanged(info disk.Info) bool {
	if t.StatusSince.IsZero() {
		return false
	}
	// An fs.FS has no status, and perhaps not even times.
	return t.FS != nil || !info.StatusTime.Before(t.StatusSince)
}

func (w *walker) walkFolder(ctx context.Context, f found, at scope) error {
	rel, id := f.rel, f.info.ID
	if w.OneFileSystem && id.Device != w.source.info.ID.Device {
		f.unentered = true
		return w.visit(f)
	}
	systemHasIDs := id != (disk.ID{})
	if systemHasIDs && w.ancestors[id] {
		return w.leaveOut(rel, errLoop)
	}
	w.ancestors[id] = true
	defer delete(w.ancestors, id)

	names, inside, err := w.enter(&f, at)
	if err != nil {
		isSoleSource := rel == "" && len(w.sources) == 1
		if isSoleSource {
			return problem.OnFile(w.source.origin, err)
		}
		return w.leaveOut(rel, err)
	}
	if err := w.visit(f); err != nil {
		return err
	}
	for _, name := range names {
		if err := w.walkChild(ctx, rel, name, inside); err != nil {
			return err
		}
	}
	return nil
}

// enter returns the names in a folder, and their scope.
func (w *walker) enter(f *found, at scope) (names []string, inside scope, err error) {
	dir, err := w.cursor.At(f.rel)
	if err != nil {
		return nil, at, err
	}
	now, err := dir.Stat()
	if err != nil {
		return nil, at, err
	}
	if now.ID != f.info.ID {
		return nil, at, errReplaced
	}
	names, err = w.namesIn(dir, at.only)
	if err != nil || !w.GitIgnore {
		return names, at, err
	}
	if w.FS != nil {
		at.git, err = at.git.enterInFS(dir)
	} else {
		at.git, err = at.git.enter(dir, disk.Shown(f.origin, f.rel))
	}
	return names, at, err
}

// namesIn sorts folders with a slash after their names, so whole paths come out in byte order.
func (w *walker) namesIn(dir disk.Dir, only *fileList) (names []string, err error) {
	if only == nil {
		names, err = dir.List()
	} else {
		names = only.namesIn(dir, w.FollowSymlinks)
	}
	if w.ExcludeCaches && isCache(dir) {
		// The tag stays, so that the folder is still a cache once it is unpacked.
		names = slices.DeleteFunc(names, func(name string) bool { return name != cacheTag })
	}
	slices.Sort(names)
	return names, err
}

// walkChild takes a name from namesIn.
func (w *walker) walkChild(ctx context.Context, folder, slashedName string, at scope) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	name, seemedFolder := strings.CutSuffix(slashedName, "/")
	rel := disk.Join(folder, name)
	listed := at.only.child(name)
	at.only = listed.restriction()

	if !seemedFolder && listed == nil && !w.FollowSymlinks {
		return w.walkEntry(ctx, found{rel: rel, onlyListed: true}, at)
	}

	// A name on the way to a listed path means what it would in a shell, so a symlink is followed.
	onlyOnTheWay := at.only != nil
	info, err := w.lookUp(folder, name, w.FollowSymlinks || onlyOnTheWay)
	if err != nil {
		if w.excluded(rel, seemedFolder, at) {
			return nil
		}
		return w.leaveOut(rel, err)
	}
	if info.Mode.IsDir() || !listed.hasChildren() {
		return w.walkEntry(ctx, found{rel: rel, info: info}, at)
	}
	if !onlyOnTheWay {
		if err := w.walkEntry(ctx, found{rel: rel, info: info}, at); err != nil {
			return err
		}
	}
	return w.leaveOut(rel, errListedBelow)
}

func (w *walker) lookUp(folder, name string, follow bool) (disk.Info, error) {
	dir, err := w.cursor.At(folder)
	if err != nil {
		return disk.Info{}, err
	}
	return dir.Lookup(name, follow)
}
