package volume

import (
	"errors"
	"fmt"
	"strings"

	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/escape"
	"harc/internal/volumename"
)

// Faults returns what is certainly wrong with a set: the volumes that are missing before the last, or have the wrong size.
func (s *Set) Faults() (faults []error) {
	next := s.first
	wrong := s.wrongSized()
	for _, v := range s.Volumes {
		if v.Number > next {
			faults = append(faults, problem.Phrase(format.ErrDamaged, s.missingText(next, v.Number-1)))
		}
		if wrong[v.Number] {
			faults = append(faults, problem.Phrase(format.ErrDamaged, s.sizeText(v)))
		}
		next = v.Number + 1
	}
	return faults
}

// Check returns all Faults as one, or nil.
func (s *Set) Check() error {
	const mostNamed = 10
	faults := s.Faults()
	if len(faults) == 0 {
		return nil
	}
	var texts []string
	for _, fault := range faults[:min(len(faults), mostNamed)] {
		texts = append(texts, fault.Error())
	}
	if len(faults) > mostNamed {
		texts = append(texts, "and so on")
	}
	return problem.Phrase(format.ErrDamaged, strings.Join(texts, "; "))
}

// wrongSized returns the numbers of the volumes that break a rule which others have set: they
// come after a full volume and before the last, and at least two are full.
func (s *Set) wrongSized() map[int]bool {
	wrong := map[int]bool{}
	full := 0
	for _, v := range s.Volumes {
		switch {
		case v.Size() == s.fullSize:
			full++
		case full > 0 && v.Number != s.last().Number:
			wrong[v.Number] = true
		}
	}
	if full < 2 {
		return nil
	}
	return wrong
}

func (s *Set) shown(number int) string { return escape.Name(volumename.Of(s.Base, number)) }

func (s *Set) missingText(from, to int) string {
	if from == to {
		return fmt.Sprintf("the volume %s is missing", s.shown(from))
	}
	return fmt.Sprintf("the volumes %s to %s are missing", s.shown(from), s.shown(to))
}

func (s *Set) sizeText(v Volume) string {
	return fmt.Sprintf("the volume %s has the wrong size: %d bytes, not %d", s.shown(v.Number), v.Size(), s.fullSize)
}

// Explain adds to a fault in the archive's content the volumes that may be its cause. It passes other errors through.
func (s *Set) Explain(err error) error {
	isCut := errors.Is(err, format.ErrTruncated)
	if !isCut && !errors.Is(err, format.ErrDamaged) && !errors.Is(err, format.ErrNotArchive) {
		return err
	}
	cause := s.suspicion(isCut)
	if certain := s.Check(); certain != nil {
		cause = certain.Error()
	}
	if strings.Contains(err.Error(), cause) {
		return err
	}
	return fmt.Errorf("%w; %s", err, cause)
}

// Shortfall words how the set falls short of an archive that is known to have that size, or returns "".
func (s *Set) Shortfall(size int64) string {
	if certain := s.Check(); certain != nil {
		return certain.Error()
	}
	if size > s.Join().Size() {
		return s.suspicion(true)
	}
	return ""
}

// suspicion words what would be fine in an intact archive, and so shows only now. It may be "".
func (s *Set) suspicion(isCut bool) string {
	last := s.last()
	for _, v := range s.Volumes {
		isShortLast := v.Number == last.Number && v.Size() < s.fullSize
		if v.Size() != s.fullSize && !isShortLast {
			return s.sizeText(v)
		}
	}
	next := last.Number + 1
	switch {
	case len(s.Volumes) == 1:
		return "if it is split, " + s.missingText(next, next)
	case last.Size() == s.fullSize && isCut:
		return s.missingText(next, next)
	case last.Size() == s.fullSize:
		return "perhaps " + s.missingText(next, next)
	case isCut:
		return fmt.Sprintf("the last volume, %s, may be too short", s.shown(last.Number))
	}
	return ""
}
