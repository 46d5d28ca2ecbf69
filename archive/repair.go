package archive

import (
	"context"
	"errors"
	"fmt"
	"os"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/parity"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/memory"
)

// RepairOptions adjust [Repair].
type RepairOptions struct {
	// OnWarning is as in [Callbacks].
	OnWarning func(error)
	// Force lets Repair replace an existing file.
	Force bool
	// Verify is as in [PackOptions]. Of an encrypted archive it checks the bytes, since there is no key to decode them.
	Verify bool

	system disk.System
}

// A RepairSummary counts bytes of an archive, in whole blocks of up to 4 KiB.
type RepairSummary struct {
	Mended int64 // were damaged, and are right again
	Lost   int64 // are beyond repair
	// ParityFile is as in [Summary].
	ParityFile string
}

// Repair writes to the path repaired the archive at damaged, as it was when its
// parity was made. It needs no key, and never changes the damaged archive.
// The repaired one is a single file, even if that was split, and gets its permissions and extended attributes.
//
// If the damage is too great, it mends what it can, warns of what is lost, and returns [ErrIncomplete].
// So it does, with a warning of [ErrParityFile], if the archive is whole but its new parity file cannot be written.
func Repair(ctx context.Context, damaged, repaired string, opts RepairOptions) (_ RepairSummary, err error) {
	defer export(&err)
	defer memory.Recover(&err)
	file, err := os.Open(damaged)
	if err != nil {
		return RepairSummary{}, problem.OnFile(damaged, err)
	}
	defer func() { _ = file.Close() }() // only read
	volumes, err := splitInput(ctx, file)
	if err != nil {
		return RepairSummary{}, err
	}
	isParityOfVolumes := volumes != nil && disk.SameFile(repaired, volumes.SiblingPath(parity.FileName))
	if wouldOverwrite(repaired, damaged) || isParityOfVolumes {
		return RepairSummary{}, problem.BadOptions(
			"the repaired archive needs a name of its own, so that the damaged one stays as it is")
	}
	if err := disk.CheckOutput(repaired); err != nil {
		return RepairSummary{}, problem.OnFile(repaired, err)
	}
	if err := refuseVolume(ctx, repaired); err != nil {
		return RepairSummary{}, err
	}
	blob, noParity := storedBytes(ctx, file, problem.Phrase(format.ErrDamaged, "has no recovery data, or none that is intact"))
	noParity = problem.OnFile(damaged, noParity)
	if blob == nil {
		return RepairSummary{}, noParity
	}

	r := &repairing{to: fileTarget(opts.system, repaired, opts.Force), report: newReport(Callbacks{OnWarning: opts.OnWarning})}
	r.to.file.Repairs = true
	access, err := disk.AccessAt(r.to.file.System, damaged)
	if err != nil {
		return RepairSummary{}, problem.OnFile(damaged, err)
	}
	r.to.file.Like = &access
	err = parity.Locate(ctx, blob, func(protected *parity.Protected) error {
		if protected == nil {
			return noParity
		}
		if !protected.Beside { // Only an encrypted archive has its parity beside it.
			r.to.warnOfPlain(r.report)
		}
		return r.to.write(ctx, r.report, func(draft storage.Draft) error {
			file, ok := draft.(storage.Revisable)
			if !ok {
				return problem.BadOptions("the repaired archive must be a regular file")
			}
			err := r.mend(ctx, protected, file)
			if err == nil && volumes != nil {
				r.remark(volumes.Shortfall(file.Size()))
			}
			if err != nil || !r.isWhole || !opts.Verify {
				return err
			}
			return verifyDraft(ctx, file, reading{}, 0)
		})
	})
	if errors.Is(err, ErrParityFile) {
		err = problem.OnFile(damaged, problem.Phrase(errors.Join(err, format.ErrDamaged), err.Error()))
	}
	sum, err := r.report.Finish(0, err)
	return RepairSummary{Mended: r.damage.Mendable, Lost: r.damage.Lost, ParityFile: sum.ParityFile}, err
}

// wouldOverwrite reports whether an archive written to one path, with its parity file, would replace that at another.
func wouldOverwrite(written, read string) bool {
	return disk.SameFile(written, read) ||
		disk.SameFile(written, storage.SiblingPath(read, parity.FileName)) ||
		disk.SameFile(storage.SiblingPath(written, parity.FileName), read)
}

// A repairing is one call of Repair.
type repairing struct {
	to      target
	report  *reporting.Report
	damage  parity.Damage
	isWhole bool
}

func (r *repairing) mend(ctx context.Context, protected *parity.Protected, file storage.Revisable) (err error) {
	r.damage, err = protected.Repair(ctx, file)
	r.isWhole = err == nil && r.damage.Lost == 0
	switch {
	case errors.Is(err, parity.ErrUnlocated):
		r.report.Warn(fmt.Errorf("it is still %w, and %w", format.ErrDamaged, err))
	case errors.Is(err, ErrParityFile):
		return err
	case err != nil:
		return problem.OnFile(r.to.file.Path, err)
	case r.damage.Lost > 0:
		r.report.Warn(fmt.Errorf("still %w: %s", format.ErrDamaged, r.damage.LossText()))
	case protected.Beside:
		return r.addParityFile(ctx, file, protected.Percent)
	}
	return nil
}

func (r *repairing) remark(text string) {
	if text != "" {
		r.report.Warn(problem.Remark(text))
	}
}

// addParityFile only warns of a failure, which must not cost the archive that has just been mended.
func (r *repairing) addParityFile(ctx context.Context, file storage.Revisable, percent int) error {
	err := parity.AddFile(ctx, file, percent)
	if err != nil && ctx.Err() == nil {
		file.DropSiblings()
		r.report.Warn(parity.NotWritten(err))
	}
	return ctx.Err()
}
