package filter

import (
	"errors"
	"fmt"
	"slices"

	"harc/archive/internal/entry"
	"harc/archive/internal/nameset"
	"harc/archive/internal/pattern"
	"harc/format"
	"harc/internal/escape"
)

// A dispatcher is the real pass. Its one hard task is a hard link whose file
// was not delivered: the link then takes the file's place.
type dispatcher struct {
	*pass
	to entry.Consumer

	// The entry whose pieces are arriving.
	accepted bool
	keeping  *original

	originals map[string]*original // by their own paths
	standIns  map[string]*original // by the paths that they were delivered under
	declined  map[string]bool      // paths of a foreign archive that the sink did not want

	// waiting holds folders that are not selected, until something below them is.
	// needed holds the paths above what was selected.
	waiting map[string]entry.Piece
	needed  map[string]bool

	taken int64 // bytes of content
}

// An original is a file that hard links may need.
type original struct {
	pieces  []entry.Piece
	standIn string // the link that was delivered in its place
}

func newDispatcher(f *Filter, to entry.Consumer) *dispatcher {
	return &dispatcher{
		pass: f.newPass(f.report), to: to, originals: map[string]*original{}, standIns: map[string]*original{},
		declined: map[string]bool{}, waiting: map[string]entry.Piece{}, needed: map[string]bool{},
	}
}

func (d *dispatcher) accept(first *entry.Piece) (bool, error) {
	d.accepted, d.keeping = false, nil
	selected, ok, err := d.admit(first)
	if !ok {
		return false, err
	}
	if first.Replaces {
		d.forget(first)
	}
	selected = selected && d.lastOf[first.Path] <= d.count
	switch {
	case !selected && first.Type == format.Folder && d.Parents && d.lastOf[first.Path] <= d.count:
		return false, d.await(*first)
	case !selected:
	case first.Err != nil && !d.to.NoContent:
		d.report.Warn(first.Err)
		selected = false
	case first.Type == format.Hardlink && !d.to.NoContent:
		return false, d.link(*first)
	default:
		if d.accepted, err = d.offer(first); err != nil {
			return false, err
		}
	}
	if !d.accepted && d.traits.Foreign && (selected || first.Err != nil) {
		d.declined[first.Path] = true
	}
	if kindOf(first) != kindFile || d.to.NoContent {
		return d.accepted, nil
	}
	if !d.accepted {
		d.names.Rekind(kindDropped)
	}
	if (!d.accepted || d.to.NoLinks) && (d.targets[first.Path] || first.Linked && !d.surveyed) {
		d.keeping = new(original)
		d.originals[first.Path] = d.keeping
	}
	return d.accepted || d.keeping != nil, nil
}

// forget drops what is known of an earlier entry with the same path. The sink
// hears of that entry only if it got it.
func (d *dispatcher) forget(first *entry.Piece) {
	if file := d.standIns[first.Path]; file != nil {
		file.standIn = ""
	}
	first.Replaces = !d.surveyed && !d.declined[first.Path]
	delete(d.originals, first.Path)
	delete(d.standIns, first.Path)
	delete(d.declined, first.Path)
}

func (d *dispatcher) take(p *entry.Piece) error {
	if d.keeping != nil {
		kept, err := p.Kept(d.Shelf)
		if err != nil {
			return err
		}
		d.keeping.pieces = append(d.keeping.pieces, kept)
	}
	if !d.accepted {
		return nil
	}
	d.taken += p.Hole + p.Length
	d.estimate(false)
	return d.to.Take(p)
}

// estimate gives the progress a total where no survey has, from how far the scan has come.
func (d *dispatcher) estimate(finished bool) {
	if d.surveyed || d.report.OnProgress == nil {
		return
	}
	switch read, size := d.position(); {
	case size > 0 && finished:
		d.report.Expect(d.taken)
	case size > 0 && read > 0:
		d.report.Expect(int64(float64(d.taken) * float64(size) / float64(min(read, size))))
	}
}

// offer asks the sink about a selected entry, after the folders that it needs.
func (d *dispatcher) offer(first *entry.Piece) (bool, error) {
	if d.Parents && d.paths != nil {
		var missing []string
		for above := range pattern.Lineage(first.Path) {
			if d.needed[above] {
				break
			}
			if above != first.Path {
				missing = append(missing, above)
			}
		}
		for _, above := range slices.Backward(append(missing, format.Root)) {
			d.needed[above] = true
			if folder, ok := d.waiting[above]; ok {
				delete(d.waiting, above)
				if _, err := d.to.Offer(folder); err != nil {
					return false, err
				}
			}
		}
	}
	return d.to.Accept(first)
}

// await delivers a folder that is not selected once something below it is.
func (d *dispatcher) await(folder entry.Piece) (err error) {
	switch folder.Implied, folder.Span = true, (entry.Span{}); {
	case d.paths == nil:
	case d.needed[folder.Path]:
		_, err = d.to.Offer(folder)
	default:
		d.waiting[folder.Path] = folder
	}
	return err
}

func (d *dispatcher) link(link entry.Piece) error {
	pieces := []entry.Piece{link}
	file := d.originals[link.Target]
	switch {
	case !d.to.NoLinks && d.target == kindFile:
	case file == nil:
		d.declined[link.Path] = true
		d.report.Warn(entry.LeftOut(link.Path, d.whyNoFile(link.Target)))
		return nil
	case file.standIn != "" && !d.to.NoLinks:
		pieces[0].Target = file.standIn
	default:
		pieces = slices.Clone(file.pieces)
		for i := range pieces {
			p := &pieces[i]
			p.LinkOf, p.Path, p.Replaces = p.Path, link.Path, link.Replaces
		}
	}
	to := d.to
	to.Accept = d.offer
	accepted, err := to.Offer(pieces...)
	switch {
	case !accepted:
		d.declined[link.Path] = true
	case pieces[0].Type == format.File:
		file.standIn, d.standIns[link.Path] = link.Path, file
	}
	return err
}

func (d *dispatcher) whyNoFile(target string) error {
	switch {
	case d.target == kindUnfit:
		return entry.ErrLostTarget
	case d.target == nameset.Absent && !d.held:
		return errors.New("it is a hard link to " + escape.Name(target) + ", which is not in the archive before it")
	}
	// The file was not marked as having hard links, and so was not kept.
	return fmt.Errorf("it is a hard link to %s, which the stream has passed; read the archive from a file", escape.Name(target))
}
