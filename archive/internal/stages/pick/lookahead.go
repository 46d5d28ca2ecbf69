package pick

import (
	"context"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/reporting"
	"harc/format"
)

// Needs say what a sink must know of an archive before it starts. The zero value needs nothing.
type Needs struct {
	// Survey says what a survey is worth to the sink. That is a pass without content,
	// which finds refusals before any work is done, and gives the progress its total.
	Survey Worth
	// Rehearse, if not nil, gets the selected entries of the survey, if there is one.
	Rehearse func(context.Context, entry.Source) error

	// Final says that no entry may come and then be withdrawn, even if a whole stream has to be held for that.
	Final bool
	// AnyOrder says that content will be loaded in another order than that of the archive.
	AnyOrder bool
	// Listing says that no content will be loaded, and that the entries before an error are wanted too.
	Listing bool
}

// Worth is how much a sink would pay for a survey.
type Worth uint8

// The prices. A stream is never held just for a survey.
const (
	NoSurvey   Worth = iota
	IfCheap          // if the archive has an index
	IfPossible       // even if everything is then decompressed twice
)

// A lookahead is what happens before the real pass.
type lookahead uint8

const (
	none lookahead = iota
	// surveyFirst scans the archive without its content.
	surveyFirst
	// holdFirst reads the archive once, into memory and the spill file, and then surveys that.
	holdFirst
)

// choose is the one place that decides how to look ahead. ambiguous says that
// only the whole list of entries tells whether some path is a name or a glob.
func choose(archive entry.Traits, needs Needs, ambiguous bool) lookahead {
	mustSeeTheEnd := needs.Final && archive.Withdraws
	worthIt := needs.Survey == IfPossible || (needs.Survey == IfCheap && archive.Rescan == entry.Cheap)
	switch {
	case mustSeeTheEnd && needs.Listing:
		return holdFirst // Names take little room, and it saves a pass.
	case needs.AnyOrder && archive.Rescan != entry.Cheap:
		return holdFirst
	case archive.Rescan == entry.Never && (mustSeeTheEnd || ambiguous):
		return holdFirst
	case archive.Rescan == entry.Never:
		return none
	case mustSeeTheEnd, worthIt:
		return surveyFirst
	}
	return none
}

func (p *Picker) lookAhead(ctx context.Context, needs Needs) error {
	how := choose(p.archive.Traits(), needs, p.paths.Ambiguous())
	if how == holdFirst {
		p.archive = p.record(ctx, !needs.Listing)
	} else if err := p.resolve(ctx); err != nil {
		return err
	}
	if how == none {
		return nil
	}
	err := p.takeSurvey(ctx, needs.Rehearse)
	if needs.Listing {
		return nil // The real pass meets the error again, after the entries before it.
	}
	return err
}

// resolve settles whether each path is a name or a glob, if that takes a look at every entry.
func (p *Picker) resolve(ctx context.Context) error {
	if !p.paths.Ambiguous() {
		return nil
	}
	to := p.silentConsumer()
	to.Selects = func(*format.Entry) bool { return false }
	to.Accept = func(first *entry.Piece) (bool, error) {
		p.paths.Observe(first.Path)
		return false, nil
	}
	return p.archive.Scan(ctx, to)
}

// silentConsumer is for a pass without content, whose warnings and faults the real one will repeat.
func (p *Picker) silentConsumer() entry.Consumer {
	return entry.Consumer{
		Take:      entry.TakeNothing,
		Withdraw:  entry.IgnoreWithdrawal,
		Report:    new(reporting.Report),
		Faults:    p.Faults.Scratch(),
		NoContent: true,
		Wanted:    p.interest(),
		Selects:   p.Selects,
	}
}
