package archive

import (
	"context"
	"errors"
	"fmt"

	"harc/archive/internal/nameset"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/escape"
)

// A receiver is what is done with the selected entries.
type receiver struct {
	// accept, if not nil, decides on each entry, in order, and may fill in its target.
	accept func(first *piece) (bool, error)
	// process, if not nil, gets each piece's content on some worker, with that
	// worker's cursor below root. Without it, commit gets the content.
	process func(cursor *disk.Cursor, p *piece, content []byte) error
	root    disk.Dir
	// commit gets each piece again, in order.
	commit func(p *piece) error
	// copyLinks asks for every hard link as a file with content.
	copyLinks bool
}

// A piece is a part on its way to a receiver.
type piece struct {
	placedPart
	target
	copyOf  string // the file whose content a hard link has taken
	content []byte // for commit, if the receiver has no process
	damaged bool   // a tolerant scan could not decode it
	note    error  // for process to pass to commit
}

// A target is what a receiver knows of an entry. All its pieces get a copy.
type target struct {
	path    string
	replace bool
	large   *largeOutput
}

// A dispatcher turns parts into pieces. Its one hard task is a hard link whose
// file was not delivered: the link then takes the file's place.
type dispatcher struct {
	*scanner
	receiver
	report *reporter
	rules  treeRules
	emit   func([]piece) error // gets pieces of one section
	queued []piece

	// The entry whose parts are arriving.
	current  target
	accepted bool
	keeping  *original

	originals map[string]*original
	kept      section // the latest section that was kept, and its first form
	keptFrom  *format.Section
}

// An original is a file that hard links may need.
type original struct {
	parts   []placedPart
	standIn string // the link that was delivered in its place
}

func (d *dispatcher) run(ctx context.Context) error {
	d.rules, d.originals = newTreeRules(), map[string]*original{}
	if err := d.parts(ctx, d.visit, d.flush); err != nil {
		return err
	}
	return d.unmatched()
}

func (d *dispatcher) flush() error {
	if len(d.queued) == 0 {
		return nil
	}
	pieces := d.queued
	d.queued = d.queued[:0]
	return d.emit(pieces)
}

func (d *dispatcher) visit(p placedPart) error {
	if p.starts {
		if err := d.begin(p); err != nil || p.Type == format.Hardlink {
			return err
		}
	}
	if d.accepted {
		d.queued = append(d.queued, piece{placedPart: p, target: d.current})
	}
	if d.keeping == nil {
		return nil
	}
	if d.keptFrom != p.section.Section {
		kept, err := d.in.keep(p.section)
		if err != nil {
			return err
		}
		d.kept, d.keptFrom = kept, p.section.Section
	}
	p.section = d.kept
	d.keeping.parts = append(d.keeping.parts, p)
	return nil
}

func (d *dispatcher) begin(p placedPart) (err error) {
	d.accepted, d.keeping = false, nil
	if err := d.rules.admit(&p.Entry); err != nil {
		if unseen := errors.Is(err, errNoTarget) && d.rules.names.Kind(p.Target) == nameset.Absent; unseen && d.tolerant {
			err = fmt.Errorf("%w: it is a hard link to %s, which is lost", format.ErrDamaged, escape.Name(p.Target))
		} else if unseen && d.in.held != nil {
			d.passed(p)
			return nil
		}
		return d.fault(&format.Error{Offset: p.section.Offset, Path: p.Path, Err: err})
	}
	if p.Type == format.Hardlink {
		return d.link(p)
	}
	if d.accepted, err = d.offer(p); err != nil || p.Type != format.File {
		return err
	}
	if !d.accepted {
		d.rules.names.Rekind(kindDropped)
	}
	if (!d.accepted || d.copyLinks) && (d.targets[p.Path] || p.Linked && !d.in.repeatable()) {
		d.keeping = new(original)
		d.originals[p.Path] = d.keeping
	}
	return nil
}

// offer asks whether an entry is to be delivered, and sets d.current.
func (d *dispatcher) offer(p placedPart) (accepted bool, err error) {
	d.current = target{}
	if accepted = d.selected(&p.Entry); accepted && d.accept != nil {
		d.queued = append(d.queued, piece{placedPart: p})
		first := &d.queued[len(d.queued)-1]
		accepted, err = d.accept(first)
		d.current, d.queued = first.target, d.queued[:len(d.queued)-1]
	}
	return accepted, err
}

func (d *dispatcher) link(p placedPart) error {
	if !d.selected(&p.Entry) {
		return nil
	}
	file := d.originals[p.Target]
	switch {
	case !d.copyLinks && d.rules.names.Kind(p.Target) == kindFile:
	case file == nil:
		d.passed(p)
		return nil
	case file.standIn == "" || d.copyLinks:
		return d.replay(file, p.Path)
	default:
		relinked := *p.Part
		relinked.Target, p.Part = file.standIn, &relinked
	}
	accepted, err := d.offer(p)
	if accepted {
		d.queued = append(d.queued, piece{placedPart: p, target: d.current})
	}
	return err
}

// passed warns of a hard link to a file that was not marked as having any, and so was not kept.
func (d *dispatcher) passed(link placedPart) {
	d.report.warn(leftOut(link.Path, fmt.Errorf(
		"it is a hard link to %s, which the stream has passed; read the archive from a file", escape.Name(link.Target))))
}

// replay delivers a file under another path.
func (d *dispatcher) replay(file *original, path string) error {
	for _, p := range file.parts {
		renamed, copyOf := *p.Part, p.Path
		renamed.Path, p.Part = path, &renamed
		if p.starts {
			if accepted, err := d.offer(p); err != nil || !accepted {
				return err
			}
			if err := d.flush(); err != nil {
				return err
			}
			file.standIn = path
		}
		if err := d.emit([]piece{{placedPart: p, target: d.current, copyOf: copyOf}}); err != nil {
			return err
		}
	}
	return nil
}
