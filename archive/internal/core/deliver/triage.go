package deliver

import (
	"errors"
	"fmt"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/escape"
)

// Triage decides what becomes of files that could not be read as planned. It must
// see every piece in order, since only then is it known what became of all earlier ones.
type Triage struct {
	Report entry.Reporter

	leftOut  map[string]bool // files that hard links may name
	dropping bool            // the current entry is left out
	changed  bool            // the current entry has been reported as changed
}

// Survivable reports whether an error from loading is one for Judge, and so need not stop a worker.
func Survivable(err error) bool {
	return err == nil || errors.Is(err, problem.ErrChanged) || errors.Is(err, problem.ErrLeftOut)
}

// Judge takes a piece that starts at offset in its file, and the error from
// loading it. It reports whether the piece is to be written.
func (t *Triage) Judge(e *format.Entry, first bool, offset int64, err error) (keep bool, fatal error) {
	if first {
		t.dropping = false
		t.changed = false
	}
	if e.Type == format.Hardlink && t.leftOut[e.Target] {
		err = problem.LeftOut(e.Path, fmt.Errorf("it is a hard link to %s, which was left out", escape.Name(e.Target)))
	}
	switch {
	case t.dropping:
		return false, nil
	case err == nil:
		return true, nil
	case errors.Is(err, problem.ErrChanged):
		if !t.changed {
			t.Report.Warn(err)
		}
		t.changed = true
		return true, nil
	}

	why := problem.WhyLeftOut(err)
	if why == nil {
		return false, err
	}
	if !first {
		// What is written cannot be taken back, and must not pass for the whole file.
		cause := fmt.Errorf("cannot be read past byte %d: %w", offset, why.Err)
		return false, &problem.FileError{Path: why.Path, Err: cause}
	}
	t.drop(e)
	t.Report.Warn(err)
	return false, nil
}

func (t *Triage) drop(e *format.Entry) {
	t.dropping = true
	if !e.Linked {
		return
	}
	if t.leftOut == nil {
		t.leftOut = map[string]bool{}
	}
	t.leftOut[e.Path] = true
}

// Sound reports whether the current entry has so far been read as planned.
func (t *Triage) Sound() bool { return !t.dropping && !t.changed }
