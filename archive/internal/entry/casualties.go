package entry

import (
	"errors"
	"fmt"

	"harc/format"
	"harc/internal/escape"
)

// Casualties decides what becomes of files that could not be read as planned.
// A sink shows it every piece in order, since only then is it known what became
// of all earlier ones.
type Casualties struct {
	Report *Report

	leftOut  map[string]bool // files that hard links may name
	dropping bool            // the current entry is left out
	changed  bool            // the current entry has been reported as changed
}

// Judge takes a piece that starts at offset in its file, and the error from
// loading it. It reports whether the piece is to be written.
func (c *Casualties) Judge(e *format.Entry, first bool, offset int64, err error) (keep bool, fatal error) {
	if first {
		c.dropping, c.changed = false, false
	}
	if e.Type == format.Hardlink && c.leftOut[e.Target] {
		err = LeftOut(e.Path, fmt.Errorf("it is a hard link to %s, which was left out", escape.Name(e.Target)))
	}
	switch {
	case c.dropping || err == nil:
		return !c.dropping, nil
	case errors.Is(err, ErrChanged):
		if !c.changed {
			c.Report.Warn(err)
		}
		c.changed = true
		return true, nil
	}
	why := WhyLeftOut(err)
	switch {
	case why == nil:
		return false, err
	case !first:
		// What is written cannot be taken back, and must not pass for the whole file.
		return false, &FileError{why.Path, fmt.Errorf("cannot be read past byte %d: %w", offset, why.Err)}
	case e.Linked && c.leftOut == nil:
		c.leftOut = map[string]bool{e.Path: true}
	case e.Linked:
		c.leftOut[e.Path] = true
	}
	c.dropping = true
	c.Report.Warn(err)
	return false, nil
}

// Sound reports whether the current entry has so far been read as planned.
func (c *Casualties) Sound() bool { return !c.dropping && !c.changed }

// Survivable reports whether an error from loading is one for Judge, and so need not stop a worker.
func Survivable(err error) bool {
	return err == nil || errors.Is(err, ErrChanged) || errors.Is(err, ErrLeftOut)
}

// Blame names the entry in a fault of the section that holds it.
func Blame(path string, err error) error {
	if fault, ok := errors.AsType[*format.Error](err); ok {
		return &format.Error{Offset: fault.Offset, Path: path, Err: fault.Err}
	}
	return err
}
