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
	"slices"
	"strings"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/pattern"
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
// archive as [PackFile] does, unless nothing changes. While one is at work, another waits. The archive
// keeps its parity and its encryption, unless the options ask for others. If it
// has owners or extended attributes, those of new entries are stored too.
type EditOptions struct {
	// PackOptions apply to what is stored anew. OnEntry gets only the entries that are added or replaced.
	PackOptions
	Keys Keys
	// Into is the folder in the archive below which Add puts its sources.
	Into string
	// OnReplace, if not nil, gets each entry that takes the place of an old one, instead of OnEntry.
	OnReplace func(path string)
	// OnRemove, if not nil, gets the path of each entry that goes, as OnEntry would.
	OnRemove func(path string)
}

// Add stores the sources in the harc archive at path, each under its base name. It
// replaces entries of the same paths, and merges folders. With Parity and no sources,
// it only writes the archive and its recovery data anew.
func Add(ctx context.Context, path string, sources []string, opts EditOptions) (Summary, error) {
	into, err := intoFolder(opts.Into)
	if err != nil {
		return Summary{}, err
	}
	if len(sources) == 0 && opts.Parity > 0 {
		return change(ctx, path, &opts, func(e *editing) error {
			e.protectionChanges = true
			return nil
		})
	}
	opts.KeepRoot = opts.Files == nil // listed paths are stored as they are listed
	return change(ctx, path, &opts, func(e *editing) error {
		fresh, err := e.walk(ctx, sources)
		if err != nil {
			return err
		}
		return e.plan.Add(ctx, edit.Below(into, fresh))
	})
}

func intoFolder(typed string) (string, error) {
	into := cmp.Or(strings.Trim(path.Clean(filepath.ToSlash(typed)), "/"), format.Root)
	if !format.ValidPath(into) || filepath.VolumeName(typed) != "" {
		return "", problem.BadOptions(fmt.Sprintf("%s is no folder inside the archive", escape.Name(typed)))
	}
	return into, nil
}

// Remove takes the selected entries out of the harc archive at path. Nothing of
// their content stays in the file. If a path matches nothing, nothing changes.
// A folder stays while anything in it does. A path that names the top, such as "/", is refused.
func Remove(ctx context.Context, path string, selection Selection, opts EditOptions) (Summary, error) {
	switch {
	case selection.pathCount() == 0:
		return Summary{}, problem.BadOptions("there is no path to remove")
	case opts.Into != "" || len(opts.Exclude)+len(opts.Files) > 0:
		return Summary{}, problem.BadOptions("only the selection says what to remove, not Into, Exclude or Files")
	}
	for _, typed := range slices.Concat(selection.Paths, selection.Names) {
		if pattern.NamesTheTop(typed) {
			return Summary{}, problem.BadOptions(fmt.Sprintf(
				"%s is the whole archive, as when a variable in a script is empty; to remove everything, write %s",
				escape.Quoted(typed), escape.ShellWord("**")))
		}
	}
	return change(ctx, path, &opts, func(e *editing) error {
		how := pick.Options{
			Paths: selection.Paths, Names: selection.Names, Exclude: selection.Exclude,
			ExactNames: true, // A name that is gone already must not take a similar one with it.
			Report:     new(reporting.Report),
		}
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
// creates it if need be. It compresses only the files whose content is new. It
// takes a file as unchanged without reading it if its size and time are the same,
// and its status has not changed since the archive was written. What cannot be
// read, or changes meanwhile, stays in the archive as it is. An archive that was
// packed with KeepRoot stays so, but exclusions must be given again.
//
// Unless Force is set, it fails with [ErrWouldLose] if no stored file would stay
// or get a new version, or if it is given files for the archive of a folder.
func Update(ctx context.Context, path string, sources []string, opts EditOptions) (Summary, error) {
	if opts.Into != "" {
		return Summary{}, problem.BadOptions("only Add takes Into")
	}
	if err := refuseSplit(ctx, path, &opts); err != nil {
		return Summary{}, exported(err)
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
		if len(sources) == 1 && e.plan.AllBelow(opts.nameOf(sources[0])) {
			opts.KeepRoot = true
		}
		current, err := e.walk(ctx, sources)
		if err != nil {
			return err
		}
		if err := e.plan.Update(ctx, current); err != nil {
			return err
		}
		e.plan.IgnoreTime(e.ownFolder)
		if opts.Force {
			return nil
		}
		return problem.OnFile(path, e.checkLosses(sources, current))
	})
}

// nameOf returns the name that KeepRoot would put in front of a source's paths, or "" if there is none.
func (opts *PackOptions) nameOf(source string) string {
	if opts.FS != nil {
		_, name := disk.Split(filepath.ToSlash(filepath.Join("/", source)))
		return name
	}
	absolute, err := disk.Abs(source)
	if err != nil {
		return ""
	}
	return filepath.Base(absolute)
}

// checkLosses refuses an update whose sources are most likely not those that the archive was made from.
func (e *editing) checkLosses(sources []string, current hold.List) error {
	isFolder := func(pieces []entry.Piece) bool { return pieces[0].Type == format.Folder }
	onlyFiles := !slices.ContainsFunc(current, isFolder) && len(current) > 0
	switch {
	case onlyFiles && e.plan.HoldsFolder() && (len(sources) == 1 || len(e.plan.Removed()) > 0):
		return problem.Phrase(ErrWouldLose, "holds a folder, and an update from files alone would remove all else")
	case e.plan.LosesEveryFile():
		return problem.Phrase(ErrWouldLose, "none of its files is among the sources, so an update would remove them all")
	}
	return nil
}
