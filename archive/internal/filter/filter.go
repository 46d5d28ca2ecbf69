// Package filter stands between an archive and a sink. It lets through the
// entries that are selected, and only if together they form a safe tree.
package filter

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"harc/archive/internal/entry"
	"harc/archive/internal/pattern"
	"harc/format"
)

// Options say what to let through.
type Options struct {
	Paths, Exclude []string
	// Parents also lets through the folders above selected entries, marked as implied.
	Parents bool
	// Listing says that entries will only be shown. So those that break the rules
	// between entries are let through too.
	Listing bool
	// Shelf keeps what a stream delivers too early.
	Shelf entry.Shelf
}

// A Filter is the source that the sinks see of an archive.
type Filter struct {
	Options
	source   entry.Source
	traits   entry.Traits
	position func() (read, size int64)
	paths    *pattern.Selection
	excludes *pattern.Excludes
	report   *entry.Report

	resolved bool // every path is known to be a name or a glob
	held     bool // source holds only what may be selected of a stream

	// What a survey has found.
	surveyed      bool
	targets       map[string]bool // files that selected hard links name
	sortedTargets []string
	lastOf        map[string]int // for a path that comes again, the number of its last entry
}

// New returns a Filter. It reads nothing yet.
func New(archive entry.Archive, opts Options, report *entry.Report) (*Filter, error) {
	excludes, err := pattern.NewExcludes(opts.Exclude, pattern.Dialect{Floating: true})
	f := &Filter{
		Options: opts, source: archive.Scan, traits: archive.Traits(), position: archive.Position,
		paths: pattern.NewSelection(opts.Paths), excludes: excludes, report: report,
	}
	if f.traits.Foreign {
		f.source = tidied(f.source, opts.Listing)
	}
	return f, err
}

// Rescan says what a Survey costs.
func (f *Filter) Rescan() entry.Rescan { return f.traits.Rescan }

// Selects reports whether the paths and exclusions pick an entry. After Survey, that is final.
func (f *Filter) Selects(e *format.Entry) bool {
	return f.paths.Match(e.Path) && !f.excludes.Covers(e.Path, e.Type == format.Folder)
}

// wanted returns what tells an index which of its pages to decode, or nil for all.
func (f *Filter) wanted() func(low, high string) bool {
	if f.paths == nil || f.traits.Foreign || f.traits.Rescan != entry.Cheap {
		return nil
	}
	return func(low, high string) bool {
		i, _ := slices.BinarySearch(f.sortedTargets, low)
		return f.paths.MayMatchBetween(low, high) || i < len(f.sortedTargets) && f.sortedTargets[i] <= high
	}
}

// Hold reads the archive once, and keeps what may be selected, so that it can
// then be surveyed cheaply. withContent says whether the bytes will be needed.
// If reading fails, the failure comes after the entries before it.
func (f *Filter) Hold(ctx context.Context, withContent bool) {
	held, failure := entry.Hold(ctx, f.source, entry.Consumer{
		Report: f.report, NoContent: !withContent,
		Accept: func(first *entry.Piece) (bool, error) {
			f.paths.Observe(first.Path)
			return !withContent || first.Linked || first.Type == format.Folder || f.Selects(&first.Entry), nil
		},
	}, f.Shelf)
	f.source = func(ctx context.Context, to entry.Consumer) error {
		return cmp.Or(held.Scan(ctx, to), failure)
	}
	f.traits.Rescan, f.held, f.resolved = entry.Cheap, withContent, true
}

// resolve settles whether each path is a name or a glob, which takes a look at every entry.
func (f *Filter) resolve(ctx context.Context, withContent bool) error {
	switch {
	case f.resolved || !f.paths.Ambiguous():
		return nil
	case f.traits.Rescan == entry.Never:
		f.Hold(ctx, withContent)
		return nil
	}
	f.resolved = true
	return f.source(ctx, entry.Consumer{
		Report: f.report.Rehearsal(), NoContent: true,
		Accept: func(first *entry.Piece) (bool, error) {
			f.paths.Observe(first.Path)
			return false, nil
		},
	})
}

// Survey is a pass ahead of the real one, where the archive allows it. It finds
// what would stop the work before any is done, the files that hard links need,
// and the total for the progress. visit, if not nil, gets each selected entry.
func (f *Filter) Survey(ctx context.Context, visit func(first *entry.Piece) error) error {
	if err := f.resolve(ctx, true); err != nil || f.traits.Rescan == entry.Never {
		return err
	}
	var total int64
	targets, lastOf := map[string]bool{}, map[string]int{}
	p := f.newPass(f.report.Rehearsal())
	err := f.source(ctx, entry.Consumer{
		Report: p.report, NoContent: true, Wanted: f.wanted(),
		Take: func(*entry.Piece) error { return nil },
		Accept: func(first *entry.Piece) (bool, error) {
			selected, ok, err := p.admit(first)
			if first.Replaces {
				lastOf[first.Path] = p.count
			}
			if !ok || !selected || first.Err != nil {
				return false, err
			}
			if total += first.Size(); first.Type == format.Hardlink {
				targets[first.Target] = true
			}
			if visit != nil {
				err = visit(first)
			}
			return true, err
		},
	})
	// The files before the cut in a tar are still wanted. The real pass then meets it again.
	cut := f.traits.Foreign && errors.Is(err, format.ErrTruncated)
	if f.lastOf = lastOf; err != nil && !cut {
		return err
	}
	f.surveyed, f.targets, f.sortedTargets = true, targets, slices.Sorted(maps.Keys(targets))
	f.report.Expect(total)
	if f.report.Tolerant || cut {
		return nil // a path may be among the losses, and the others are still wanted
	}
	return f.unmatched()
}

// Scan is the Source of the selected entries.
func (f *Filter) Scan(ctx context.Context, to entry.Consumer) error {
	if f.Listing && f.traits.Foreign {
		// Only the end tells which entries count. Faults and paths that match nothing are met again below.
		f.Hold(ctx, false)
		_ = f.Survey(ctx, nil)
	}
	if err := f.resolve(ctx, !to.NoContent); err != nil {
		return err
	}
	d := newDispatcher(f, to)
	upstream := to
	upstream.Accept, upstream.Take, upstream.Wanted, upstream.Report = d.accept, d.take, f.wanted(), f.report
	if err := f.source(ctx, upstream); err != nil {
		return err
	}
	d.estimate(true)
	f.report.Mistyped(f.Mistyped())
	return f.unmatched()
}

// ByPath is Scan in the order of the paths that select the entries. An entry that
// two of them select comes twice. If a path brings no file, it fails with what
// noFiles makes of the first entry that the path does bring.
func (f *Filter) ByPath(noFiles func(*format.Entry) error) entry.Source {
	return func(ctx context.Context, to entry.Consumer) error {
		holding := to
		holding.Accept = entry.AcceptAll
		held, err := entry.Hold(ctx, f.Scan, holding, f.Shelf)
		if err != nil {
			return err
		}
		turns := make([]entry.Held, len(f.Paths))
		for _, pieces := range held {
			for _, i := range f.paths.Arguments(pieces[0].Path) {
				turns[i] = append(turns[i], pieces)
			}
		}
		for _, turn := range turns {
			if len(turn) > 0 && !slices.ContainsFunc(turn, func(pieces []entry.Piece) bool { return pieces[0].Type == format.File }) {
				return noFiles(&turn[0][0].Entry)
			}
			if err := turn.Scan(ctx, to); err != nil {
				return err
			}
		}
		return nil
	}
}

// Mistyped returns the exclusions that have matched nothing and look wrong.
func (f *Filter) Mistyped() []string { return f.excludes.Mistyped() }

// unmatched returns an error for each path that a full pass did not meet.
func (f *Filter) unmatched() error {
	var errs []error
	for _, path := range f.paths.Unmatched() {
		errs = append(errs, &entry.FileError{Path: path, Err: entry.ErrNoMatch})
	}
	return errors.Join(errs...)
}
