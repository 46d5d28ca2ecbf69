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

	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/stages/edit"
	"harc/archive/internal/stages/pick"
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
		return "", problem.BadOptions(fmt.Sprintf("%s is no folder inside the archive", escape.Name(typed)))
	}
	return into, nil
}

// Remove takes the selected entries out of the harc archive at path. Nothing of
// their content stays in the file. If a path matches nothing, nothing changes.
func Remove(ctx context.Context, path string, selection Selection, opts EditOptions) (Summary, error) {
	switch {
	case len(selection.Paths) == 0:
		return Summary{}, problem.BadOptions("there is no path to remove")
	case opts.Into != "" || len(opts.Exclude)+len(opts.Files) > 0:
		return Summary{}, problem.BadOptions("only the selection says what to remove, not Into, Exclude or Files")
	}
	return change(ctx, path, &opts, func(e *editing) error {
		// This pass is silent, since the plan has already read the whole index.
		how := pick.Options{Paths: selection.Paths, Exclude: selection.Exclude, Report: new(reporting.Report)}
		picked, err := pick.Open(ctx, e.in.entries, how, pick.Needs{Survey: pick.IfCheap})
		if err != nil {
			return err
		}
		e.plan.Remove(picked.Selects)
		picked.TellMistyped(e.report)
		return nil
	})
}

// Update makes the harc archive at path hold what [PackFile] would store, and
// creates it if need be. It reads and compresses only the files that are new, or
// differ in size or time. What cannot be read stays in the archive as it is.
// An archive that was packed with KeepRoot stays so.
func Update(ctx context.Context, path string, sources []string, opts EditOptions) (Summary, error) {
	if opts.Into != "" {
		return Summary{}, problem.BadOptions("only Add takes Into")
	}
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) && cmp.Or(opts.To, Harc) == Harc {
		encrypts := len(opts.Encryption.Recipients) > 0 || opts.Encryption.Passphrase != ""
		if len(opts.Keys.Identities) > 0 && !encrypts {
			return Summary{}, problem.BadOptions(escape.Name(path) +
				" does not exist, and secret keys alone would not encrypt a new one; give its recipients")
		}
		opts.Force = false // Another program may be creating it too.
		return PackFile(ctx, path, sources, opts.PackOptions)
	}
	return change(ctx, path, &opts, func(e *editing) error {
		if len(sources) == 1 {
			absolute, err := disk.Abs(sources[0])
			if err == nil && e.plan.AllBelow(filepath.Base(absolute)) {
				opts.KeepRoot = true
			}
		}
		current, err := e.walk(ctx, sources)
		if err != nil {
			return err
		}
		e.plan.Update(current, e.report)
		return nil
	})
}
