package walk

import (
	"fmt"
	"path/filepath"
	"strings"

	"golang.org/x/text/unicode/norm"

	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/escape"
)

// A fileList is a tree of listed names. A nil list stands for everything.
type fileList struct {
	names map[string]*fileList // by disk.AsTyped
	name  string               // as it was first listed
	whole bool                 // it is listed itself, and so brings all below it
}

func newFileList(folder string, files []string) (*fileList, error) {
	base, err := disk.Abs(folder)
	if err != nil {
		return nil, problem.OnFile(folder, err)
	}
	top := new(fileList)
	for _, file := range files {
		if file == "" {
			continue
		}
		rel, err := relativeTo(base, file)
		rel = filepath.ToSlash(rel)
		if err != nil || !format.ValidPath(rel) {
			outside := fmt.Errorf("is listed, but is not a path inside %s", escape.Name(base))
			return nil, &problem.FileError{Path: file, Err: outside}
		}
		if rel == format.Root {
			top.whole = true
		} else {
			top.add(asSpelledOnDisk(base, rel))
		}
	}
	return top.restriction(), nil
}

// relativeTo returns a listed path from the folder base on. If the path holds ..,
// or is absolute, it may lead there by way of the folder's real place.
func relativeTo(base, file string) (string, error) {
	absolute, err := disk.AbsFrom(base, file)
	if err != nil {
		return "", err
	}
	rel, err := filepath.Rel(base, absolute)
	if err == nil && filepath.IsLocal(rel) {
		return rel, nil
	}
	if base, err = filepath.EvalSymlinks(base); err != nil {
		return "", err
	}
	return filepath.Rel(base, absolute)
}

// asSpelledOnDisk returns rel with its accents in the other form, if only that exists.
func asSpelledOnDisk(base, rel string) string {
	for _, other := range []string{norm.NFD.String(rel), norm.NFC.String(rel)} {
		if other != rel && !disk.Exists(filepath.Join(base, rel)) && disk.Exists(filepath.Join(base, other)) {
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
		key := disk.AsTyped(name)
		if l.names[key] == nil {
			l.names[key] = &fileList{name: name}
		}
		l = l.names[key]
	}
	l.whole = true
}

// child returns the list for a name in the folder of l.
func (l *fileList) child(name string) *fileList {
	if l == nil {
		return nil
	}
	return l.names[disk.AsTyped(name)]
}

func (l *fileList) hasChildren() bool { return l != nil && len(l.names) > 0 }

// restriction returns l, or nil if it brings everything below it.
func (l *fileList) restriction() *fileList {
	if l == nil || l.whole {
		return nil
	}
	return l
}

// namesIn returns the listed names as dir.List would, with a slash after those of folders.
func (l *fileList) namesIn(dir disk.Dir, followSymlinks bool) (names []string) {
	for _, below := range l.names {
		name := below.name
		info, err := dir.Lookup(name, followSymlinks || !below.whole)
		if err == nil && info.Mode.IsDir() {
			name += "/"
		}
		names = append(names, name)
	}
	return names
}
