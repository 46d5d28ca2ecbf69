package entrytest

import (
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/reporting"
	"harc/format"
)

// A Recorder is a sink that writes down what it gets. The zero value is ready.
type Recorder struct {
	// Lines has one for each event: "folder/", "file: content", "symlink -> target",
	// "hardlink => target" or "withdraw path". Holes are written out as zeros.
	Lines    []string
	Pieces   []entry.Piece
	Warnings []error
}

// Consumer returns a consumer that accepts everything. It loads each piece at once, and fails if that does.
func (r *Recorder) Consumer() entry.Consumer {
	report := new(reporting.Report)
	report.OnWarning = func(err error) { r.Warnings = append(r.Warnings, err) }
	return entry.Consumer{Accept: entry.AcceptAll, Take: r.take, Withdraw: r.withdraw, Report: report}
}

func (r *Recorder) take(p *entry.Piece) error {
	r.Pieces = append(r.Pieces, *p)
	if p.First {
		r.Lines = append(r.Lines, heading(&p.Entry))
	}
	var loader load.Loader
	defer loader.Close()
	content, err := p.Load(&loader)
	r.Lines[len(r.Lines)-1] += string(make([]byte, p.Hole)) + string(content)
	return err
}

func heading(e *format.Entry) string {
	switch e.Type {
	case format.Folder:
		return e.Path + "/"
	case format.Symlink:
		return e.Path + " -> " + e.Target
	case format.Hardlink:
		return e.Path + " => " + e.Target
	}
	return e.Path + ": "
}

func (r *Recorder) withdraw(old entry.Withdrawal) error {
	r.Lines = append(r.Lines, "withdraw "+old.Path)
	return nil
}
