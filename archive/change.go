package archive

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"time"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/formats"
	"harc/archive/internal/formats/harcfile"
	"harc/archive/internal/stages/check"
	"harc/archive/internal/stages/edit"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/replace"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/memory"
)

// An editing is one change to an archive.
type editing struct {
	path   string
	opts   *EditOptions
	report *reporting.Report

	in          *input
	out         *output
	replacement *replace.Replacement
	plan        *edit.Plan

	written           time.Time // when the old archive was
	ownFolder         string    // the path in the archive of the folder that holds the archive itself, if any
	protectionChanges bool
}

// change is what Add, Remove and Update share. decide says in the plan what is to change.
func change(ctx context.Context, path string, opts *EditOptions, decide func(*editing) error) (_ Summary, err error) {
	defer export(&err)
	defer memory.Recover(&err)
	report := newReport(opts.Callbacks)
	out, err := opts.output(report)
	if err != nil {
		return Summary{}, err
	}
	if !out.format.Has(formats.Extras) {
		return Summary{}, problem.BadOptions("only a harc archive can be changed, not a " + out.format.Name)
	}
	out.options.Reuse = true
	if err := refuseSplit(ctx, path, opts); err != nil {
		return Summary{}, err
	}

	replacement, old, err := replace.BeginChange(ctx, replace.Target{System: orOS(opts.system), Path: path}, report)
	if err != nil {
		return Summary{}, err
	}
	defer replacement.Release()
	defer pointToRepair(ctx, old, &err)
	in, err := openInput(ctx, old, reading{keys: opts.Keys, whole: !opts.DryRun}, report)
	if err != nil {
		return Summary{}, err
	}
	defer in.close()

	e := &editing{path: path, opts: opts, report: report, in: in, out: out, replacement: replacement}
	e.written = replacement.Written()
	err = e.run(ctx, decide)
	return finish(report, out.stored, err)
}

func (e *editing) run(ctx context.Context, decide func(*editing) error) error {
	if err := e.makePlan(ctx); err != nil {
		return err
	}
	if err := decide(e); err != nil {
		return err
	}
	onEntry := e.tellOnlyOfAdded()
	if err := e.apply(ctx); err != nil {
		return err
	}
	// Only now is it certain which old entries go.
	tellOf(e.plan.Replaced(), e.opts.OnReplace, onEntry)
	tellOf(e.plan.Removed(), e.opts.OnRemove, nil)
	return nil
}

func tellOf(paths []string, listener, fallback func(path string)) {
	if listener == nil {
		listener = fallback
	}
	if listener == nil {
		return
	}
	for _, path := range paths {
		listener(path)
	}
}

// makePlan starts with a plan that changes nothing.
func (e *editing) makePlan(ctx context.Context) error {
	if !e.in.format.Has(formats.Extras) {
		return fmt.Errorf("%w: it is a %s, and only harc archives can be changed", format.ErrNotArchive, e.in.format.Name)
	}
	if err := e.in.requireIndex(); err != nil {
		return problem.OnFile(e.path, err)
	}
	if err := e.inheritProtection(ctx); err != nil {
		return err
	}
	e.out.warnIfPlain(fileTarget(e.opts.system, e.path, false))
	plan, err := edit.NewPlan(ctx, e.in.entries.Scan, edit.Options{Workers: e.opts.Jobs, Report: e.report})
	if err != nil {
		return err
	}
	plan.Dedup = plan.Dedup || e.out.options.Dedup
	e.out.options.Dedup = plan.Dedup
	e.plan = plan
	return nil
}

const newReaders = "from now on it opens only for the recipients or the passphrase just given"

// inheritProtection gives the output the encryption and the parity of the old archive, unless it has its own.
func (e *editing) inheritProtection(ctx context.Context) (err error) {
	keyring := e.in.keyring
	asked := e.opts.Encryption
	switch {
	case keyring == nil && e.out.lock == nil:
	case keyring == nil:
		e.in.spill.MakeSecret()
		e.protectionChanges = true
		e.report.Remark(e.path, "from now on it is encrypted")
	case e.out.lock == nil || keyring.Confirms(asked.Passphrase, asked.Recipients):
		e.out.lock, err = keyring.SameLock()
	default:
		e.protectionChanges = true
		e.report.Remark(e.path, newReaders)
	}
	needsRenewal := e.in.checkParityFile(ctx, e.path, e.out.parity)
	oldParity := e.in.parityPercent()
	e.out.parity = cmp.Or(e.out.parity, oldParity)
	if e.out.parity != oldParity || needsRenewal {
		e.protectionChanges = true
	}
	return err
}

// walk returns the entries of the sources, with the kinds of metadata that the old archive has.
func (e *editing) walk(ctx context.Context, sources []string) (hold.List, error) {
	opts := e.opts.PackOptions
	if !opts.Reproducible {
		owners, names, xattrs := e.plan.Extras()
		opts.Owner = opts.Owner || owners
		opts.OwnerNames = opts.OwnerNames || names
		opts.Xattrs = opts.Xattrs || xattrs
	}
	tree, err := opts.tree(sources, e.in.spill.Keep)
	if err != nil {
		return nil, err
	}
	if err := tree.Into(e.replacement.Own(), startsLikeArchive); err != nil {
		return nil, err
	}
	tree.StatusSince = e.written
	tree.OnOwn = func(_, stored string) { e.ownFolder = path.Dir(stored) }
	to := entry.Consumer{Accept: entry.AcceptAll, Report: e.report, PieceSize: harcfile.SectionSize(e.out.options)}
	return hold.Gather(ctx, tree.Scan, to, e.in.spill.Keep)
}

func (e *editing) apply(ctx context.Context) (err error) {
	e.report.Expect(e.plan.Size())
	if !e.plan.ChangesAnything() && !e.protectionChanges {
		// Whatever copies or syncs the archive should find nothing to do either.
		e.out.stored = e.in.stored.Size()
		if e.out.verify && !e.opts.DryRun {
			return testAlone(ctx, e.in, e.opts.Jobs) // The old archive is the result, so that is what must decode.
		}
		return dryRun(ctx, e.source(true), e.report)
	}
	if e.opts.DryRun {
		if err := fileTarget(e.opts.system, e.path, true).file.CheckWritable(); err != nil {
			return err
		}
		return dryRun(ctx, e.source(true), e.report)
	}
	if e.plan.Dedup {
		if e.plan.Fresh, err = e.out.arranged(ctx, e.plan.Fresh.Scan, e.in.spill.Keep); err != nil {
			return err
		}
	}
	return e.replacement.Write(ctx, e.out.verified(ctx, func(draft storage.Draft) error { return e.write(ctx, draft) }))
}

// source returns the entries of the changed archive. They pass the check that
// Unpack applies, so that no mistake in a plan can replace the archive by one that does not open.
func (e *editing) source(sorted bool) entry.Source { return check.Source(e.plan.Source(sorted)) }

// write writes a second draft if the first has given up an older version for a file that then could not be stored.
func (e *editing) write(ctx context.Context, draft storage.Draft) error {
	if err := e.out.write(ctx, draft, e.source(!e.plan.Dedup)); err != nil || !e.plan.FallBack() {
		return err
	}
	revisable, ok := draft.(storage.Revisable)
	if !ok {
		return problem.OnFile(e.path, disk.ErrChangedMeanwhile) // It was a regular file when it was locked.
	}
	first, err := e.out.startOver(ctx, revisable, e.out.readingBack())
	if err != nil {
		return err
	}
	defer first.close()
	if err := e.plan.TakeFreshFrom(ctx, first.entries.Scan); err != nil {
		return err
	}
	e.report.Recount()
	e.report.OnEntry = nil // The added entries have been told.
	return e.out.write(ctx, draft, e.source(false))
}

// tellOnlyOfAdded keeps OnEntry from hearing of any entry whose path the old archive has. It returns OnEntry as it was.
func (e *editing) tellOnlyOfAdded() (onEntry func(path string)) {
	onEntry = e.report.OnEntry
	if onEntry == nil {
		return nil
	}
	added := e.plan.Added()
	e.report.OnEntry = func(path string) {
		if added[path] {
			onEntry(path)
		}
	}
	return onEntry
}
