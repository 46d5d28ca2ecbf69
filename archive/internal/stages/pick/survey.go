package pick

import (
	"context"
	"errors"
	"maps"
	"slices"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/nameset"
	"harc/format"
)

// A survey is what a pass ahead of the real one has found.
type survey struct {
	size    int64           // of the selected files
	targets map[string]bool // the files that selected hard links name
	// withdrawnAfter holds, for each path that comes again, how many entries stand before its last one.
	withdrawnAfter map[string]int
}

// withdrawn reports whether the nth entry, counted from 1, is replaced by a later one.
func (s *survey) withdrawn(path string, n int) bool { return s != nil && n <= s.withdrawnAfter[path] }

func (s *survey) sortedTargets() []string { return slices.Sorted(maps.Keys(s.targets)) }

// takeSurvey sets p.survey, as far as it gets. It returns what would stop the real pass.
func (p *Picker) takeSurvey(ctx context.Context, rehearse func(context.Context, entry.Source) error) error {
	s := &surveyor{Picker: p, found: survey{targets: map[string]bool{}, withdrawnAfter: map[string]int{}}}
	var err error
	if rehearse != nil {
		err = rehearse(ctx, s.scan)
	} else {
		err = s.scan(ctx, entry.Consumer{Accept: entry.AcceptAll, Withdraw: entry.IgnoreWithdrawal})
	}
	p.survey = &s.found
	p.Report.Expect(s.found.size)
	switch {
	case errors.Is(err, format.ErrTruncated):
		return nil // The files before a cut are still wanted. The real pass then meets it again.
	case err != nil:
		return err
	case p.Faults != nil:
		return nil // A path may be among the losses, and the others are still wanted.
	}
	return p.unmatched(ctx)
}

// A surveyor is the pass that takes a survey.
type surveyor struct {
	*Picker
	found survey
	to    entry.Consumer
	count int // entries so far
	// passedOver holds the paths that are selected, but that were not offered for lack of content.
	passedOver nameset.Flat
}

// scan is a Source that only asks to.Accept and tells to.Withdraw, and offers no pieces.
func (s *surveyor) scan(ctx context.Context, to entry.Consumer) error {
	s.to = to
	upstream := s.silentConsumer()
	upstream.Accept = s.accept
	upstream.Withdraw = s.withdraw
	return s.archive.Scan(ctx, upstream)
}

func (s *surveyor) accept(first *entry.Piece) (bool, error) {
	s.count++
	s.observe(first.Path)
	if !s.Selects(&first.Entry) {
		return false, nil
	}
	if first.Err != nil {
		s.passedOver.Add(first.Path)
		return false, nil //nolint:nilerr // The real pass warns of an entry without content.
	}
	s.found.size += first.Size()
	if first.Type == format.Hardlink {
		s.found.targets[first.Target] = true
	}
	// Whatever the answer, the source is to go through the pieces, and so see that they fit together.
	_, err := s.to.Accept(first)
	return true, err
}

func (s *surveyor) withdraw(old entry.Withdrawal) error {
	s.found.withdrawnAfter[old.Path] = s.count
	wasOffered := s.selects(old.Path, old.IsFolder) && !s.passedOver.Has(old.Path)
	s.passedOver.Remove(old.Path)
	if !wasOffered {
		return nil
	}
	return s.to.Withdraw(old)
}
