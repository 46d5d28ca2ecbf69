package archive

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"harc/archive/internal/decode"
	"harc/archive/internal/entry"
	"harc/archive/internal/intake"
	"harc/archive/internal/parity"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/sniff"
)

// parityPath returns the file that holds the parity of an encrypted archive. It
// lies beside the archive itself, unless only a symlink to that has one.
func parityPath(archive string) string {
	const suffix = ".parity"
	if _, err := os.Readlink(archive); err != nil {
		return archive + suffix
	}
	target, err := filepath.EvalSymlinks(archive)
	if err != nil || !disk.Exists(target+suffix) && disk.Exists(archive+suffix) {
		return archive + suffix
	}
	return target + suffix
}

// RepairOptions adjust [Repair].
type RepairOptions struct {
	// OnWarning is as in [Callbacks].
	OnWarning func(error)
	// Force lets Repair replace an existing file.
	Force bool

	system disk.System
}

// A RepairSummary counts bytes of an archive, in whole blocks of up to 4 KiB.
type RepairSummary struct {
	Mended int64 // were damaged, and are right again
	Lost   int64 // are beyond repair
}

// Repair writes to the path repaired the archive at damaged, as it was when its
// parity was made. It needs no key, and never changes the damaged archive.
//
// If the damage is too great, it mends what it can, warns of what is lost, and returns [ErrIncomplete].
func Repair(ctx context.Context, damaged, repaired string, opts RepairOptions) (RepairSummary, error) {
	file, err := os.Open(damaged)
	if err != nil {
		return RepairSummary{}, entry.OnFile(damaged, err)
	}
	defer func() { _ = file.Close() }() // only read
	for _, pair := range [][2]string{{repaired, damaged}, {repaired, parityPath(damaged)}, {parityPath(repaired), damaged}} {
		if disk.SameFile(pair[0], pair[1]) {
			return RepairSummary{}, entry.BadOptions("the repaired archive needs a name of its own, so that the damaged one stays as it is")
		}
	}
	protected, closeBeside, err := findParity(ctx, file)
	defer closeBeside()
	switch {
	case err != nil:
		return RepairSummary{}, err
	case protected == nil:
		return RepairSummary{}, &entry.FileError{Path: damaged, Err: entry.Phrase(format.ErrDamaged, "has no recovery data, or none that is intact")}
	}

	var damage parity.Damage
	report := newReport(Callbacks{OnWarning: opts.OnWarning})
	err = fileOutput(opts.system, repaired, opts.Force).Write(ctx, func(d disk.Draft) (err error) {
		if d.File == nil {
			return entry.BadOptions("the repaired archive must be a regular file")
		}
		if damage, err = protected.Repair(ctx, d.File); errors.Is(err, parity.ErrUnlocated) {
			report.Warn(fmt.Errorf("it is still %w, and %w", format.ErrDamaged, err))
			return nil
		}
		return entry.OnFile(repaired, err)
	})
	if err == nil && damage.Lost > 0 {
		report.Warn(fmt.Errorf("still %w: %s", format.ErrDamaged, damage.LossText()))
	} else if err == nil && protected.Beside && report.Warnings() == 0 {
		err = renewParityBeside(ctx, repaired, protected.Percent, &opts)
	}
	_, err = report.Finish(0, err)
	return RepairSummary{Mended: damage.Mendable, Lost: damage.Lost}, err
}

func renewParityBeside(ctx context.Context, path string, percent int, opts *RepairOptions) error {
	file, err := os.Open(path)
	if err != nil {
		return entry.OnFile(path, err)
	}
	defer func() { _ = file.Close() }() // only read
	beside := fileOutput(opts.system, parityPath(path), isParityFile(parityPath(path)))
	return beside.Write(ctx, func(d disk.Draft) error { return parity.WriteBeside(ctx, d, intake.RandomAccess(file), percent) })
}

// openBeside opens the parity file of an archive that has a name. It returns nil if there is none.
func openBeside(r io.Reader) (beside *io.SectionReader, release func()) {
	if named, ok := r.(interface{ Name() string }); ok {
		return openRegular(parityPath(named.Name()))
	}
	return nil, func() {}
}

func openRegular(path string) (_ *io.SectionReader, release func()) {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		if file, err := os.Open(path); err == nil {
			return intake.RandomAccess(file), func() { _ = file.Close() } // only read
		}
	}
	return nil, func() {}
}

func isParityFile(path string) bool {
	file, release := openRegular(path)
	defer release()
	if file == nil {
		return false
	}
	d, _ := parity.Find(context.Background(), file) // fails only by its context
	return d != nil && d.Beside
}

// findParity searches an archive, and the file beside it, for recovery data. It returns nil if there is none.
func findParity(ctx context.Context, r io.Reader) (_ *parity.Protected, release func(), err error) {
	file := intake.RandomAccess(r)
	beside, release := openBeside(r)
	if file == nil {
		return nil, release, nil
	}
	if kind, _ := intake.New(file).Kind(false, isZip); beside != nil && kind != sniff.Harc {
		if d, err := parity.Find(ctx, beside); err != nil || d != nil && d.Beside {
			return &parity.Protected{Description: d, Data: file, Sections: beside}, release, err
		}
	}
	d, err := parity.Find(ctx, file)
	if d == nil && err == nil {
		// Bytes may have been inserted or removed, so that nothing is where it was.
		if file, _, err = decode.Realign(ctx, file); err == nil {
			d, err = parity.Find(ctx, file)
		}
	}
	if d == nil || d.Beside {
		return nil, release, err
	}
	return &parity.Protected{Description: d, Data: file, Sections: file}, release, nil
}

// parityPercent returns 0 if there is no parity. A stream must have been read to its end.
func (in *input) parityPercent(r io.Reader) int {
	var d *parity.Description
	switch {
	case in.container != Harc:
	case in.keyring != nil:
		beside, release := openBeside(r)
		defer release()
		if beside != nil {
			d, _ = parity.Find(context.Background(), beside) // fails only by its context
		}
	case in.raw.File != nil:
		d = parity.AfterIndex(in.raw.File)
	default:
		d = parity.FromTail(in.raw.Tail(), in.raw.Size())
	}
	if d == nil {
		return 0
	}
	return d.Percent
}

// checkParity adds to the verdict on an archive what its recovery data says.
func checkParity(ctx context.Context, r io.Reader, verdict error) error {
	file := intake.RandomAccess(r)
	beside, release := openBeside(r)
	release()
	sound := verdict == nil || errors.Is(verdict, ErrDiffers)
	// Damage to the header of an age file looks like a wrong key, or like no archive at all.
	suspect := errors.Is(verdict, format.ErrDamaged) || errors.Is(verdict, format.ErrTruncated) ||
		errors.Is(verdict, format.ErrNotArchive) || errors.Is(verdict, ErrWrongKey) && beside != nil
	if file == nil || !sound && !suspect || sound && beside == nil && parity.AtEnd(file) == nil {
		return verdict
	}
	protected, release, err := findParity(ctx, r)
	defer release()
	if protected == nil || err != nil {
		return cmp.Or(verdict, err)
	}
	data, sections, err := protected.Intact(ctx)
	switch {
	case err != nil || data && sections && protected.Data.Size() == file.Size():
		return cmp.Or(verdict, err)
	case data && sound:
		return fmt.Errorf("its entries are intact, but its recovery data is %w; %w", format.ErrDamaged, entry.Phrase(ErrRepairable, "a repair writes that anew"))
	case sound:
		return fmt.Errorf("its entries are intact, but its recovery data is %w or belongs to another version of it", format.ErrDamaged)
	case errors.Is(verdict, ErrWrongKey):
		verdict = fmt.Errorf("%w: it is not what its parity file describes", format.ErrDamaged)
	}
	damage, err := protected.Assess(ctx)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil || damage.Lost == 0 && damage.Mendable == 0 && !data:
		return fmt.Errorf("%w; its recovery data cannot repair that", verdict)
	case damage.Lost > 0:
		return fmt.Errorf("%w; even with its recovery data, %s", verdict, damage.LossText())
	}
	return fmt.Errorf("%w; %w", verdict, ErrRepairable)
}
