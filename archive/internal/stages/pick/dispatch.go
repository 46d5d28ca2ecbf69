package pick

import (
	"errors"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/nameset"
	"harc/archive/internal/core/problem"
	"harc/format"
)

// A dispatcher is the real pass, which takes the selected entries to the sink.
type dispatcher struct {
	*Picker
	to       entry.Consumer
	count    int // entries so far
	parents  parents
	links    linkFiles
	estimate estimate

	// missed holds the paths that are selected, but that the sink did not get.
	missed nameset.Flat
	// repeated is set between a withdrawal that the sink cannot follow and the entry that caused it.
	repeated *entry.Withdrawal

	// The entry whose pieces are arriving.
	accepted bool
	keeping  *linkFile
}

func newDispatcher(p *Picker, to entry.Consumer) *dispatcher {
	d := &dispatcher{Picker: p, to: to, links: newLinkFiles()}
	if p.Parents && p.paths != nil {
		d.parents = newParents()
	}
	if p.survey == nil && p.Report.OnProgress != nil {
		d.estimate = estimate{archive: p.archive, report: p.Report}
	}
	return d
}

func (d *dispatcher) accept(first *entry.Piece) (wanted bool, err error) {
	d.count++
	d.accepted = false
	d.keeping = nil
	d.observe(first.Path)
	if d.repeated != nil {
		return false, d.passOverRepeat(first)
	}

	selected := d.Selects(&first.Entry)
	switch {
	case d.survey.withdrawn(first.Path, d.count):
		// The sink gets only the last entry of a path, but hard links may need this one.
	case !selected && first.Type == format.Folder:
		return false, d.parents.await(*first, &d.to)
	case !selected:
		// Hard links may need it all the same.
	case d.to.NoContent:
		d.accepted, err = d.offer(first)
	case first.Err != nil:
		d.leaveOut(first)
	case first.Type == format.Hardlink:
		return false, d.link(first)
	default:
		d.accepted, err = d.offer(first)
	}
	if err != nil {
		return false, err
	}
	if selected && !d.accepted {
		d.miss(first.Path)
	}
	if d.linksMayNeed(first) {
		d.keeping = d.links.keep(first.Path)
	}
	return d.accepted || d.keeping != nil, nil
}

// leaveOut tells of an entry that cannot be read.
func (d *dispatcher) leaveOut(first *entry.Piece) {
	d.Report.Warn(first.Err)
	if d.to.LeftOut != nil {
		d.to.LeftOut(first)
	}
}

// offer asks the sink about a selected entry, after the folders above it.
func (d *dispatcher) offer(first *entry.Piece) (bool, error) {
	if err := d.parents.deliverAbove(first.Path, &d.to); err != nil {
		return false, err
	}
	return d.to.Accept(first)
}

func (d *dispatcher) take(p *entry.Piece) error {
	if d.keeping != nil {
		kept, err := p.Kept(d.Spill)
		if err != nil {
			return err
		}
		d.keeping.pieces = append(d.keeping.pieces, kept)
	}
	if !d.accepted {
		return nil
	}
	d.estimate.add(p.Hole + p.Length)
	return d.to.Take(p)
}

func (d *dispatcher) miss(path string) {
	// After a survey, only hard links can still ask what became of a path.
	if d.survey == nil || d.survey.targets[path] {
		d.missed.Add(path)
	}
}

// delivered reports whether the sink has the latest entry of a path.
func (d *dispatcher) delivered(path string, isFolder bool) bool {
	return d.selects(path, isFolder) && !d.missed.Has(path)
}

// withdraw forgets an earlier entry. The sink hears of that only if it got the entry.
func (d *dispatcher) withdraw(old entry.Withdrawal) error {
	sinkHasIt := d.sinkHas(old)
	if sinkHasIt && d.to.Withdraw == nil {
		d.repeated = &old
		return nil
	}
	d.missed.Remove(old.Path)
	d.links.forget(old.Path)
	d.parents.forget(old.Path)
	if !sinkHasIt {
		return nil
	}
	return d.to.Withdraw(old)
}

func (d *dispatcher) sinkHas(old entry.Withdrawal) bool {
	if d.survey != nil {
		return false // The survey has foreseen this, and the entry was held back.
	}
	return d.delivered(old.Path, old.IsFolder) || d.parents.delivered(old.Path)
}

var errRepeated = errors.New("comes twice, and what is written cannot be taken back; read the tar from a file")

// passOverRepeat lets a folder keep its first entry, which costs no content. Any other repeat is an error.
func (d *dispatcher) passOverRepeat(first *entry.Piece) error {
	wasFolder := d.repeated.IsFolder
	d.repeated = nil
	if wasFolder && first.Type == format.Folder {
		return nil
	}
	return &problem.FileError{Path: first.Path, Err: errRepeated}
}
