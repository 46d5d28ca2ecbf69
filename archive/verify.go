package archive

import (
	"context"
	"fmt"
	"io"

	"harc/archive/internal/compare"
	"harc/archive/internal/entry"
	"harc/archive/internal/filter"
	"harc/internal/disk"
)

// TestOptions adjust [Test].
type TestOptions struct {
	Callbacks
	// Jobs is the number of workers, or 0 for one per core.
	Jobs int
	Keys Keys
	// ZipCharset is as in [ConvertOptions].
	ZipCharset string

	// Against, if not empty, is a folder or a file to compare the archive with.
	Against string
	// These say, as in [PackOptions], what was packed of that. The rest does not count as extra.
	Exclude, Files                                          []string
	GitIgnore, FollowSymlinks, OneFileSystem, ExcludeCaches bool
	// KeepRoot says that the archive has the folder's name in front. Without it, that is guessed.
	KeepRoot bool

	system disk.System
}

// Test checks every byte of an archive and decodes every file. It goes on past
// damage: each fault goes to OnWarning, and the result then wraps the first.
// Given a file, it also checks any parity, and wraps [ErrRepairable] if that will do.
//
// With Against, each entry that differs from the disk, or is in only one of
// the two, goes to OnWarning as well, and the result wraps [ErrDiffers]. Types,
// contents, link targets, permissions and the times of files are compared.
func Test(ctx context.Context, r io.Reader, opts TestOptions) (Summary, error) {
	report := newReport(opts.Callbacks)
	report.Tolerant = true
	in, err := openInput(ctx, r, reading{keys: opts.Keys, zipCharset: opts.ZipCharset}, report)
	if err != nil {
		return finish(report, 0, checkParity(ctx, r, err))
	}
	defer in.close()
	if err = test(ctx, in, r, &opts, report); in.container == Harc {
		err = checkParity(ctx, r, err)
	}
	return finish(report, in.raw.Size(), err)
}

func test(ctx context.Context, in *input, r io.Reader, opts *TestOptions, report *entry.Report) error {
	entries, err := filter.New(in, filter.Options{Shelf: in.shelf}, report)
	if err != nil {
		return err
	}
	var differences int
	findExtras := func() error { return nil }
	if opts.Against == "" {
		err = entry.Deliver(ctx, entries.Scan, entry.Sink[struct{}]{
			NewWorker: func() entry.Worker[struct{}] { return entry.Discard[struct{}]{} },
			Commit: func(d *entry.Delivery[struct{}]) error {
				if d.Last() && !d.Lost {
					report.Done(&d.Entry, d.Size())
				}
				return nil
			},
		}, opts.Jobs, report)
	} else {
		how := opts.comparing(r, report, &differences)
		how.Foreign = in.Traits().Foreign
		findExtras, err = compare.Compare(ctx, entries.Scan, how, report)
	}
	if err != nil {
		return err
	}
	if faults := report.TellFaults(); len(faults) > 0 {
		return entry.Phrase(faults[0], "the archive is not intact: "+entry.Count(len(faults), "fault"))
	}
	if err := findExtras(); err != nil || differences == 0 {
		return err
	}
	return &entry.FileError{Path: opts.Against, Err: fmt.Errorf("%w from the archive in %s", ErrDiffers, entry.Count(differences, "place"))}
}

func (opts *TestOptions) comparing(r io.Reader, report *entry.Report, differences *int) compare.Options {
	differs := func(err error) {
		*differences++
		report.Warn(err)
	}
	return compare.Options{
		System: orOS(opts.system), Path: opts.Against, Workers: opts.Jobs, OnDifference: differs,
		KeepRoot: opts.KeepRoot, FollowSymlinks: opts.FollowSymlinks, ThroughLinks: opts.Files != nil,
		Listing: func(keepRoot bool) (entry.Source, error) {
			packing := PackOptions{
				KeepRoot: keepRoot, Exclude: opts.Exclude, Files: opts.Files, GitIgnore: opts.GitIgnore, FollowSymlinks: opts.FollowSymlinks,
				OneFileSystem: opts.OneFileSystem, ExcludeCaches: opts.ExcludeCaches, system: opts.system,
			}
			tree, err := packing.tree([]string{opts.Against}, nil)
			if err != nil {
				return nil, err
			}
			file, _ := r.(disk.Stream)
			tree.Own, tree.OnOwn = disk.OwnStream(file), func(shown string) { differs(&entry.FileError{Path: shown, Err: compare.ErrInside}) }
			return tree.Scan, nil
		},
	}
}
