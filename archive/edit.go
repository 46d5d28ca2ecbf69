package archive

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"harc/archive/internal/edit"
	"harc/archive/internal/entry"
	"harc/archive/internal/filter"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/escape"
)

// EditOptions adjust [Add], [Remove] and [Update].
//
// All three copy the sections that stay without decoding them, and replace the
// archive as [PackFile] does. While one is at work, another waits. The archive
// keeps its parity and its encryption, unless the options ask for others. If it
// has owners or extended attributes, those of new entries are stored too.
type EditOptions struct {
	// PackOptions apply to what is stored anew. OnEntry gets only those entries.
	PackOptions
	Keys Keys
	// Into is the folder in the archive below which Add puts its sources.
	Into string
	// OnRemove, if not nil, gets the path of each entry that goes, as OnEntry would.
	OnRemove func(path string)
}

// Add stores the sources in the harc archive at path, each under its base name. It
// replaces entries of the same paths, and merges folders.
func Add(ctx context.Context, path string, sources []string, opts EditOptions) (Summary, error) {
	into, err := intoFolder(opts.Into)
	if err != nil {
		return Summary{}, err
	}
	opts.KeepRoot = opts.Files == nil // listed paths are stored as they are listed
	return change(ctx, path, &opts, func(e *editing) error {
		fresh, err := e.walk(ctx, sources)
		if err != nil {
			return err
		}
		return e.plan.Add(edit.Below(into, fresh), e.report)
	})
}

func intoFolder(typed string) (string, error) {
	into := cmp.Or(strings.Trim(path.Clean(typed), "/"), format.Root)
	if !format.ValidPath(into) {
		return "", entry.BadOptions(fmt.Sprintf("%s is no folder inside the archive", escape.Name(typed)))
	}
	return into, nil
}

// Remove takes the selected entries out of the harc archive at path. Nothing of
// their content stays in the file. If a path matches nothing, nothing changes.
func Remove(ctx context.Context, path string, selection Selection, opts EditOptions) (Summary, error) {
	switch {
	case len(selection.Paths) == 0:
		return Summary{}, entry.BadOptions("there is no path to remove")
	case opts.Into != "" || len(opts.Exclude)+len(opts.Files) > 0:
		return Summary{}, entry.BadOptions("only the selection says what to remove, not Into, Exclude or Files")
	}
	return change(ctx, path, &opts, func(e *editing) error {
		picked, err := filter.New(e.in, filter.Options{Paths: selection.Paths, Exclude: selection.Exclude}, new(entry.Report))
		if err == nil {
			err = picked.Survey(ctx, nil)
		}
		if err == nil {
			e.plan.Remove(picked.Selects)
			e.report.Mistyped(picked.Mistyped())
		}
		return err
	})
}

// Update makes the harc archive at path hold what [PackFile] would store, and
// creates it if need be. It reads and compresses only the files that are new, or
// differ in size or time. What cannot be read stays in the archive as it is.
// An archive that was packed with KeepRoot stays so.
func Update(ctx context.Context, path string, sources []string, opts EditOptions) (Summary, error) {
	if opts.Into != "" {
		return Summary{}, entry.BadOptions("only Add takes Into")
	}
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) && cmp.Or(opts.To, Harc) == Harc {
		if len(opts.Keys.Identities) > 0 && len(opts.Encryption.Recipients) == 0 && opts.Encryption.Passphrase == "" {
			return Summary{}, entry.BadOptions(escape.Name(path) + " does not exist, and secret keys alone would not encrypt a new one; give its recipients")
		}
		opts.Force = false // another program may be creating it too
		return PackFile(ctx, path, sources, opts.PackOptions)
	}
	return change(ctx, path, &opts, func(e *editing) error {
		if len(sources) == 1 {
			absolute, err := disk.Abs(sources[0])
			opts.KeepRoot = opts.KeepRoot || err == nil && e.plan.AllBelow(filepath.Base(absolute))
		}
		current, err := e.walk(ctx, sources)
		if err == nil {
			e.plan.Update(current, e.report)
		}
		return err
	})
}

// An editing is one change to an archive.
type editing struct {
	*output
	opts *EditOptions
	in   *input
	own  disk.OwnFiles
	plan *edit.Plan
}

func (e *editing) walk(ctx context.Context, sources []string) (entry.Held, error) {
	opts := e.opts.PackOptions
	if !opts.Reproducible {
		owners, names, xattrs := e.plan.Extras()
		opts.Owner, opts.OwnerNames, opts.Xattrs = opts.Owner || owners, opts.OwnerNames || names, opts.Xattrs || xattrs
	}
	tree, err := opts.tree(sources, e.in.shelf)
	if err == nil {
		err = tree.Into(e.own)
	}
	if err != nil {
		return nil, err
	}
	return entry.Hold(ctx, tree.Scan, entry.Consumer{Accept: entry.AcceptAll, Report: e.report, PieceSize: e.encoding().SectionSize()}, e.in.shelf)
}

func change(ctx context.Context, path string, opts *EditOptions, decide func(*editing) error) (Summary, error) {
	e := &editing{output: opts.output(), opts: opts}
	e.file, e.reuse = fileOutput(opts.system, path, true), true
	report := newReport(opts.Callbacks)
	if err := e.prepare(report); err != nil {
		return Summary{}, err
	}
	if e.to != Harc {
		return Summary{}, entry.BadOptions(fmt.Sprintf("only a harc archive can be changed, not a %s", e.to))
	}
	old, err := disk.Lock(ctx, path, func() { report.Remark(path, "waiting for another program that is changing it") })
	if err != nil {
		return Summary{}, entry.OnFile(path, err)
	}
	defer old.Release()
	e.file.LastCheck, e.own = old.LastCheck, append(disk.OwnPath(path), disk.OwnPath(parityPath(path))...)
	if e.in, err = openInput(ctx, old.File, reading{keys: opts.Keys, indexed: true}, report); err != nil {
		return Summary{}, err
	}
	defer e.in.close()
	if err := e.inherit(old.File); err != nil {
		return Summary{}, err
	}
	if err = e.makePlan(ctx); err == nil {
		err = decide(e)
	}
	if err == nil {
		err = e.apply(ctx)
	}
	return finish(report, e.stored, err)
}

// inherit gives the output the encryption and the parity of the old archive.
func (e *editing) inherit(old *os.File) (err error) {
	if e.in.container != Harc {
		return fmt.Errorf("%w: it is a %s, and only harc archives can be changed", format.ErrNotArchive, e.in.container)
	}
	switch keyring := e.in.keyring; {
	case keyring == nil && e.lock != nil:
		e.report.Remark(e.file.Path, "from now on it is encrypted")
	case keyring == nil:
	case e.lock == nil:
		e.lock, err = keyring.SameLock()
	case !keyring.Confirms(e.encryption.Passphrase, e.encryption.Recipients):
		e.report.Remark(e.file.Path, "from now on it opens only for the recipients or the passphrase just given")
	}
	e.in.secret = e.lock != nil
	e.parity = cmp.Or(e.parity, e.in.parityPercent(old))
	return err
}

func (e *editing) makePlan(ctx context.Context) error {
	entries, err := filter.New(e.in, filter.Options{}, e.report)
	if err == nil {
		err = entries.Survey(ctx, nil)
	}
	if err == nil {
		e.plan, err = edit.NewPlan(ctx, entries.Scan)
	}
	return err
}

func (e *editing) apply(ctx context.Context) (err error) {
	if onEntry := e.report.OnEntry; onEntry != nil {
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
	e.report.Expect(e.plan.Size())
	if e.Dedup && !e.opts.DryRun {
		if e.plan.Fresh, err = e.arranged(ctx, e.plan.Fresh.Scan, e.in.shelf); err != nil {
			return err
		}
	}
	if e.opts.DryRun {
		err = tell(ctx, e.plan.Source(true), e.report)
	} else {
		err = e.write(ctx, func(disk.OwnFiles) (entry.Source, error) { return e.plan.Source(!e.Dedup), nil })
	}
	if err == nil && e.opts.OnRemove != nil {
		for _, path := range e.plan.Removed {
			e.opts.OnRemove(path)
		}
	}
	return err
}
