// Package walk is the source that reads folders and files from disk.
//
// A walker finds what is there and leaves out what is excluded. A describer turns
// that into entries and pieces. Ordinary files are opened only when a worker loads them.
package walk

import (
	"errors"
	"fmt"
	"io/fs"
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
	FS       fs.FS // if not nil, it takes the place of System
	KeepRoot bool
	Exclude  []string
	Files    []string

	GitIgnore, FollowSymlinks, OneFileSystem, ExcludeCaches bool
	Owner, OwnerNames, Xattrs, Reproducible                 bool
	ModTime                                                 time.Time

	Workers int
	// Spill keeps the content of files that do not tell their size.
	Spill load.Spill
}

// A Tree is the sources that the caller named, in the order of their stored
// names. It keeps none of them open, so there can be any number.
type Tree struct {
	Options
	// Own holds the files of the archive itself, which are passed over.
	Own disk.OwnFiles
	// OnOwn, if not nil, is told where one of those was met: on disk, and in the archive.
	OnOwn func(shown, stored string)
	// StatusSince, if not zero, has entry.Piece.StatusChanged set on each file that may have been exchanged since then.
	StatusSince time.Time

	sources  []source
	excludes *pattern.Excludes
}

// A source is one thing that the caller named.
type source struct {
	origin string // the folder from which its files are read, as the user knows it
	rel    string // its name in that folder; empty if it is that folder itself
	stored string // its path in the archive; empty for the top
	info   disk.Info
	only   *fileList // what is listed of it; nil for everything
}

func (s *source) isFolder() bool { return s.rel == "" }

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
	if opts.FS != nil {
		t.System = disk.FromFS(opts.FS)
	}
	if err := t.addSources(paths); err != nil {
		return nil, err
	}
	if opts.Files != nil {
		if len(paths) > 1 || !t.sources[0].isFolder() {
			return nil, problem.BadOptions("a list of files needs one source folder to be relative to")
		}
		if t.sources[0].only, err = t.fileList(paths[0]); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(t.sources, func(a, b source) int { return strings.Compare(a.sortKey(), b.sortKey()) })
	t.excludes, err = pattern.NewExcludes(opts.Exclude, pattern.Dialect{Aliases: t.sourceSpellings().aliases})
	return t, err
}

func (t *Tree) fileList(folder string) (*fileList, error) {
	if t.FS != nil {
		return newFileListInFS(t.Files)
	}
	return newFileList(folder, t.Files)
}

// addSources gives each source a name of its own in the archive.
func (t *Tree) addSources(paths []string) error {
	alone := len(paths) == 1
	pathStoredAs := map[string]string{}
	for _, path := range paths {
		s, err := t.lookAt(path, alone)
		if err != nil {
			return problem.OnFile(path, err)
		}
		if alone && s.isFolder() && !t.KeepRoot {
			s.stored = ""
		} else if !format.ValidPath(s.stored) {
			return problem.BadOptions(escape.Name(path) + " has no name to be stored under")
		}
		if other, clash := pathStoredAs[disk.AsTyped(s.stored)]; clash {
			const text = "%s and %s would both be stored as %s"
			return problem.BadOptions(fmt.Sprintf(text, escape.Name(other), escape.Name(path), escape.Name(s.stored)))
		}
		pathStoredAs[disk.AsTyped(s.stored)] = path
		t.sources = append(t.sources, s)
	}
	return nil
}

func (t *Tree) lookAt(path string, alone bool) (s source, err error) {
	follow := alone || t.FollowSymlinks
	if t.FS != nil {
		s, err = locateInFS(t.FS, path, follow)
	} else {
		s, err = locate(path, follow)
	}
	if err != nil {
		return s, err
	}
	dir, err := t.System.OpenDir(s.origin)
	if err != nil {
		return s, err
	}
	defer disk.Release(dir)
	if s.isFolder() {
		s.info, err = dir.Stat()
		return s, err
	}
	s.info, err = dir.Lookup(s.rel, t.FollowSymlinks)
	if err == nil && alone {
		// With nothing else to pack, leaving it out would be no success.
		err = t.checkReadable(dir, &s)
	}
	return s, err
}

// locate finds the origin and the name of a source. A symlink to a folder counts
// as that folder if follow is set, or if it is typed with a trailing slash.
func locate(path string, follow bool) (source, error) {
	stat := os.Lstat
	if follow {
		stat = os.Stat
	}
	if info, err := stat(path); err == nil && info.IsDir() {
		absolute, err := disk.Abs(path)
		return source{origin: path, stored: filepath.ToSlash(filepath.Base(absolute))}, err
	}
	if _, err := os.Lstat(path); err != nil {
		return source{}, err
	}
	folder, name := filepath.Split(path)
	return source{origin: folder + ".", rel: name, stored: name}, nil
}

func (t *Tree) checkReadable(dir disk.Dir, s *source) error {
	if !s.info.Mode.IsRegular() {
		return problem.CheckType(s.info.Mode)
	}
	file, err := dir.Open(s.rel, t.FollowSymlinks)
	if err == nil {
		disk.Release(file)
	}
	return err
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
