package archive

import (
	"context"
	"errors"
	"io"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/storage/parity"
	"harc/format"
)

// pointToRepair is deferred, with its error, by each call that reads an archive. It adds
// ErrRepairable where that applies. Parity needs a second pass, so a stream gets no advice.
func pointToRepair(ctx context.Context, r io.Reader, err *error) {
	if *err == nil {
		return
	}
	blob, explained := storedBytes(ctx, r, *err)
	if blob != nil {
		*err = parity.Advise(ctx, blob, explained)
	}
}

// errSalvagedRepairable ends a salvage that need not have lost anything.
var errSalvagedRepairable = problem.Phrase(errors.Join(ErrIncomplete, ErrRepairable), "it is damaged; "+ErrRepairable.Error())

// pointSalvageToRepair is pointToRepair for work that has gone on past damage, and only warned of it.
func pointSalvageToRepair(ctx context.Context, r io.Reader, err *error) {
	if !errors.Is(*err, ErrIncomplete) {
		return
	}
	suspicion := format.ErrDamaged
	pointToRepair(ctx, r, &suspicion)
	if errors.Is(suspicion, ErrRepairable) {
		*err = errSalvagedRepairable
	}
}

// checkParityFile reports whether an archive that is to be replaced has a parity file that does not
// fit it. It remarks on one that does not even tell its percentage, unless a new one is asked for.
func (in *input) checkParityFile(ctx context.Context, path string, askedPercent int) (needsRenewal bool) {
	if in.keyring == nil || in.stored.Blob == nil {
		return false
	}
	fits, err := parity.CheckFile(ctx, in.stored.Blob)
	if err != nil && askedPercent == 0 {
		in.report.Remark(path, err.Error()+", so it has no parity until a percentage is given again, as with --parity 5")
		return false
	}
	return !fits
}
