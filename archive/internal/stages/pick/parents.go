package pick

import (
	"slices"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/pattern"
	"harc/format"
)

// parents delivers the folders that are not selected themselves, but hold something
// that is. The zero value delivers none.
type parents struct {
	waiting map[string]entry.Piece // folders with nothing selected in them so far
	needed  map[string]bool        // the paths above what was selected
	taken   map[string]bool        // the folders that the sink has accepted from here
}

func newParents() parents {
	return parents{waiting: map[string]entry.Piece{}, needed: map[string]bool{}, taken: map[string]bool{}}
}

func (p parents) enabled() bool { return p.needed != nil }

// delivered reports whether the sink has the latest entry of a path as an implied folder.
func (p parents) delivered(path string) bool { return p.taken[path] }

// forget drops a folder that another entry replaces.
func (p parents) forget(path string) {
	delete(p.waiting, path)
	delete(p.taken, path)
}

// await takes a folder that is not selected. In a tar it may come after what it holds.
func (p parents) await(folder entry.Piece, to *entry.Consumer) error {
	if !p.enabled() {
		return nil
	}
	folder.Implied = true
	folder.Span = load.Span{} // A stream will have moved on.
	if !p.needed[folder.Path] {
		p.waiting[folder.Path] = folder
		return nil
	}
	return p.deliver(folder, to)
}

func (p parents) deliver(folder entry.Piece, to *entry.Consumer) error {
	accepted, err := to.Offer(folder)
	if accepted {
		p.taken[folder.Path] = true
	}
	return err
}

// deliverAbove delivers the waiting folders above a path, from the top down.
func (p parents) deliverAbove(path string, to *entry.Consumer) error {
	if !p.enabled() {
		return nil
	}
	var newlyNeeded []string
	for above := range pattern.Lineage(path) {
		if p.needed[above] {
			break
		}
		if above != path {
			newlyNeeded = append(newlyNeeded, above)
		}
	}
	newlyNeeded = append(newlyNeeded, format.Root)
	for _, above := range slices.Backward(newlyNeeded) {
		p.needed[above] = true
		folder, isWaiting := p.waiting[above]
		if !isWaiting {
			continue
		}
		delete(p.waiting, above)
		if err := p.deliver(folder, to); err != nil {
			return err
		}
	}
	return nil
}
