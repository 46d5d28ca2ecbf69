// Package walk is the source that reads folders and files from disk.
package walk

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"harc/archive/internal/core/load"
	"harc/archive/internal/core/pattern"
	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/escape"
)

// Options say what to walk. archive.PackOptions explains most of them.
type Options struct {
	System   disk.System
	KeepRoot bool
	Exclude  []string
	Files    []string

	GitIgnore, FollowSymlinks, OneFileSystem, ExcludeCaches bool
	Owner, OwnerNames, Xattrs, Reproducible                 bool
	ModTime                                                 time.Time

	// Spill keeps the content of files that do not tell their size.
	Spill load.Spill
}

// A Tree is the sources that the caller named, in the order of their stored
// names. It keeps none of them open, so there can be any number.
type Tree struct {
	Options
	// Own holds the files of the archive itself, which are passed over.
	Own disk.OwnFiles
	// OnOwn, if not nil, is told where one of those was met.
	OnOwn func(shown string)
	// Prefetch says that every file will be read soon after it is handed over.
	Prefetch bool

	sources  []source
	excludes *pattern.Excludes
}

// A source is one thing that the caller named.
type source struct {
	origin string // the folder from which its files are read, as the user knows it
	rel    string // empty if the source is that folder itself
	stored string // its path in the archive; empty for the top
	info   disk.Info
	only   *fileList // nil for everything
}

func (s *source) sortKey() string {
	if s.info.Mode.IsDir() {
		return s.stored + "/"
	}
	return s.stored
}

// Open looks at the sources.
func Open(paths []string, opts Options) (_ *Tree, err error) {
	if len(paths) == 0 {
		return nil, problem.BadOptions("there is nothing to pack")
	}
	t := &Tree{Options: opts}
	taken := map[string]string{}
	for _, path := range paths {
		s, err := t.lookAt(path, len(paths) == 1)
		if err != nil {
			return nil, problem.OnFile(path, err)
		}
		if s.rel == "" && len(paths) == 1 && !opts.KeepRoot {
			s.stored = ""
		} else if !format.ValidPath(s.stored) {
			return nil, problem.BadOptions(escape.Name(path) + " has no name to be stored under")
		}
		if other, clash := taken[s.stored]; clash {
			return nil, problem.BadOptions(fmt.Sprintf("%s and %s would both be stored as %s", escape.Name(other), escape.Name(path), escape.Name(s.stored)))
		}
		taken[s.stored] = path
		t.sources = append(t.sources, s)
	}
	if opts.Files != nil {
		if len(paths) > 1 || t.sources[0].rel != "" {
			return nil, problem.BadOptions("a list of files needs one source folder to be relative to")
		}
		if t.sources[0].only, err = newFileList(paths[0], opts.Files); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(t.sources, func(a, b source) int { return strings.Compare(a.sortKey(), b.sortKey()) })
	t.excludes, err = pattern.NewExcludes(opts.Exclude, pattern.Dialect{Aliases: t.aliases()})
	return t, err
}

// lookAt finds one source. A symlink is stored as a link, unless it leads to a
// folder and is alone or typed with a trailing slash.
func (t *Tree) lookAt(path string, alone bool) (s source, err error) {
	stat := os.Lstat
	if alone || t.FollowSymlinks {
		stat = os.Stat
	}
	if info, err := stat(path); err == nil && info.IsDir() {
		absolute, err := disk.Abs(path)
		if err != nil {
			return s, err
		}
		s.origin, s.stored = path, filepath.ToSlash(filepath.Base(absolute))
	} else if _, err := os.Lstat(path); err != nil {
		return s, err
	} else {
		folder, name := filepath.Split(path)
		s.origin, s.rel, s.stored = folder+".", name, name
	}

	dir, err := t.System.OpenDir(s.origin)
	if err != nil {
		return s, err
	}
	defer disk.Release(dir)
	if s.rel == "" {
		s.info, err = dir.Stat()
		return s, err
	}
	if s.info, err = dir.Lookup(s.rel, t.FollowSymlinks); err != nil || !alone {
		return s, err
	}
	// With nothing else to pack, leaving it out would be no success.
	if err = problem.CheckType(s.info.Mode); err != nil || !s.info.Mode.IsRegular() {
		return s, err
	}
	file, err := dir.Open(s.rel, t.FollowSymlinks)
	if err == nil {
		disk.Release(file)
	}
	return s, err
}

// aliases lets a pattern have a source folder in front, as a shell completes it,
// unless that folder holds another of the same name.
func (t *Tree) aliases() func(string) []string {
	storedAs := map[string][]string{}
	for _, s := range t.sources {
		absolute, err := disk.Abs(s.origin)
		if err != nil || s.rel != "" || len(t.Exclude) == 0 {
			continue
		}
		for _, typed := range []string{disk.Shown(s.origin, ""), absolute} {
			if !filepath.IsLocal(typed) || !disk.Exists(filepath.Join(absolute, typed)) {
				storedAs[filepath.ToSlash(typed)] = append(storedAs[filepath.ToSlash(typed)], s.stored)
			}
		}
	}
	return func(p string) (aliases []string) {
		p = strings.TrimPrefix(p, "./")
		for above := range pattern.Lineage(p) {
			for _, stored := range storedAs[above] {
				if inside := p[min(len(above)+1, len(p)):]; inside != "" {
					aliases = append(aliases, "/"+disk.Join(stored, inside))
				}
			}
		}
		return aliases
	}
}

// Into tells the tree the files of the archive that it goes into. It refuses to
// replace a source by an archive that leaves it out. An earlier archive among
// several sources is what a shell makes of "*", and may go.
func (t *Tree) Into(own disk.OwnFiles, isArchive func(path string) bool) error {
	t.Own = own
	for _, s := range t.sources {
		if !own.Include(s.rel, s.info.ID) {
			continue
		}
		path := disk.Shown(s.origin, s.rel)
		dispensable := len(t.sources) > 1 && (s.info.Size == 0 || isArchive(path))
		if !dispensable {
			return &problem.FileError{Path: path, Err: errors.New("is both a source and the archive")}
		}
	}
	return nil
}
