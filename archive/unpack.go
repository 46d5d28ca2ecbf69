package archive

import (
	"context"
	"io"

	"harc/archive/internal/entry"
	"harc/archive/internal/filter"
	"harc/archive/internal/restore"
	"harc/internal/disk"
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

// UnpackOptions adjust [Unpack]. The zero value restores everything and replaces nothing.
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
func Unpack(ctx context.Context, r io.Reader, dir string, opts UnpackOptions) (Summary, error) {
	if opts.StripComponents < 0 || opts.MaxSize < 0 || opts.Existing < Refuse || opts.Existing > Skip {
		return Summary{}, entry.BadOptions("StripComponents, MaxSize or Existing is out of range")
	}
	report := newReport(opts.Callbacks)
	report.Tolerant = opts.Salvage
	in, err := openInput(ctx, r, reading{keys: opts.Keys, zipCharset: opts.ZipCharset, salvage: opts.Salvage}, report)
	if err != nil {
		return Summary{}, err
	}
	defer in.close()
	entries, err := filter.New(in, filter.Options{Paths: opts.Paths, Exclude: opts.Exclude, Parents: true, Shelf: in.shelf}, report)
	if err != nil {
		return Summary{}, err
	}
	file, _ := r.(disk.Stream)
	dest, err := restore.Open(dir, restore.Options{
		System: orOS(opts.system), Workers: opts.Jobs, Overwrite: opts.Existing == Overwrite, Skip: opts.Existing == Skip,
		StripComponents: opts.StripComponents, MaxSize: opts.MaxSize,
		Owner: opts.Owner, OwnerNames: opts.OwnerNames, Xattrs: opts.Xattrs, Own: disk.OwnStream(file),
	})
	if err != nil {
		return Summary{}, err
	}
	err = unpack(ctx, entries, dest, &opts, report)
	dest.Close(err != nil)
	return finish(report, in.raw.Size(), err)
}

func unpack(ctx context.Context, entries *filter.Filter, dest *restore.Destination, opts *UnpackOptions, report *entry.Report) error {
	// Surveying a compressed tar doubles the work, so it is done only if something could be refused or passed over.
	plain := len(opts.Paths)+len(opts.Exclude)+opts.StripComponents == 0 && opts.MaxSize == 0 && !opts.DryRun
	if entries.Rescan() != entry.Slow || !plain || !dest.Empty() {
		err := dest.Rehearse(report.Rehearsal(), func(place func(*entry.Piece) (bool, error)) error {
			return entries.Survey(ctx, func(first *entry.Piece) error {
				_, err := place(first)
				return err
			})
		})
		if err != nil {
			return err
		}
	}
	if !opts.DryRun {
		return dest.Restore(ctx, entries.Scan, report)
	}
	defer report.TellFaults()
	return dest.Rehearse(report, func(place func(*entry.Piece) (bool, error)) error {
		return entries.Scan(ctx, entry.Consumer{NoContent: true, Take: func(*entry.Piece) error { return nil }, Accept: func(first *entry.Piece) (bool, error) {
			if first.Err != nil {
				report.Warn(first.Err)
				return false, nil //nolint:nilerr // The entry would be left out, and the work goes on.
			}
			return place(first)
		}})
	})
}
