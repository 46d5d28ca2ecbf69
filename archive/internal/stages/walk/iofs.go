package walk

// This file has what differs if the sources are in an fs.FS. The disk must then not be asked about any path.

import (
	"io/fs"
	"path"

	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/disk"
)

// locateInFS is locate for an fs.FS.
func locateInFS(fsys fs.FS, name string, follow bool) (source, error) {
	name = path.Clean(name)
	top, err := disk.FromFS(fsys).OpenDir(".")
	if err != nil {
		return source{}, err
	}
	defer disk.Release(top)
	if name == "." {
		return source{origin: name}, nil
	}
	if info, err := top.Lookup(name, follow); err == nil && info.Mode.IsDir() {
		return source{origin: name, stored: path.Base(name)}, nil
	}
	return source{origin: path.Dir(name), rel: path.Base(name), stored: path.Base(name)}, nil
}

// newFileListInFS is newFileList for an fs.FS.
func newFileListInFS(files []string) (*fileList, error) {
	top := new(fileList)
	for _, file := range files {
		rel := path.Clean(file)
		switch {
		case file == "":
		case rel == format.Root:
			top.whole = true
		case fs.ValidPath(rel):
			top.add(rel)
		default:
			return nil, &problem.FileError{Path: file, Err: problem.BadOptions("is listed, but is not a path inside the source")}
		}
	}
	return top.restriction(), nil
}

// addSpellingInFS does for one source in an fs.FS what sourceSpellings does on disk.
func (t *Tree) addSpellingInFS(storedAs spellings, s source) {
	_, err := fs.Lstat(t.FS, path.Join(s.origin, s.origin))
	ambiguous := err == nil
	if s.isFolder() && !ambiguous {
		storedAs[s.origin] = append(storedAs[s.origin], s.stored)
	}
}

// enterInFS is enter for an fs.FS, where only the ignore files inside the source count.
func (g gitRules) enterInFS(dir disk.Dir) (gitRules, error) {
	if _, err := dir.Lookup(".git", true); err == nil {
		g = gitRules{}
	}
	return g.addIgnoreFile(dir)
}
