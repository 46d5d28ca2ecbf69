package pick

import (
	"context"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/format"
)

// A recording is an archive that was read once, and can be played back cheaply.
type recording struct {
	entry.Archive
	entries     hold.List
	withdrawals []recordedWithdrawal
	failure     error // comes after all entries
}

type recordedWithdrawal struct {
	entry.Withdrawal
	after int // entries
}

// record reads the archive to its end. With content, it keeps only what may turn out to be needed.
func (p *Picker) record(ctx context.Context, withContent bool) *recording {
	r := &recording{Archive: p.archive}
	kept := 0
	to := entry.Consumer{Report: p.Report, Faults: p.Faults, NoContent: !withContent, Selects: p.Selects}
	to.Accept = func(first *entry.Piece) (bool, error) {
		p.paths.Observe(first.Path)
		if withContent && !servesOthers(&first.Entry) && !p.Selects(&first.Entry) {
			return false, nil
		}
		kept++
		return true, nil
	}
	to.Withdraw = func(old entry.Withdrawal) error {
		r.withdrawals = append(r.withdrawals, recordedWithdrawal{old, kept})
		return nil
	}
	r.entries, r.failure = hold.Gather(ctx, p.archive.Scan, to, p.Spill)
	return r
}

// servesOthers reports whether a selected entry may need this one.
func servesOthers(e *format.Entry) bool { return e.Linked || e.Type == format.Folder }

func (r *recording) Traits() entry.Traits {
	traits := r.Archive.Traits()
	traits.Rescan = entry.Cheap
	return traits
}

func (r *recording) Scan(ctx context.Context, to entry.Consumer) error {
	played := 0
	for _, w := range r.withdrawals {
		if err := r.entries[played:w.after].Scan(ctx, to); err != nil {
			return err
		}
		if err := to.Withdraw(w.Withdrawal); err != nil {
			return err
		}
		played = w.after
	}
	if err := r.entries[played:].Scan(ctx, to); err != nil {
		return err
	}
	return r.failure
}
