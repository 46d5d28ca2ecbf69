package archive

import (
	"context"
	"io"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/formats"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/stages/pick"
	"harc/archive/internal/stages/restore"
	"harc/internal/disk"
	"harc/internal/memory"
)

// Existing says what [Unpack] does about a name that is taken. An existing
// folder is no obstacle to a folder: their contents are merged.
type Existing int

const (
	// Refuse fails with [fs.ErrExist]: before anything is written, if the archive has random access.
	Refuse Existing = iota
	// Overwrite replaces files and links one by one. It never removes a folder
	// and never writes through a link.
	Overwrite
	// Skip leaves what exists and goes on.
	Skip
)

// UnpackOptions adjust [Unpack] and [UnpackAsOne]. The zero value restores everything and replaces nothing.
type UnpackOptions struct {
	Selection
	Callbacks
	// Jobs is the number of workers, or 0 for one per core.
	Jobs     int
	Existing Existing
	// StripComponents drops that many leading names from each path, and the
	// entries that have no more.
	StripComponents int
	// MaxSize, if above 0, limits the total size of the files, holes included.
	MaxSize int64
	// Owner restores stored owners, and the set-ID bits of files.
	Owner bool
	// OwnerNames is Owner that goes by a stored name where this system knows it.
	OwnerNames bool
	// Xattrs restores stored extended attributes.
	Xattrs bool
	// Salvage goes on past damage, with a warning for each loss. What remains of
	// a large file gets the suffix ".partial", with zeros in its gaps.
	Salvage bool
	// DryRun writes nothing, and only tells OnEntry and the Summary what would be
	// written, by its path in the destination.
	DryRun bool
	Keys   Keys
	// ZipCharset is as in [ConvertOptions].
	ZipCharset string

	system disk.System
}

// Unpack restores an archive into the folder dir, which it creates if need be.
// Whatever the archive holds, nothing outside dir is created or changed.
//
// After an error, the files that were complete remain and no others do.
func Unpack(ctx context.Context, r io.Reader, dir string, opts UnpackOptions) (_ Summary, err error) {
	defer export(&err)
	defer memory.Recover(&err)
	defer pointToRepair(ctx, r, &err)
	if opts.Salvage {
		defer pointSalvageToRepair(ctx, r, &err)
	}
	if err := opts.check(); err != nil {
		return Summary{}, err
	}
	report := newReport(opts.Callbacks)
	in, err := openInput(ctx, r, opts.reading(), report)
	if err != nil {
		return Summary{}, err
	}
	defer in.close()
	return in.unpackInto(ctx, dir, ownFiles(ctx, r), &opts)
}

func (opts *UnpackOptions) check() error {
	knownExisting := opts.Existing >= Refuse && opts.Existing <= Skip
	if opts.StripComponents < 0 || opts.MaxSize < 0 || !knownExisting {
		return problem.BadOptions("StripComponents, MaxSize or Existing is out of range")
	}
	return nil
}

func (in *input) unpackInto(ctx context.Context, dir string, own disk.OwnFiles, opts *UnpackOptions) (Summary, error) {
	if in.format.Has(formats.SingleFile) && !opts.Salvage {
		return Summary{}, ErrSingleFile
	}
	dest, err := restore.Open(dir, opts.restoring(own, in))
	if err != nil {
		return Summary{}, err
	}
	err = unpack(ctx, in, dest, opts)
	dest.Close(err != nil)
	if opts.Salvage && damage.IsFault(err) {
		err = problem.Also(err, problem.ErrUnsalvageable)
	}
	return finish(in.report, in.size(), err)
}

func (opts *UnpackOptions) reading() reading {
	how := reading{Selection: opts.Selection, keys: opts.Keys, zipCharset: opts.ZipCharset, parents: true, jobs: opts.Jobs}
	if opts.Salvage {
		how.onDamage = driver.Salvage
	}
	return how
}

func (opts *UnpackOptions) restoring(own disk.OwnFiles, in *input) restore.Options {
	return restore.Options{
		System:          orOS(opts.system),
		Overwrite:       opts.Existing == Overwrite,
		Skip:            opts.Existing == Skip,
		StripComponents: opts.StripComponents,
		MaxSize:         opts.MaxSize,
		Owner:           opts.Owner,
		OwnerNames:      opts.OwnerNames,
		Xattrs:          opts.Xattrs,
		Foreign:         in.format != formats.Harc,
		Own:             own,
	}
}

func (opts *UnpackOptions) selects() bool { return opts.pathCount() > 0 || len(opts.Exclude) > 0 }

// takesAll reports whether every entry is to be written, whatever its path and size.
func (opts *UnpackOptions) takesAll() bool {
	return !opts.selects() && opts.StripComponents == 0 && opts.MaxSize == 0 && !opts.DryRun
}

func unpack(ctx context.Context, in *input, dest *restore.Destination, opts *UnpackOptions) error {
	needs := pick.Needs{Survey: pick.IfCheap}
	mayBeRefused := !opts.takesAll() || !dest.Empty()
	if mayBeRefused {
		needs.Survey = pick.IfPossible
		needs.Rehearse = func(ctx context.Context, survey entry.Source) error {
			return dest.Rehearse(ctx, survey, new(reporting.Report))
		}
	}
	entries, err := in.pick(ctx, needs)
	if err != nil {
		return err
	}
	if opts.DryRun {
		defer in.faults.Tell(in.report.Warn)
		return dest.Rehearse(ctx, entries.Scan, in.report)
	}
	return dest.Restore(ctx, entries.Scan, in.delivery(opts.Jobs))
}
