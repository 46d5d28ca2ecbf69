package edit

import (
	"errors"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/format"
)

// dropUnreadable warns of the entries that cannot be stored, and returns the others. It also returns
// the paths whose old entries should stay: all that were dropped, except FIFOs, sockets and devices.
//
// It opens each file that may replace an old entry or has hard links, so
// that an old version is not given up for a new one that cannot be read.
func (p *Plan) dropUnreadable(all hold.List, report *reporting.Report) (readable hold.List, unreadable map[string]bool) {
	var loader load.Loader
	defer loader.Close()
	unreadable = map[string]bool{}
	for _, pieces := range all {
		first := &pieces[0]
		mayReplaceOld := first.Linked || p.oldAt(first.Path) != nil
		err := first.Err
		switch {
		case first.Type == format.Hardlink && unreadable[first.Target]:
			err = problem.LeftOut(first.Path, problem.ErrLostTarget)
		case mayReplaceOld:
			err = tryToOpen(*first, &loader)
		}
		if !errors.Is(err, problem.ErrLeftOut) {
			readable = append(readable, pieces)
			continue
		}
		report.Warn(err)
		if !errors.Is(err, problem.ErrSpecial) {
			unreadable[first.Path] = true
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

// indispensable is the content of a file that replaces an old entry. A failure to
// read it stops the whole change, since leaving it out would lose both versions.
type indispensable struct{ load.Content }

func makeIndispensable(pieces []entry.Piece) {
	for i := range pieces {
		if content := pieces[i].Content; content != nil {
			pieces[i].Content = indispensable{content}
		}
	}
}

// Load implements load.Content.
func (c indispensable) Load(l *load.Loader, dst []byte, at int64, length int) ([]byte, error) {
	data, err := c.Content.Load(l, dst, at, length)
	if why := problem.WhyLeftOut(err); why != nil {
		return nil, why
	}
	return data, err
}
