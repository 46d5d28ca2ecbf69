// Package pick stands between an archive and a sink, and lets through the entries that are selected.
//
// Selecting takes more than a test of each path. A selected entry needs the folders
// above it, and a selected hard link needs the content of its file. So this is also
// the place that looks ahead in the archive; see lookahead.go.
package pick

import (
	"context"
	"slices"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/pattern"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/format"
)

// Options say what to let through.
type Options struct {
	Paths, Exclude []string
	// Names are further paths, which are never globs. With ExactNames, not even their accents may differ.
	Names      []string
	ExactNames bool
	// Parents also lets through the folders above selected entries, marked as implied.
	Parents bool

	// Spill keeps what a stream delivers too early.
	Spill  load.Spill
	Report *reporting.Report
	// Faults, if not nil, lets the work go on past damage.
	Faults *damage.Log
}

// A Picker is the source that a sink sees of an archive.
type Picker struct {
	Options
	archive  entry.Archive
	paths    *pattern.Selection // nil for all
	excludes *pattern.Excludes
	survey   *survey // nil if there was none
	seen     seenPaths
}

// Open returns a Picker for an archive that keeps harc's rules, having looked ahead as far as the sink needs.
func Open(ctx context.Context, archive entry.Archive, opts Options, needs Needs) (*Picker, error) {
	excludes, err := pattern.NewExcludes(opts.Exclude, pattern.Dialect{Floating: true})
	if err != nil {
		return nil, err
	}
	p := &Picker{Options: opts, archive: archive, excludes: excludes}
	strictness := pattern.NoGlob
	if opts.ExactNames {
		strictness = pattern.ExactlyThat
	}
	p.paths = pattern.NewSelection(opts.Paths).With(opts.Names, strictness)
	return p, p.lookAhead(ctx, needs)
}

// Archive returns what p reads. If p has held a stream, that is the recording, which can be scanned again.
func (p *Picker) Archive() entry.Archive { return p.archive }

// Scan is the Source of the selected entries.
func (p *Picker) Scan(ctx context.Context, to entry.Consumer) error {
	d := newDispatcher(p, to)
	upstream := to
	upstream.Accept = d.accept
	upstream.Take = d.take
	upstream.Withdraw = d.withdraw
	upstream.Report = p.Report
	upstream.Faults = p.Faults
	upstream.Selects = p.Selects
	if p.survey != nil || to.NoContent { // Otherwise any file may turn out to be that of a hard link.
		upstream.Wanted = p.interest()
	}
	if err := p.archive.Scan(ctx, upstream); err != nil {
		return err
	}
	d.estimate.finish()
	p.TellMistyped(p.Report)
	return p.unmatched(ctx)
}

// Selects reports whether the paths and exclusions pick an entry.
func (p *Picker) Selects(e *format.Entry) bool { return p.selects(e.Path, e.Type == format.Folder) }

func (p *Picker) selects(path string, isFolder bool) bool {
	return p.paths.Match(path) && !p.excludes.Covers(path, isFolder)
}

// observe notes that the archive has a path. An ambiguous selection has seen them all while looking ahead.
func (p *Picker) observe(path string) {
	if p.paths != nil && p.archive.Traits().Rescan != entry.Cheap {
		p.seen.add(path)
	}
	if !p.paths.Ambiguous() {
		p.paths.Observe(path)
	}
}

// TellMistyped warns of the exclusions that have matched nothing and look wrong.
func (p *Picker) TellMistyped(report entry.Reporter) {
	for _, exclusion := range p.excludes.Mistyped() {
		report.Warn(problem.Mistyped(exclusion))
	}
}

// interest returns what lets an archive with an index skip parts of it, or nil if all is wanted.
func (p *Picker) interest() entry.Interest {
	if p.paths == nil || p.archive.Traits().Rescan != entry.Cheap {
		return nil
	}
	in := interest{paths: p.paths, parents: p.Parents}
	if p.survey != nil {
		in.targets = p.survey.sortedTargets()
	}
	return in
}

type interest struct {
	paths   *pattern.Selection
	parents bool
	targets []string // of selected hard links, sorted
}

func (in interest) Between(low, high string) bool {
	i, _ := slices.BinarySearch(in.targets, low)
	hasTarget := i < len(in.targets) && in.targets[i] <= high
	return hasTarget || in.paths.MayMatchBetween(low, high)
}

func (in interest) In(e *format.Entry) bool {
	if in.parents && e.Type == format.Folder {
		return true
	}
	_, isTarget := slices.BinarySearch(in.targets, e.Path)
	return isTarget || in.paths.Match(e.Path)
}
