package parity

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"syscall"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/storage"
	"harc/format"
)

// Review checks an archive's recovery data, and adds what that says to the verdict
// of a test: the error in which reading all entries has ended, or nil. Workers are as in [Effort].
func Review(ctx context.Context, archive storage.Blob, verdict error, workers int) error {
	switch {
	case verdict == nil || errors.Is(verdict, problem.ErrDiffers):
		return cmp.Or(reviewIntact(ctx, archive, workers), verdict)
	case mayBeDamage(verdict):
		return reviewDamaged(ctx, archive, verdict, locateInside)
	}
	return verdict
}

// Advise adds problem.ErrRepairable to the error of any other command, if that
// may stem from damage and a repair would undo it. It passes all else through.
func Advise(ctx context.Context, archive storage.Blob, failure error) error {
	if !mayBeDamage(failure) {
		return failure
	}
	reviewed := reviewDamaged(ctx, archive, failure, locateBySamples)
	if errors.Is(reviewed, problem.ErrRepairable) {
		return reviewed
	}
	return failure
}

// mayBeDamage reports whether damage can explain a verdict. Damage to a header
// looks like no archive at all, or in an age file like the lack of the right key.
func mayBeDamage(verdict error) bool {
	kinds := []error{format.ErrDamaged, format.ErrTruncated, format.ErrNotArchive, syscall.EIO}
	return isAboutKey(verdict) || slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(verdict, kind) })
}

func isAboutKey(verdict error) bool {
	return errors.Is(verdict, problem.ErrWrongKey) || errors.Is(verdict, problem.ErrNoKey)
}

// reviewIntact returns what is wrong with the recovery data of an archive whose entries are intact, or nil.
func reviewIntact(ctx context.Context, archive storage.Blob, workers int) error {
	// Reading has checked every section, so the last one tells whether there is parity.
	p, err := locate(ctx, archive, func(_ context.Context, archive storage.Reader) *description { return atEnd(archive) })
	if errors.Is(err, problem.ErrParityFile) {
		return butUseless(err)
	}
	if p == nil {
		return err
	}
	defer p.close()
	p.workers = workers
	dataIntact, parityIntact, err := p.verify(ctx)
	switch {
	case errors.Is(err, syscall.EIO):
		return p.forecast(ctx, err)
	case err != nil || parityIntact:
		return err
	case dataIntact:
		repairable := problem.Phrase(problem.ErrRepairable, "a repair writes that anew")
		return fmt.Errorf("its entries are intact, but its recovery data is %w; %w", format.ErrDamaged, repairable)
	case p.Beside && Expected(archive):
		return butUseless(errOtherArchive) // Its encryption has vouched for every byte of the archive.
	}
	return p.forecast(ctx, errNotAsDescribed)
}

func butUseless(why error) error {
	return fmt.Errorf("%w, but %w", problem.Phrase(format.ErrDamaged, "its entries are intact"), why)
}

var errNotAsDescribed = fmt.Errorf("%w: it is not what its recovery data describes", format.ErrDamaged)

func reviewDamaged(ctx context.Context, archive storage.Blob, verdict error, inside insideSearch) error {
	p, err := locate(ctx, archive, inside)
	if errors.Is(err, problem.ErrParityFile) {
		return andUseless(verdict, err)
	}
	if p == nil {
		return cmp.Or(err, verdict)
	}
	defer p.close()
	if !isAboutKey(verdict) {
		return p.forecast(ctx, verdict)
	}
	// A mistyped passphrase must not cost a pass over the whole archive.
	if !p.Beside || p.startsIntact(p.sections, maxAgeHeader/maxShard) {
		return verdict
	}
	reviewed := p.forecast(ctx, errNotAsDescribed)
	if errors.Is(reviewed, problem.ErrRepairable) {
		return reviewed
	}
	return verdict
}

// andUseless does not wrap problem.ErrParityFile, since a new parity file is no cure for a damaged archive.
func andUseless(verdict, why error) error { return fmt.Errorf("%w; %s", verdict, why.Error()) }

// forecast adds to the verdict on an archive whether a repair will undo the
// damage. It does all the work of one and drops the result, so the two cannot disagree.
func (p Protected) forecast(ctx context.Context, verdict error) error {
	damage, err := p.rehearse(ctx)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, problem.ErrParityFile):
		return andUseless(verdict, err)
	case err != nil:
		return fmt.Errorf("%w; its recovery data cannot repair that", verdict)
	case damage.Lost > 0:
		return fmt.Errorf("%w; even with its recovery data, %s", verdict, damage.LossText())
	case damage.Mendable == 0 && p.isAsWritten(ctx):
		return verdict // A repair would give the same bytes.
	}
	return fmt.Errorf("%w; %w", verdict, problem.ErrRepairable)
}

func (p Protected) rehearse(ctx context.Context) (Damage, error) {
	m, err := p.newMender(ctx)
	if err != nil {
		return Damage{}, err
	}
	return m.mend(ctx, io.Discard)
}

// isAsWritten reports whether the archive's own file is unchanged. What cannot be read is not.
func (p Protected) isAsWritten(ctx context.Context) bool {
	dataIntact, parityIntact, _ := p.verify(ctx)
	return dataIntact && (parityIntact || p.Beside)
}
