package zipdir

import "slices"

// isNested reports whether a directory is that of a zip which is stored in an entry.
// Its end record is then the last one that is left when the outer zip is cut short.
func (f *file) isNested(d *Directory, start int64) bool {
	mayBeNested := d.HasUnlisted || f.salvaging && start > 0
	if !mayBeNested {
		return false
	}
	if f.front == nil {
		f.front = f.walk(nil)
	}
	locals := f.front.locals
	if len(locals) == 0 {
		return false
	}
	if !f.endsWith(d.end) {
		goesOn := locals[len(locals)-1].offset > d.end
		return goesOn || !slices.Contains(f.front.ends, d.end)
	}
	// A whole zip may also have been appended to a broken one.
	holdsIt := func(l local) bool { return l.contentStart() == start }
	return slices.ContainsFunc(locals, holdsIt)
}
