package archive

import (
	"cmp"
	"context"
	"errors"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/parity"
)

var errVerifyNeedsFile = problem.BadOptions("only an archive that goes to a regular file can be read back and verified")

// verified returns fill, followed by a check of what it has written if the options ask for one.
func (o *output) verified(ctx context.Context, fill func(storage.Draft) error) func(storage.Draft) error {
	if !o.verify {
		return fill
	}
	return func(draft storage.Draft) error {
		revisable, ok := draft.(storage.Revisable)
		if !ok {
			return errVerifyNeedsFile
		}
		if err := fill(draft); err != nil {
			return err
		}
		return verifyDraft(ctx, revisable, o.readingBack(), o.options.Workers)
	}
}

// readingBack returns the options that open the latest draft. They need no secret key, only that of the file itself.
func (o *output) readingBack() reading {
	return reading{from: Container(o.format.Name), keyring: o.fileKey.Keyring(), secret: o.decrypted}
}

// startOver empties a draft, and opens what it held.
func (o *output) startOver(ctx context.Context, draft storage.Revisable, how reading) (*input, error) {
	first, err := draft.StartOver()
	if err != nil {
		return nil, err
	}
	return openStored(ctx, &storage.Input{Blob: storage.Nameless(first)}, how, new(reporting.Report))
}

// verifyDraft reads a draft back from the disk, and checks all that Test would.
func verifyDraft(ctx context.Context, draft storage.Revisable, how reading, workers int) error {
	stored, err := draft.ReadBack()
	if err != nil {
		return err
	}
	err = decodeAll(ctx, stored, how, workers)
	if errors.Is(err, ErrNoKey) {
		err = nil // Repair has no key. The digest in the parity file vouches for every byte.
	}
	if err == nil {
		err = parity.Review(ctx, stored, nil, workers)
	}
	if err == nil || ctx.Err() != nil {
		return cmp.Or(ctx.Err(), err)
	}
	if errors.Is(err, ErrMemory) {
		return err
	}
	// The cause is not wrapped: what is damaged is no archive that the caller has, or could salvage.
	return errors.New("the new archive did not read back as it was written, so it is thrown away: " + err.Error())
}

// decodeAll decodes every entry. It returns the first fault, and does not merely count them.
func decodeAll(ctx context.Context, stored storage.Blob, how reading, workers int) error {
	var firstWarning error
	report := new(reporting.Report)
	report.OnWarning = func(warning error) {
		if firstWarning == nil && !errors.Is(warning, ErrApproximated) {
			firstWarning = warning
		}
	}
	how.onDamage = driver.GoOn
	in, err := openStored(ctx, &storage.Input{Blob: stored}, how, report)
	if err != nil {
		return err
	}
	defer in.close()
	err = testAlone(ctx, in, workers)
	return cmp.Or(firstWarning, err)
}
