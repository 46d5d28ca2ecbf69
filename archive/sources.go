package archive

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"harc/archive/internal/pattern"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/escape"
)

// An origin is an open folder from which files are read.
type origin struct {
	dir  disk.Dir
	path string // as the user knows it
}

// shown returns the path by which the user knows something inside.
func (o *origin) shown(rel string) string { return filepath.Join(o.path, rel) }

// A source is one thing that the caller named.
type source struct {
	origin *origin
	rel    string // empty if the source is the origin itself
	stored string // its path in the archive; empty for the top
	info   disk.Info
	only   *fileList // nil for everything
}

type sourceList struct {
	sources []source
	origins map[string]*origin
}

func (l *sourceList) close() {
	for _, o := range l.origins {
		disk.Release(o.dir)
	}
}

// openSources finds the sources and puts them in the order of their stored names.
func openSources(paths []string, opts *PackOptions) (*sourceList, error) {
	l := &sourceList{origins: map[string]*origin{}}
	if err := l.addAll(paths, opts); err != nil {
		l.close()
		return nil, err
	}
	sortKey := func(s source) string {
		if s.info.Mode.IsDir() {
			return s.stored + "/"
		}
		return s.stored
	}
	slices.SortFunc(l.sources, func(a, b source) int { return strings.Compare(sortKey(a), sortKey(b)) })
	return l, nil
}

func (l *sourceList) addAll(paths []string, opts *PackOptions) (err error) {
	if len(paths) == 0 {
		return badOptions("there is nothing to pack")
	}
	taken := map[string]string{}
	for _, path := range paths {
		s, err := l.open(orOS(opts.system), path, len(paths) == 1, opts.FollowSymlinks)
		if err != nil {
			return onFile(path, err)
		}
		if s.rel == "" && len(paths) == 1 && !opts.KeepRoot {
			s.stored = ""
		} else if !format.ValidPath(s.stored) {
			return badOptions(escape.Name(path) + " has no name to be stored under")
		}
		if other, clash := taken[s.stored]; clash {
			return badOptions(fmt.Sprintf("%s and %s would both be stored as %s", escape.Name(other), escape.Name(path), escape.Name(s.stored)))
		}
		taken[s.stored] = path
		l.sources = append(l.sources, s)
	}
	if opts.Files != nil {
		if len(paths) > 1 || l.sources[0].rel != "" {
			return badOptions("a list of files needs one source folder to be relative to")
		}
		l.sources[0].only, err = newFileList(paths[0], opts.Files)
	}
	return err
}

// open looks at one source. A symlink is stored as a link, unless it leads to a
// folder and is alone or typed with a trailing slash.
func (l *sourceList) open(system disk.System, path string, alone, follow bool) (s source, err error) {
	stat := os.Lstat
	if alone || follow {
		stat = os.Stat
	}
	if info, err := stat(path); err == nil && info.IsDir() {
		return l.openFolder(system, path)
	}
	if _, err := os.Lstat(path); err != nil {
		return s, err
	}
	folder, name := filepath.Split(path)
	s.rel, s.stored = name, name
	if s.origin, err = l.origin(system, folder+"."); err != nil {
		return s, err
	}
	if s.info, err = s.origin.dir.Lookup(name, follow); err != nil || !alone {
		return s, err
	}
	// With nothing else to pack, leaving it out would be no success.
	if err = checkType(s.info.Mode); err != nil || !s.info.Mode.IsRegular() {
		return s, err
	}
	file, err := s.origin.dir.Open(name, follow)
	if err == nil {
		disk.Release(file)
	}
	return s, err
}

func (l *sourceList) openFolder(system disk.System, path string) (s source, err error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return s, err
	}
	s.stored = filepath.ToSlash(filepath.Base(absolute))
	if s.origin, err = l.origin(system, path); err == nil {
		s.info, err = s.origin.dir.Stat()
	}
	return s, err
}

func (l *sourceList) origin(system disk.System, path string) (*origin, error) {
	if l.origins[path] == nil {
		dir, err := system.OpenDir(path)
		if err != nil {
			return nil, err
		}
		l.origins[path] = &origin{dir, path}
	}
	return l.origins[path], nil
}

// excludes compiles patterns. A shell completes one with the source in front, so
// that is understood too, unless the source holds a folder of the same name.
func (l *sourceList) excludes(patterns []string) (pattern.Excludes, error) {
	all := slices.Clone(patterns)
	for _, s := range l.sources {
		absolute, err := filepath.Abs(s.origin.path)
		if err != nil || s.rel != "" {
			continue
		}
		for _, typed := range []string{filepath.Clean(s.origin.path), absolute} {
			for _, p := range patterns {
				inside, ok := strings.CutPrefix(strings.TrimPrefix(p, "./"), filepath.ToSlash(typed)+"/")
				if ok && inside != "" && (filepath.IsAbs(typed) || !filepath.IsLocal(typed) || !exists(filepath.Join(absolute, typed))) {
					all = append(all, "/"+disk.Join(s.stored, inside))
				}
			}
		}
	}
	return pattern.NewExcludes(all)
}

// checkAgainst refuses to replace a source by an archive that leaves it out. An
// earlier archive among several sources is what a shell makes of "*", and may go.
func (l *sourceList) checkAgainst(own disk.OwnFiles) error {
	for _, s := range l.sources {
		if own.Include(s.rel, s.info.ID) && (len(l.sources) == 1 || s.info.Size > 0 && !s.isArchive()) {
			return &FileError{s.origin.shown(s.rel), errors.New("is both a source and the archive")}
		}
	}
	return nil
}

func (s *source) isArchive() bool {
	file, err := s.origin.dir.Open(s.rel, true)
	if err != nil {
		return false
	}
	defer disk.Release(file)
	start := make([]byte, len(format.Magic))
	_, err = file.ReadAt(start, 0)
	return err == nil && string(start) == format.Magic
}

// A fileList is a tree of listed names. A nil list stands for everything.
type fileList struct {
	names map[string]*fileList
	whole bool // it is listed itself, and so brings all below it
}

func newFileList(folder string, files []string) (*fileList, error) {
	base, err := filepath.Abs(folder)
	if err != nil {
		return nil, onFile(folder, err)
	}
	top := new(fileList)
	for _, file := range files {
		rel := filepath.Clean(file)
		if filepath.IsAbs(rel) {
			rel, err = filepath.Rel(base, rel)
		}
		switch rel = filepath.ToSlash(rel); {
		case file == "":
		case err != nil || !format.ValidPath(rel):
			return nil, &FileError{file, fmt.Errorf("is listed, but is not a path inside %s", escape.Name(base))}
		case rel == format.Root:
			top.whole = true
		default:
			top.add(asSpelledOnDisk(base, rel))
		}
	}
	if top.whole {
		return nil, nil
	}
	return top, nil
}

// asSpelledOnDisk returns rel with its accents in the other form, if only that exists.
func asSpelledOnDisk(base, rel string) string {
	for _, other := range []string{norm.NFD.String(rel), norm.NFC.String(rel)} {
		if other != rel && !exists(filepath.Join(base, rel)) && exists(filepath.Join(base, other)) {
			return other
		}
	}
	return rel
}

func (l *fileList) add(path string) {
	for name := range strings.SplitSeq(path, "/") {
		if l.names == nil {
			l.names = map[string]*fileList{}
		}
		if l.names[name] == nil {
			l.names[name] = new(fileList)
		}
		l = l.names[name]
	}
	l.whole = true
}
