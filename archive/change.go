package archive

import (
	"context"
	"fmt"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/formats"
	"harc/archive/internal/formats/harcfile"
	"harc/archive/internal/stages/edit"
	"harc/archive/internal/stages/pick"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/replace"
	"harc/format"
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
}

// change is what Add, Remove and Update share. decide says in the plan what is to change.
func change(ctx context.Context, path string, opts *EditOptions, decide func(*editing) error) (_ Summary, err error) {
	defer export(&err)
	report := newReport(opts.Callbacks)
	out, err := opts.output(report)
	if err != nil {
		return Summary{}, err
	}
	if !out.format.Has(formats.Extras) {
		return Summary{}, problem.BadOptions("only a harc archive can be changed, not a " + out.format.Name)
	}
	out.options.Reuse = true

	replacement, old, err := replace.BeginChange(ctx, replace.Target{System: orOS(opts.system), Path: path}, report)
	if err != nil {
		return Summary{}, err
	}
	defer replacement.Release()
	in, err := openInput(ctx, old, reading{keys: opts.Keys}, report)
	if err != nil {
		return Summary{}, err
	}
	defer in.close()

	e := &editing{path: path, opts: opts, report: report, in: in, out: out, replacement: replacement}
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
	if err := e.apply(ctx); err != nil {
		return err
	}
	if e.opts.OnRemove != nil {
		for _, path := range e.plan.Removed {
			e.opts.OnRemove(path)
		}
	}
	return nil
}

// makePlan starts with a plan that changes nothing.
func (e *editing) makePlan(ctx context.Context) error {
	if !e.in.format.Has(formats.Extras) {
		return fmt.Errorf("%w: it is a %s, and only harc archives can be changed", format.ErrNotArchive, e.in.format.Name)
	}
	if err := e.in.requireIndex(); err != nil {
		return err
	}
	if err := e.inheritProtection(); err != nil {
		return err
	}
	entries, err := e.in.pick(ctx, pick.Needs{Survey: pick.IfCheap})
	if err != nil {
		return err
	}
	e.plan, err = edit.NewPlan(ctx, entries.Scan)
	return err
}

// inheritProtection gives the output the encryption and the parity of the old archive, unless it has its own.
func (e *editing) inheritProtection() (err error) {
	keyring := e.in.keyring
	asked := e.opts.Encryption
	switch {
	case keyring == nil && e.out.lock == nil:
	case keyring == nil:
		e.in.spill.MakeSecret()
		e.report.Remark(e.path, "from now on it is encrypted")
	case e.out.lock == nil:
		e.out.lock, err = keyring.SameLock()
	case !keyring.Confirms(asked.Passphrase, asked.Recipients):
		e.report.Remark(e.path, "from now on it opens only for the recipients or the passphrase just given")
	}
	if e.out.parity == 0 {
		e.out.parity = e.in.parityPercent()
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
	to := entry.Consumer{Accept: entry.AcceptAll, Report: e.report, PieceSize: harcfile.SectionSize(e.out.options)}
	return hold.Gather(ctx, tree.Scan, to, e.in.spill.Keep)
}

func (e *editing) apply(ctx context.Context) (err error) {
	e.tellOnlyOfFresh()
	e.report.Expect(e.plan.Size())
	if e.opts.DryRun {
		return dryRun(ctx, e.plan.Source(true), e.report)
	}
	dedup := e.out.options.Dedup
	if dedup {
		if e.plan.Fresh, err = e.out.arranged(ctx, e.plan.Fresh.Scan, e.in.spill.Keep); err != nil {
			return err
		}
	}
	return e.replacement.Write(ctx, func(draft storage.Draft) error {
		return e.out.write(ctx, draft, e.plan.Source(!dedup))
	})
}

// tellOnlyOfFresh keeps OnEntry from hearing of the entries that are merely copied.
func (e *editing) tellOnlyOfFresh() {
	onEntry := e.report.OnEntry
	if onEntry == nil {
		return
	}
	fresh := map[string]bool{}
	for _, pieces := range e.plan.Fresh {
		fresh[entry.ListedName(&pieces[0].Entry)] = true
	}
	e.report.OnEntry = func(path string) {
		if fresh[path] {
			onEntry(path)
		}
	}
}
