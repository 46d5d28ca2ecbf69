// Package compare holds the sinks that find differences.
//
// Compare checks each entry against a folder or a file on disk, as it comes. Diff takes an Inventory
// of each of any two sources. Both go by the rules in metadata.go.
package compare

import (
	"context"
	"errors"
	"maps"
	"slices"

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

// A comparer compares one archive with the disk.
type comparer struct {
	Options
	top    *top
	report *reporting.Report

	started bool             // there has been an entry
	names   *nameset.Set     // the paths that the archive has
	pending map[string]error // differences by path, while entries may still be withdrawn
	told    bool             // a difference in the current entry has been told
}

// A finding is where a piece should be on disk, and how it differs from what is there.
type finding struct {
	path       string // empty for the top folder itself
	difference error
}

type delivery = deliver.Delivery[finding]

// Compare tells of each entry that differs from the disk, or is missing there. The function
// that it returns tells of what only the disk has, which makes sense only if the archive is intact.
func Compare(ctx context.Context, source entry.Source, opts Options, how deliver.Options) (findExtras func() error, err error) {
	top, err := openTop(opts.System, opts.Path)
	if err != nil {
		return nil, problem.OnFile(opts.Path, err)
	}
	defer disk.Release(top.dir)
	c := &comparer{Options: opts, top: top, report: how.Report, names: nameset.New(nil), pending: map[string]error{}}
	sink := deliver.Sink[finding]{
		Accept: c.accept, LeftOut: c.leftOut, NewWorker: c.newWorker, Commit: c.commit, Withdraw: c.withdraw,
	}
	err = deliver.Run(ctx, source, sink, how)
	for _, path := range slices.Sorted(maps.Keys(c.pending)) {
		c.tell(path, c.pending[path])
	}
	return func() error { return c.findExtras(ctx) }, err
}

func (c *comparer) tell(path string, difference error) {
	c.OnDifference(problem.OnFile(disk.Shown(c.top.path, path), difference))
}

func (c *comparer) accept(first *entry.Piece) (finding, bool, error) {
	return finding{path: c.note(first)}, true, nil
}

// leftOut keeps an entry that cannot be read, as for want of a password, from making its file on disk an extra.
// A FIFO or device stands for no file, so one under its name is still an extra.
func (c *comparer) leftOut(first *entry.Piece) {
	if !errors.Is(first.Err, problem.ErrSpecial) {
		c.note(first)
	}
}

// note records that the archive has an entry, and returns its path on disk.
func (c *comparer) note(first *entry.Piece) string {
	if !c.started {
		c.started = true
		if c.KeepRoot || c.top.seemsStoredIn(&first.Entry) {
			c.top.prefix = c.top.name
		}
	}
	path := c.top.pathOf(first.Path)
	kind := nameset.Leaf
	if first.Type == format.Folder {
		kind = nameset.Folder
	}
	if path != "" {
		_ = c.names.Add(path, kind) // An earlier stage has refused whatever this would refuse.
	}
	return path
}

func (c *comparer) withdraw(old entry.Withdrawal) error {
	path := c.top.pathOf(old.Path)
	c.names.Remove(path)
	delete(c.pending, path)
	return nil
}

// commit passes on the first difference of each entry.
func (c *comparer) commit(p *delivery) error {
	if p.First {
		c.told = false
	}
	if found := p.State; found.difference != nil && !c.told {
		c.told = true
		if c.Withdraws {
			c.pending[found.path] = found.difference
		} else {
			c.tell(found.path, found.difference)
		}
	}
	if p.Last() && !p.Lost {
		c.report.Done(&p.Entry, p.Size())
	}
	return nil
}

// findExtras names what the disk has and the archive lacks. What pack leaves out is no difference, but a warning.
func (c *comparer) findExtras(ctx context.Context) error {
	keepRoot := c.top.prefix != ""
	listing, err := c.Listing(keepRoot)
	if err != nil {
		return err
	}
	return listing(ctx, entry.Consumer{Accept: c.checkListed, Report: c.report, NoContent: true})
}

func (c *comparer) checkListed(listed *entry.Piece) (bool, error) {
	path := c.top.pathOf(listed.Path)
	why := problem.WhyLeftOut(listed.Err)
	absent := c.names.Kind(path) == nameset.Absent
	switch {
	case path == "":
	case absent && listed.Err != nil:
		c.report.Warn(listed.Err) // No archive could have had it, so this is the warning that pack gave.
	case absent:
		c.tell(path, errExtra)
	case why != nil && !errors.Is(why, problem.ErrSpecial):
		c.OnDifference(why) // What cannot be read may hide extras.
	}
	return false, nil
}
