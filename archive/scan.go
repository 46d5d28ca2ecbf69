package archive

import (
	"context"
	"errors"
	"maps"
	"slices"

	"harc/archive/internal/pattern"
	"harc/format"
)

// A scanner goes through the parts of an archive that a Selection picks, and
// applies the rules between entries. Everything that reads an archive starts here.
type scanner struct {
	in       *input
	paths    *pattern.Selection
	excludes pattern.Excludes
	// tolerant collects faults where they would stop the scan.
	tolerant bool
	faults   []*format.Error

	// targets are the files that selected hard links name, once a survey found them.
	targets       map[string]bool
	sortedTargets []string
	// surveyed, if not nil, are all the sections that the real pass needs.
	surveyed []section
}

func newScanner(in *input, sel Selection) (*scanner, error) {
	excludes, err := pattern.NewExcludes(sel.Exclude)
	return &scanner{in: in, paths: pattern.NewSelection(sel.Paths), excludes: excludes.Floating()}, err
}

func (s *scanner) selected(e *format.Entry) bool {
	return s.paths.Match(e.Path) && !s.excludes.Covers(e.Path, e.Type == format.Folder)
}

// wanted tells which pages of the index to decode.
func (s *scanner) wanted(low, high string) bool {
	i, _ := slices.BinarySearch(s.sortedTargets, low)
	return s.paths.MayMatchBetween(low, high) || i < len(s.sortedTargets) && s.sortedTargets[i] <= high
}

// visible reports whether the rules apply to a part. Where sections are passed
// over, other entries are seen only in bits, which would look like faults.
func (s *scanner) visible(p *format.Part) bool {
	return !s.in.repeatable() || s.paths.Match(p.Path) || s.targets[p.Path]
}

// fault returns the first of faults, unless the scan is tolerant.
func (s *scanner) fault(faults ...*format.Error) error {
	if len(faults) > 0 && !s.tolerant {
		return faults[0]
	}
	s.faults = append(s.faults, faults...)
	return nil
}

// resolve settles whether each path is a name or a glob, which takes a look at
// every entry. From a stream it holds back what might be selected; withContent
// says whether the sections' bytes will be needed.
func (s *scanner) resolve(ctx context.Context, withContent bool) error {
	if !s.paths.Ambiguous() {
		return nil
	}
	held := []section{}
	for sec, err := range s.in.sections(ctx, nil) {
		if err != nil {
			return err
		}
		hold := false
		for i := range sec.Parts {
			p := &sec.Parts[i]
			s.paths.Observe(p.Path)
			hold = hold || !s.in.repeatable() && (p.Linked || s.paths.Match(p.Path))
		}
		if hold && withContent {
			if sec, err = s.in.keep(sec); err != nil {
				return err
			}
		}
		if hold {
			held = append(held, sec)
		}
	}
	if !s.in.repeatable() {
		s.in.held = held
	}
	return nil
}

// A placedPart is a part and where it lies.
type placedPart struct {
	*format.Part
	section section
	at      int  // in the section's content
	starts  bool // it is the first that is seen of its entry
}

// parts visits the visible parts and checks their order. It calls endSection,
// if not nil, after the parts of each section.
func (s *scanner) parts(ctx context.Context, visit func(placedPart) error, endSection func() error) error {
	var order partOrder
	sections := s.in.sections(ctx, s.wanted)
	if s.surveyed != nil {
		sections = replay(ctx, s.surveyed)
	}
	for sec, err := range sections {
		if err != nil {
			return err
		}
		at := 0
		for i := range sec.Parts {
			p := placedPart{Part: &sec.Parts[i], section: sec, at: at}
			if at += int(p.Length); !s.visible(p.Part) {
				continue
			}
			if !s.paths.Ambiguous() {
				s.paths.Observe(p.Path)
			}
			var faults []*format.Error
			p.starts, faults = order.next(p.Part, sec.Offset)
			if err := s.fault(faults...); err != nil {
				return err
			}
			if err := visit(p); err != nil {
				return err
			}
		}
		if endSection != nil {
			if err := endSection(); err != nil {
				return err
			}
		}
	}
	return s.fault(order.end()...)
}

// unmatched returns an error for each path that a full scan did not meet.
func (s *scanner) unmatched() error {
	var errs []error
	for _, path := range s.paths.Unmatched() {
		errs = append(errs, &FileError{path, ErrNoMatch})
	}
	return errors.Join(errs...)
}

// maxSurveyed bounds the metadata that a survey keeps, to save reading the index again.
const maxSurveyed = 2 << 20

// survey is a pass ahead of the real one, where the input allows it. It finds
// what would stop the work before any is done, and the files that hard links
// need. visit, if not nil, gets each selected entry. It returns their total size.
func (s *scanner) survey(ctx context.Context, visit func(*format.Part) error) (total int64, err error) {
	if err := s.resolve(ctx, true); err != nil || !s.in.repeatable() {
		return 0, err
	}
	rules, targets, faults := newTreeRules(), map[string]bool{}, len(s.faults)
	admit := rules.admit
	if s.paths != nil {
		admit = rules.admitName // a target may not be visible yet
	}
	var surveyed []section
	kept := 0
	err = s.parts(ctx, func(p placedPart) error {
		if kept = min(kept+metadataSize(&p.Entry), maxSurveyed); kept == maxSurveyed {
			surveyed = nil
		} else if len(surveyed) == 0 || surveyed[len(surveyed)-1] != p.section {
			surveyed = append(surveyed, p.section)
		}
		if !p.starts {
			return nil
		}
		if err := admit(&p.Entry); err != nil {
			return s.fault(&format.Error{Offset: p.section.Offset, Path: p.Path, Err: err})
		}
		if !s.selected(&p.Entry) {
			return nil
		}
		if total += p.Size(); p.Type == format.Hardlink {
			targets[p.Target] = true
		}
		if visit == nil {
			return nil
		}
		return visit(p.Part)
	}, nil)
	if err != nil {
		return 0, err
	}
	s.targets, s.sortedTargets = targets, slices.Sorted(maps.Keys(targets))
	if s.paths == nil || len(targets) == 0 {
		s.surveyed = surveyed
	}
	s.faults = s.faults[:faults] // the real pass meets them again
	return total, s.unmatched()
}
