package pick

import (
	"fmt"
	"slices"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/escape"
)

// A linkFile is a file that is kept for its hard links. If the sink did not get the
// file, the first link stands in for it, and later links name that one instead.
type linkFile struct {
	pieces  []entry.Piece
	standIn string
}

// linkFiles finds each linkFile by its own path, and by that of its stand-in.
type linkFiles struct {
	byPath    map[string]*linkFile
	byStandIn map[string]*linkFile
}

func newLinkFiles() linkFiles {
	return linkFiles{byPath: map[string]*linkFile{}, byStandIn: map[string]*linkFile{}}
}

func (l linkFiles) keep(path string) *linkFile {
	file := new(linkFile)
	l.byPath[path] = file
	return file
}

// forget drops what is known of a path that another entry takes over.
func (l linkFiles) forget(path string) {
	if file := l.byStandIn[path]; file != nil {
		file.standIn = ""
	}
	delete(l.byStandIn, path)
	delete(l.byPath, path)
}

// linksMayNeed reports whether the current entry is a file whose content may have to be delivered under another name.
func (d *dispatcher) linksMayNeed(first *entry.Piece) bool {
	hasContent := first.Type == format.File && first.Err == nil && !d.to.NoContent
	sinkCanLinkToIt := d.accepted && !d.to.NoLinks
	switch {
	case !hasContent, sinkCanLinkToIt:
		return false
	case d.survey != nil:
		return d.survey.targets[first.Path]
	}
	return first.Linked
}

// link delivers a selected hard link, as a link if the sink can make that, and else as a file.
func (d *dispatcher) link(link *entry.Piece) error {
	pieces := []entry.Piece{*link}
	file := d.links.byPath[link.Target]
	makesLinks := !d.to.NoLinks
	switch {
	case makesLinks && d.delivered(link.Target, false):
		// The link goes as it is.
	case file == nil:
		// The file was not marked as having hard links, and so was not kept.
		cause := fmt.Errorf("it is a hard link to %s, which the stream has passed; read the archive from a file",
			escape.Name(link.Target))
		d.Report.Warn(problem.LeftOut(link.Path, cause))
		d.miss(link.Path)
		return nil
	case makesLinks && file.standIn != "":
		pieces[0].Target = file.standIn
	default:
		pieces = file.renamed(link.Path)
	}

	to := d.to
	to.Accept = d.offer
	accepted, err := to.Offer(pieces...)
	if !accepted {
		d.miss(link.Path)
	} else if pieces[0].Type == format.File {
		file.standIn = link.Path
		d.links.byStandIn[link.Path] = file
	}
	return err
}

func (f *linkFile) renamed(path string) []entry.Piece {
	pieces := slices.Clone(f.pieces)
	for i := range pieces {
		pieces[i].LinkOf = pieces[i].Path
		pieces[i].Path = path
	}
	return pieces
}
