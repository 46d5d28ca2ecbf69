package main

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"harc/archive"
	"harc/format"
)

// fileTotals sums up the sizes of files.
type fileTotals struct {
	Files  int     `json:"files"`
	Size   int64   `json:"size"`
	Stored int64   `json:"stored"`
	Ratio  float64 `json:"ratio"`

	// storedUnknown means that Stored leaves out some files. A compressed tar does not tell what each one takes.
	storedUnknown bool
}

// add ignores an entry that is not a file.
func (t *fileTotals) add(e *archive.Entry) {
	if e.Type != format.File {
		return
	}
	unknown := e.ForeignMethod != "" && e.Stored == 0 && e.Size > 0
	t.merge(fileTotals{Files: 1, Size: e.Size, Stored: e.Stored, storedUnknown: unknown})
}

func (t *fileTotals) merge(other fileTotals) {
	t.Files += other.Files
	t.Size += other.Size
	t.Stored += other.Stored
	if other.storedUnknown {
		t.storedUnknown = true
	}
	if t.Size > 0 {
		t.Ratio = float64(t.Stored) / float64(t.Size)
	}
}

// percent returns the ratio as it is shown.
func (t *fileTotals) percent() string {
	if t.storedUnknown {
		return "-"
	}
	return percent(t.Stored, t.Size)
}

// A group sums up the files that have the same method, or the same extension.
type group struct {
	Name string `json:"name"`
	fileTotals
}

// groups holds groups by name.
type groups map[string]*group

func (g groups) add(name string, e *archive.Entry) {
	if g[name] == nil {
		g[name] = &group{Name: name}
	}
	g[name].add(e)
}

// largestFirst never returns nil, which JSON would show as null.
func (g groups) largestFirst() []*group {
	list := make([]*group, 0, len(g))
	for _, one := range g {
		list = append(list, one)
	}
	slices.SortFunc(list, func(a, b *group) int {
		return cmp.Or(cmp.Compare(b.Size, a.Size), cmp.Compare(a.Name, b.Name))
	})
	return list
}

// extensionOf returns a path's extension in lower case. A name such as .gitignore has none.
func extensionOf(name string) string {
	base := strings.TrimLeft(path.Base(name), ".")
	return strings.ToLower(path.Ext(base))
}
