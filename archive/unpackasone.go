package archive

import (
	"context"
	"io"
	"path/filepath"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/stages/pick"
	"harc/archive/internal/stages/restore"
	"harc/internal/disk"
	"harc/internal/memory"
)

// UnpackAsOne does what a double click would: it adds one new thing to the folder dir, and returns
// its path. That is the archive's top entry if it has only one, and else a folder with the name folder.
// A lone entry gets that folder too if it is a symlink, if it has the name of the archive beside it, or if
// its name starts with a dot and is not folder. The path is "" if every entry was left out.
//
// Modes from other formats than harc go through the umask, and __MACOSX at the top is left out.
// So is the file ._NAME beside a lone entry NAME, in which macOS keeps the attributes of that.
//
// Nothing is replaced or merged into: a name that is taken gives [io/fs.ErrExist]. After an
// error, nothing remains. Selection, Existing, StripComponents and Salvage must not be set.
func UnpackAsOne(ctx context.Context, r io.Reader, dir, folder string, opts UnpackOptions) (path string, _ Summary, err error) {
	defer export(&err)
	defer memory.Recover(&err)
	defer pointToRepair(ctx, r, &err)
	if err := opts.checkAsOne(folder); err != nil {
		return "", Summary{}, err
	}
	opts.Exclude = []string{"/" + restore.MacMetadata}
	report := newReport(opts.Callbacks)
	in, err := openInput(ctx, r, opts.reading(), report)
	if err != nil {
		return "", Summary{}, err
	}
	defer in.close()
	parent, err := restore.Open(dir, opts.restoring(ownFiles(ctx, r), in))
	if err != nil {
		return "", Summary{}, err
	}
	name, err := unpackBundle(ctx, in, restore.NewBundle(parent, folder), &opts)
	parent.Close(name == "")
	if name != "" {
		path = disk.Shown(dir, name)
	}
	summary, err := finish(report, in.size(), err)
	return path, summary, err
}

func (opts *UnpackOptions) checkAsOne(folder string) error {
	isOneName := filepath.Base(folder) == folder && folder != "." && folder != ".." && folder != string(filepath.Separator)
	switch {
	case !isOneName:
		return problem.BadOptions("the folder needs a name, and not a path")
	case opts.selects(), opts.Existing != Refuse, opts.StripComponents != 0, opts.Salvage:
		return problem.BadOptions("Selection, Existing, StripComponents and Salvage are only for Unpack")
	case opts.MaxSize < 0:
		return problem.BadOptions("MaxSize is out of range")
	}
	return nil
}

// unpackBundle never decompresses twice: a refusal that comes late leaves nothing behind either.
func unpackBundle(ctx context.Context, in *input, bundle *restore.Bundle, opts *UnpackOptions) (name string, err error) {
	in.entries = bundle.Watch(in.entries)
	rehearse := func(ctx context.Context, survey entry.Source) error {
		return bundle.Rehearse(ctx, survey, new(reporting.Report))
	}
	entries, err := in.pick(ctx, pick.Needs{Survey: pick.IfCheap, Rehearse: rehearse})
	if err != nil {
		return "", err
	}
	if !opts.DryRun {
		return bundle.Restore(ctx, entries.Scan, in.delivery(opts.Jobs))
	}
	if err := bundle.Rehearse(ctx, entries.Scan, in.report); err != nil {
		return "", err
	}
	name, _ = bundle.Name()
	return name, nil
}
