package archive

import (
	"context"
	"errors"
	"fmt"
	"io"

	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/stages/compare"
	"harc/archive/internal/stages/pick"
	"harc/archive/internal/stages/walk"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/parity"
	"harc/internal/disk"
	"harc/internal/memory"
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
// A parity file is checked on its own, with a warning of [ErrParityFile] that this says nothing of its archive.
//
// With Against, each entry that differs from the disk, or is in only one of
// the two, goes to OnWarning as well, and the result wraps [ErrDiffers]. Types,
// contents, link targets, permissions and the times of files are compared.
// What [Pack] leaves out, such as a socket or the archive itself, only gets a warning with [ErrLeftOut].
func Test(ctx context.Context, r io.Reader, opts TestOptions) (_ Summary, err error) {
	defer export(&err)
	defer memory.Recover(&err)
	report := newReport(opts.Callbacks)
	how := reading{keys: opts.Keys, zipCharset: opts.ZipCharset, onDamage: driver.GoOn, jobs: opts.Jobs}
	in, err := openInput(ctx, r, how, report)
	if err != nil {
		return finish(report, 0, reviewParity(ctx, r, err, opts.Jobs))
	}
	defer in.close()
	if in.stored.Blob != nil && parity.EndsAsFile(in.stored.Blob) {
		report.Warn(errOnlyParity)
	}
	if opts.Against == "" {
		err = testAlone(ctx, in, opts.Jobs)
	} else {
		err = testAgainst(ctx, in, r, &opts)
	}
	// A harc archive whose start is damaged may pass for another format.
	if err == nil || in.format.Has(formats.Extras) {
		err = reviewParity(ctx, r, err, opts.Jobs)
	} else {
		pointToRepair(ctx, r, &err)
	}
	return finish(report, in.size(), err)
}

var errOnlyParity = problem.Phrase(errors.Join(ErrApproximated, ErrParityFile),
	"this is only a parity file; to check the archive that it protects, test that")

// reviewParity leaves the verdict on a stream as it is, since parity needs a second pass.
func reviewParity(ctx context.Context, r io.Reader, verdict error, workers int) error {
	blob, verdict := storedBytes(ctx, r, verdict)
	if blob != nil {
		return parity.Review(ctx, blob, verdict, workers)
	}
	return verdict
}

func testAlone(ctx context.Context, in *input, workers int) error {
	entries, err := in.pick(ctx, pick.Needs{})
	if err != nil {
		return err
	}
	sink := deliver.Sink[struct{}]{
		NewWorker: func() deliver.Worker[struct{}] { return deliver.Discard[struct{}]{} },
		Commit: func(d *deliver.Delivery[struct{}]) error {
			if d.Last() && !d.Lost {
				in.report.Done(&d.Entry, d.Size())
			}
			return nil
		},
		Withdraw: entry.IgnoreWithdrawal,
	}
	if err := deliver.Run(ctx, entries.Scan, sink, in.delivery(workers)); err != nil {
		return err
	}
	return tellFaults(in)
}

// tellFaults warns of each fault, and returns an error that wraps the first.
func tellFaults(in *input) error {
	faults := in.faults.Tell(in.report.Warn)
	if len(faults) == 0 {
		return nil
	}
	return problem.Phrase(faults[0], "the archive is not intact: "+problem.Count(len(faults), "fault"))
}

func testAgainst(ctx context.Context, in *input, r io.Reader, opts *TestOptions) error {
	entries, err := in.pick(ctx, pick.Needs{})
	if err != nil {
		return err
	}
	differences := 0
	differs := func(err error) {
		differences++
		in.report.Warn(err)
	}
	how := compare.Options{
		System:         orOS(opts.system),
		Path:           opts.Against,
		KeepRoot:       opts.KeepRoot,
		FollowSymlinks: opts.FollowSymlinks,
		ThroughLinks:   opts.Files != nil,
		Withdraws:      in.entries.Traits().Withdraws,
		CoarseTimes:    !in.format.Has(formats.ExactTimes),
		OnDifference:   differs,
		Listing:        func(keepRoot bool) (entry.Source, error) { return opts.listing(ctx, r, keepRoot, in.report.Warn) },
	}
	findExtras, err := compare.Compare(ctx, entries.Scan, how, in.delivery(opts.Jobs))
	if err != nil {
		return err
	}
	if err := tellFaults(in); err != nil {
		return err
	}
	if err := findExtras(); err != nil || differences == 0 {
		return err
	}
	places := problem.Count(differences, "place")
	return &problem.FileError{Path: opts.Against, Err: fmt.Errorf("%w from the archive in %s", ErrDiffers, places)}
}

// listing returns what Pack would find at Against. It warns of the archive itself, if that lies there.
func (opts *TestOptions) listing(ctx context.Context, r io.Reader, keepRoot bool, warn func(error)) (entry.Source, error) {
	tree, err := walk.Open([]string{opts.Against}, walk.Options{
		Workers:        opts.Jobs,
		System:         orOS(opts.system),
		KeepRoot:       keepRoot,
		Exclude:        opts.Exclude,
		Files:          opts.Files,
		GitIgnore:      opts.GitIgnore,
		FollowSymlinks: opts.FollowSymlinks,
		OneFileSystem:  opts.OneFileSystem,
		ExcludeCaches:  opts.ExcludeCaches,
	})
	if err != nil {
		return nil, err
	}
	tree.Own = ownFilesAndParity(ctx, r)
	tree.OnOwn = func(shown, _ string) { warn(&problem.FileError{Path: shown, Err: compare.ErrInside}) }
	return tree.Scan, nil
}

// ownFilesAndParity returns the files that hold an archive, and the parity file beside it.
func ownFilesAndParity(ctx context.Context, r io.Reader) disk.OwnFiles {
	own := ownFiles(ctx, r)
	if named, ok := r.(interface{ Name() string }); ok {
		own = append(own, disk.OwnPath(storage.SiblingPath(named.Name(), parity.FileName))...)
	}
	return own
}
