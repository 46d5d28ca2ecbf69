package parity

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/storage"
	"harc/format"
)

// Review checks an archive's recovery data, and adds what that says to the verdict
// of a test: the error in which reading all entries has ended, or nil.
func Review(ctx context.Context, archive storage.Blob, verdict error) error {
	sibling := openSibling(archive)
	if sibling != nil {
		defer sibling.Close()
	}
	entriesIntact := verdict == nil || errors.Is(verdict, problem.ErrDiffers)
	switch {
	case entriesIntact && sibling == nil && atEnd(archive) == nil:
		return verdict // It has no parity, and a search for some would read it all again.
	case !entriesIntact && !mayBeDamage(verdict, sibling != nil):
		return verdict
	}

	protected, err := locate(ctx, archive, sibling)
	if protected == nil {
		return cmp.Or(verdict, err)
	}
	dataIntact, parityIntact, err := protected.verify(ctx)
	if err != nil {
		return cmp.Or(verdict, err)
	}
	nothingMoved := protected.data.Size() == archive.Size()
	switch {
	case dataIntact && parityIntact && nothingMoved:
		return verdict
	case entriesIntact && dataIntact:
		repairable := problem.Phrase(problem.ErrRepairable, "a repair writes that anew")
		return fmt.Errorf("its entries are intact, but its recovery data is %w; %w", format.ErrDamaged, repairable)
	case entriesIntact:
		return fmt.Errorf("its entries are intact, but its recovery data is %w or belongs to another version of it",
			format.ErrDamaged)
	case errors.Is(verdict, problem.ErrWrongKey):
		verdict = fmt.Errorf("%w: it is not what its parity file describes", format.ErrDamaged)
	}
	return protected.forecast(ctx, verdict, dataIntact)
}

// mayBeDamage reports whether damage can explain a verdict. Damage to the header
// of an age file looks like a wrong key, or like no archive at all.
func mayBeDamage(verdict error, hasParityFile bool) bool {
	if errors.Is(verdict, problem.ErrWrongKey) {
		return hasParityFile
	}
	return errors.Is(verdict, format.ErrDamaged) || errors.Is(verdict, format.ErrTruncated) ||
		errors.Is(verdict, format.ErrNotArchive)
}

// forecast adds to the verdict on a damaged archive whether a repair will undo the damage.
func (p Protected) forecast(ctx context.Context, verdict error, dataIntact bool) error {
	found, err := p.assess(ctx)
	unlocated := !dataIntact && found.Lost == 0 && found.Mendable == 0
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil || unlocated:
		return fmt.Errorf("%w; its recovery data cannot repair that", verdict)
	case found.Lost > 0:
		return fmt.Errorf("%w; even with its recovery data, %s", verdict, found.LossText())
	}
	return fmt.Errorf("%w; %w", verdict, problem.ErrRepairable)
}
