package filter

import (
	"errors"
	"fmt"

	"harc/archive/internal/entry"
	"harc/archive/internal/nameset"
	"harc/format"
	"harc/internal/escape"
)

// What a path stands for, beyond the kinds of package nameset.
const (
	kindLink    = nameset.Leaf + iota // of either sort
	kindFile                          // a file that is being delivered
	kindDropped                       // a file that is not
	kindUnfit                         // something that has no content to give
)

func kindOf(p *entry.Piece) nameset.Kind {
	switch {
	case p.Type == format.Folder:
		return nameset.Folder
	case p.Type != format.File:
		return kindLink
	case p.Err != nil:
		return kindUnfit
	}
	return kindFile
}

// A pass is one trip through the archive. It checks that the entries form a
// tree that is safe to build.
type pass struct {
	*Filter
	report *entry.Report
	names  *nameset.Set
	pruned bool // the archive passes over entries that are not selected
	count  int  // entries so far
	// target is what the current entry, if a hard link, names.
	target nameset.Kind
}

func (f *Filter) newPass(report *entry.Report) *pass {
	return &pass{Filter: f, report: report, names: nameset.New(nil), pruned: f.wanted() != nil}
}

// admit takes in an entry, and reports whether it is selected and whether the
// rules allow it. If its path was taken, and may be, it sets first.Replaces.
func (p *pass) admit(first *entry.Piece) (selected, ok bool, err error) {
	if p.count++; !p.paths.Ambiguous() {
		p.paths.Observe(first.Path)
	}
	selected = p.Selects(&first.Entry)
	// Where pages are passed over, other entries are seen only in bits, which would look like faults.
	if p.pruned && !selected && !p.targets[first.Path] && (first.Type != format.Folder || !p.Parents) {
		return false, false, nil
	}
	if p.Listing && !p.traits.Foreign {
		return selected, true, nil
	}
	if err := p.check(first); err != nil && !p.Listing {
		if p.traits.Foreign {
			return false, false, p.report.Fault(&entry.FileError{Path: first.Path, Err: err})
		}
		return false, false, p.report.Fault(&format.Error{Offset: first.Position, Path: first.Path, Err: err})
	}
	return selected, true, nil
}

func (p *pass) check(first *entry.Piece) error {
	if first.Type == format.Hardlink {
		if err := p.checkTarget(first.Target); err != nil {
			return err
		}
	}
	err := p.names.Add(first.Path, kindOf(first))
	if errors.Is(err, nameset.ErrDuplicate) && p.traits.Foreign {
		switch {
		case first.Type == format.Folder && p.names.Kind(first.Path) == nameset.Folder:
			first.Replaces, err = true, nil
		case p.names.Remove(first.Path):
			first.Replaces, err = true, p.names.Add(first.Path, kindOf(first))
		default:
			err = errors.New("it would replace a folder that holds other entries")
		}
	}
	if err != nil {
		return fmt.Errorf("%w: %w", format.ErrUnsafePath, err)
	}
	return nil
}

func (p *pass) checkTarget(target string) error {
	p.target = p.names.Kind(target)
	switch unseen := p.target == nameset.Absent; {
	case p.target >= kindFile, unseen && (p.held || p.traits.Foreign || p.pruned && !p.surveyed):
		return nil
	case unseen && p.report.Tolerant:
		return fmt.Errorf("%w: it is a hard link to %s, which is lost", format.ErrDamaged, escape.Name(target))
	}
	return fmt.Errorf("%w: it is a hard link to something other than an earlier file (%s)", format.ErrUnsafePath, escape.Name(target))
}
