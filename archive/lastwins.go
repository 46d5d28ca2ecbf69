package archive

import (
	"context"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/stages/pick"
	"harc/archive/internal/storage"
)

// writeLastWins is write for a source that may withdraw entries, to a format that cannot hold a path twice.
//
// Nearly no tar repeats a path, and from a pipe nothing tells beforehand. Rather
// than copy every such stream to a temporary file, it writes all entries as they
// come. If one was withdrawn, that draft keeps the rules of tar and not its own,
// so it is tidied into a second one.
func (o *output) writeLastWins(ctx context.Context, draft storage.Revisable, source entry.Source) error {
	withdrawn := false
	err := o.write(ctx, draft, func(ctx context.Context, to entry.Consumer) error {
		to.Withdraw = func(entry.Withdrawal) error {
			withdrawn = true
			return nil
		}
		return source(ctx, to)
	})
	if err != nil || !withdrawn {
		return err
	}

	o.options.Report = new(reporting.Report) // All has been told.
	how := o.readingBack()
	how.repeats = true
	first, err := o.startOver(ctx, draft, how)
	if err != nil {
		return err
	}
	defer first.close()
	entries, err := first.pick(ctx, pick.Needs{Final: true})
	if err != nil {
		return err
	}
	return o.write(ctx, draft, entries.Scan)
}
