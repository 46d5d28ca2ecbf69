// Package compare is the sink that holds entries against a folder or a file.
package compare

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/nameset"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/format"
	"harc/internal/disk"
)

// Options say what to compare with.
type Options struct {
	System disk.System
	Path   string
	// KeepRoot says that the archive has the folder's name in front. Without it, that is guessed.
	KeepRoot       bool
	FollowSymlinks bool
	// ThroughLinks says that paths were listed, and so may lead through symlinks to folders.
	ThroughLinks bool
	// Withdraws says that an entry may be replaced by a later one, so that differences are told only at the end.
	Withdraws bool
	// CoarseTimes says that the format may have rounded times to two seconds.
	CoarseTimes bool
	// OnDifference gets each difference, one at a time.
	OnDifference func(error)
	// Listing returns what pack would find at Path, with or without that name in front.
	Listing func(keepRoot bool) (entry.Source, error)
}

// A comparer holds one archive against the disk.
type comparer struct {
	Options
	report *reporting.Report
	folder string // Path, or the folder that holds it
	only   string // the name of Path, if that is no folder
	dir    disk.Dir

	started bool
	prefix  string           // the folder's own name, if the archive has that in front
	names   *nameset.Set     // the paths that the archive has
	pending map[string]error // differences by path, while entries may still be withdrawn
	named   bool             // the current entry has been reported
}

// A place is where an entry should be, and how it was found to differ.
type place struct {
	path       string // empty for the folder itself
	difference error
}

type delivery = deliver.Delivery[place]

var (
	errMissing = problem.Phrase(problem.ErrDiffers, "missing from the folder")
	errExtra   = problem.Phrase(problem.ErrDiffers, "extra: not in the archive")
	// ErrInside is the difference that the archive itself makes, if it lies in the folder.
	ErrInside = problem.Phrase(problem.ErrDiffers, "extra: it is the archive itself, and deleting the folder would delete it too")
)

func differs(what string) error { return fmt.Errorf("%w in %s", problem.ErrDiffers, what) }

func differsAs(what, stored, actual string) error {
	return differs(fmt.Sprintf("%s (%s in the archive, %s on disk)", what, stored, actual))
}

// Compare tells of each entry that differs from the disk, or that only one of
// the two has. It returns a function that does the latter half, which makes
// sense only if the archive has turned out to be intact.
func Compare(ctx context.Context, source entry.Source, opts Options, how deliver.Options) (findExtras func() error, err error) {
	c := &comparer{Options: opts, report: how.Report, folder: opts.Path, names: nameset.New(nil), pending: map[string]error{}}
	if err := c.open(); err != nil {
		return nil, problem.OnFile(opts.Path, err)
	}
	defer disk.Release(c.dir)
	sink := deliver.Sink[place]{
		Accept: c.accept, Commit: c.commit, Withdraw: c.withdraw,
		NewWorker: func() deliver.Worker[place] {
			return &worker{comparer: c, cursor: disk.NewCursor(c.dir, opts.FollowSymlinks || opts.ThroughLinks)}
		},
	}
	err = deliver.Run(ctx, source, sink, how)
	for _, path := range slices.Sorted(maps.Keys(c.pending)) {
		c.OnDifference(problem.OnFile(disk.Shown(c.folder, path), c.pending[path]))
	}
	return func() error { return c.findExtras(ctx) }, err
}

func (c *comparer) open() error {
	if info, err := os.Stat(c.Path); err == nil && info.IsDir() {
		absolute, err := disk.Abs(c.Path)
		if err != nil {
			return err
		}
		c.prefix = filepath.Base(absolute)
	} else if _, err := os.Lstat(c.Path); err != nil {
		return err
	} else {
		c.folder, c.only = filepath.Split(c.Path)
		c.folder += "."
	}
	var err error
	c.dir, err = c.System.OpenDir(c.folder)
	return err
}

func (c *comparer) accept(first *entry.Piece) (place, bool, error) {
	if !c.started && !c.KeepRoot && !c.keptRoot(&first.Entry) {
		c.prefix = ""
	}
	c.started = true
	path := c.pathOf(first.Path)
	kind := nameset.Leaf
	if first.Type == format.Folder {
		kind = nameset.Folder
	}
	if path != "" {
		_ = c.names.Add(path, kind) // an earlier stage has refused what this would
	}
	return place{path: path}, true, nil
}

func (c *comparer) withdraw(old entry.Withdrawal) error {
	path := c.pathOf(old.Path)
	c.names.Remove(path)
	delete(c.pending, path)
	return nil
}

func (c *comparer) commit(p *delivery) error {
	if p.First {
		c.named = false
	}
	if p.State.difference != nil && !c.named {
		c.named = true
		if c.Withdraws {
			c.pending[p.State.path] = p.State.difference
		} else {
			c.OnDifference(problem.OnFile(disk.Shown(c.folder, p.State.path), p.State.difference))
		}
	}
	if p.Last() && !p.Lost {
		c.report.Done(&p.Entry, p.Size())
	}
	return nil
}

// keptRoot tells by its first entry whether an archive has the folder's own name
// in front. If the folder holds that name too, the times say which is meant.
func (c *comparer) keptRoot(first *format.Entry) bool {
	if top, _, _ := strings.Cut(first.Path, "/"); top != c.prefix || first.Path == top && first.Type != format.Folder {
		return false
	}
	inner, err := c.dir.Lookup(c.prefix, false)
	outer, _ := c.dir.Stat()
	return err != nil || !inner.ModTime.Equal(first.ModTime) || outer.ModTime.Equal(first.ModTime)
}

// pathOf returns an entry's path in the folder, or "" for the folder itself.
func (c *comparer) pathOf(stored string) string {
	switch {
	case stored == format.Root || stored == c.prefix:
		return ""
	case c.prefix != "":
		return strings.TrimPrefix(stored, c.prefix+"/")
	}
	return stored
}

// findExtras names what the disk has and the archive lacks.
func (c *comparer) findExtras(ctx context.Context) error {
	listing, err := c.Listing(c.prefix != "" && c.started)
	if err != nil {
		return err
	}
	return listing(ctx, entry.Consumer{Report: c.report, NoContent: true, Accept: func(found *entry.Piece) (bool, error) {
		path := found.Path
		if c.started || path == format.Root {
			path = c.pathOf(path)
		}
		switch why := problem.WhyLeftOut(found.Err); {
		case path == "":
		case c.names.Kind(path) == nameset.Absent:
			c.OnDifference(&problem.FileError{Path: disk.Shown(c.folder, path), Err: errExtra})
		case why != nil && !errors.Is(why, problem.ErrSpecial):
			c.OnDifference(why)
		}
		return false, nil
	}})
}
