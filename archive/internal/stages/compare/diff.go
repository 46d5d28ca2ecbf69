package compare

import (
	"errors"
	"slices"

	"harc/archive/internal/core/pattern"
	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/escape"
)

// A Difference is converted to archive.Difference, which explains it.
type Difference struct {
	Path     string
	Old, New *Item
	In       []string
}

// A differ goes through the paths of two sides, each folder before what it holds.
type differ struct {
	before, after side
	contentOnly   bool
	// closed holds the paths below which nothing more is to be told.
	closed map[string]bool
	found  []Difference
}

// Diff returns how two inventories differ, in the order of the paths. They must have been read with this filter.
// What cannot be compared gets a warning. contentOnly leaves out modes and times.
func Diff(before, after *Inventory, filter *Filter, contentOnly bool) ([]Difference, error) {
	d := &differ{contentOnly: contentOnly, closed: map[string]bool{}}
	d.before, d.after = align(before, after)
	d.before.tellOfTop()
	d.after.tellOfTop()
	paths := slices.AppendSeq(slices.Collect(d.before.paths()), d.after.paths())
	slices.Sort(paths)
	paths = slices.Compact(paths)
	if err := filter.settle(paths); err != nil {
		return nil, err
	}

	// Two tops are left off only if their names differ. That may be a renamed folder, so it must not pass in silence.
	if d.before.prefix != "" && d.after.prefix != "" && filter.paths.Match(format.Root) {
		d.found = append(d.found, Difference{format.Root, before.items[before.top], after.items[after.top], []string{"name"}})
	}
	for _, path := range paths {
		if d.isClosed(path) {
			continue
		}
		d.compare(path, d.before.selected(path, filter), d.after.selected(path, filter))
		if d.before.cannotRead(path) || d.after.cannotRead(path) {
			d.closed[path] = true // It may be a folder, and nobody knows what that holds.
		}
	}
	for _, exclusion := range filter.excludes.Mistyped() {
		after.warn(problem.Mistyped(exclusion))
	}
	return d.found, nil
}

func (s side) tellOfTop() {
	if s.prefix != "" {
		s.warn(problem.Remark("comparing what is inside " + escape.Name(s.prefix)))
	}
}

// selected returns the item at a path, or nil. It warns of one that cannot be read.
func (s side) selected(path string, filter *Filter) *Item {
	item := s.at(path)
	if item == nil {
		return nil
	}
	isSelected := filter.selects(path, item.Type == format.Folder)
	mayHideSelected := s.cannotRead(path) && filter.maySelectBelow(path)
	if item.err != nil && (isSelected || mayHideSelected) {
		s.warn(item.err)
	}
	if !isSelected || item.isSpecial() {
		return nil
	}
	return item
}

// cannotRead reports whether something on disk is of an unknown type.
func (s side) cannotRead(path string) bool {
	item := s.at(path)
	return s.FolderName != "" && item != nil && item.err != nil && !item.isSpecial()
}

func (d *differ) isClosed(path string) bool {
	for above := range pattern.Lineage(path) {
		if d.closed[above] {
			return true
		}
	}
	return false
}

func (d *differ) compare(path string, before, after *Item) {
	var in []string
	switch {
	case before == nil && after == nil:
		return
	case before == nil || after == nil:
		d.closed[path] = true
	case before.err != nil || after.err != nil:
		return
	case before.isLost() && after.Type == format.Symlink, after.isLost() && before.Type == format.Symlink:
		return // A symlink whose target cannot be decrypted comes as a file.
	case before.Type != after.Type:
		d.closed[path] = true
		in = []string{"type"}
	default:
		in = append(d.inContent(before, after), d.inMetadata(before, after)...)
		if in == nil {
			return
		}
	}
	d.found = append(d.found, Difference{path, before, after, in})
}

var errNotRead = errors.New("its content could not be compared")

func (d *differ) inContent(before, after *Item) []string {
	switch {
	case before.Target != after.Target:
		return []string{"target"}
	case before.Type != format.File:
		return nil
	case before.Size() != after.Size():
		return []string{"size"}
	case before.isLost() || after.isLost():
		return nil
	case !before.content.read:
		d.before.warn(problem.LeftOut(before.Path, errNotRead))
	case !after.content.read:
		d.after.warn(problem.LeftOut(after.Path, errNotRead))
	case before.content.digest != after.content.digest:
		return []string{"content"}
	}
	return nil
}

// inMetadata leaves out the time of a folder, which changes with any file in it, and all of a symlink.
func (d *differ) inMetadata(before, after *Item) (in []string) {
	if d.contentOnly || before.Type == format.Symlink {
		return nil
	}
	if before.coarse && !after.coarse {
		disk.Refine(&before.Entry, &after.Entry)
	}
	if after.coarse && !before.coarse {
		disk.Refine(&after.Entry, &before.Entry)
	}
	hasModes := !before.modeUnknown && !after.modeUnknown
	if hasModes && !sameMode(&before.Entry, &after.Entry) {
		in = append(in, "mode")
	}
	hasTimes := before.Type == format.File && !before.Nominal && !after.Nominal
	sameTime := standsFor(before.ModTime, after.ModTime, d.before.CoarseTimes) ||
		standsFor(after.ModTime, before.ModTime, d.after.CoarseTimes)
	if hasTimes && !sameTime {
		in = append(in, "time")
	}
	return in
}
