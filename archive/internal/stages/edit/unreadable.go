package edit

import (
	"errors"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/problem"
	"harc/format"
)

var errListedBelow = errors.New("it is no longer a folder, and what the archive holds below it stays")

// dropUnreadable warns of the entries that cannot be stored, and returns the others. It also returns,
// by path, those whose old entries should stay: all that were dropped, except FIFOs, sockets and devices.
//
// It opens each file that may replace an old entry or has hard links. Finding out
// only while the archive is written would cost a second draft; see FallBack.
func (p *Plan) dropUnreadable(all hold.List) (readable hold.List, unreadable map[string]*entry.Piece) {
	var loader load.Loader
	defer loader.Close()
	unreadable = map[string]*entry.Piece{}
	// A walk of listed paths can give a path twice: as the link that it is now, and as the folder that it cannot enter.
	blocked := map[string]bool{}
	oldFolders := p.oldFolders()
	for _, pieces := range all {
		if pieces[0].Err != nil && oldFolders[pieces[0].Path] {
			blocked[pieces[0].Path] = true
		}
	}
	for _, pieces := range all {
		first := &pieces[0]
		err := first.Err
		switch {
		case err != nil:
		case blocked[first.Path]:
			err = problem.LeftOut(first.Path, errListedBelow)
		case first.Type == format.Hardlink && unreadable[first.Target] != nil:
			err = problem.LeftOut(first.Path, problem.ErrLostTarget)
		case first.Linked || p.oldAt(first.Path) != nil:
			err = tryToOpen(*first, &loader)
		}
		if !errors.Is(err, problem.ErrLeftOut) {
			readable = append(readable, pieces)
			continue
		}
		p.Report.Warn(err)
		if !errors.Is(err, problem.ErrSpecial) {
			unreadable[first.Path] = first
		}
	}
	return readable, unreadable
}

// tryToOpen loads no bytes of a piece, which is enough to open its file.
func tryToOpen(p entry.Piece, loader *load.Loader) error {
	p.Length = 0
	_, err := p.Load(loader)
	return err
}
