// Package restore is the sink that writes entries into a folder.
//
// Every file operation takes an open folder and one name, and never follows a
// link in the destination. That is what keeps it inside, at any depth.
package restore

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/internal/disk"
)

// Options say how to restore. archive.UnpackOptions explains them.
type Options struct {
	System          disk.System
	Overwrite, Skip bool
	StripComponents int
	MaxSize         int64

	Owner, OwnerNames, Xattrs bool
	// Foreign says that the modes come from another format than harc, whose writers often make them up.
	Foreign bool
	// Own holds the archive that is being read, which is never replaced.
	Own disk.OwnFiles
}

// A Destination is the folder to restore into.
type Destination struct {
	Options
	path    string
	dir     disk.Dir // nil while the folder does not exist
	created bool     // by Restore
	// umask holds the bits that no mode gets. It is nil if modes are restored exactly.
	umask *fs.FileMode
}

// Open looks at a destination, which need not exist. It changes nothing.
func Open(path string, opts Options) (*Destination, error) {
	d := &Destination{Options: opts, path: path}
	err := disk.CheckFolder(path)
	if err != nil {
		return nil, problem.OnFile(path, err)
	}
	d.dir, err = opts.System.OpenDir(cmp.Or(path, "."))
	if errors.Is(err, fs.ErrNotExist) {
		return d, nil
	}
	return d, problem.OnFile(path, err)
}

// Empty reports whether nothing in the destination can be in the way.
func (d *Destination) Empty() bool {
	if d.dir == nil {
		return true
	}
	names, err := d.dir.List()
	return err == nil && len(names) == 0
}

// Rehearse decides on each entry as Restore would, but changes nothing on disk.
// It finds refusals before the first write. The entries that would be written go to the report.
func (d *Destination) Rehearse(ctx context.Context, source entry.Source, report *reporting.Report) error {
	p := newPlacer(d, report)
	p.dry = true
	defer p.cursor.Close()
	defer p.tellStripped()
	return source(ctx, entry.Consumer{
		Accept: p.rehearse, Take: entry.TakeNothing, Withdraw: p.withdraw, Report: report, NoContent: true,
	})
}

func (p *placer) rehearse(first *entry.Piece) (bool, error) {
	if first.Err != nil {
		p.report.Warn(first.Err)
		return false, nil //nolint:nilerr // The entry would be left out, and the work goes on.
	}
	t, ok, err := p.place(first)
	if ok && err == nil && !first.Implied {
		placed := first.Entry
		placed.Path = t.path
		p.report.Done(&placed, first.Size())
	}
	return ok, err
}

// Restore writes the source's entries. After an error, the files that were complete remain and no others do.
func (d *Destination) Restore(ctx context.Context, source entry.Source, how deliver.Options) error {
	if err := d.create(); err != nil {
		return err
	}
	r, err := newRestorer(d, how.Report)
	if err != nil {
		return err
	}
	defer r.closeCursors()
	sink := deliver.Sink[target]{Accept: r.accept, NewWorker: r.newWriter, Commit: r.commit, Withdraw: r.withdraw}
	err = deliver.Run(ctx, r.chargeGrowth(source), sink, how)
	// A selected path that matched nothing is no reason to leave the others unfinished.
	if err != nil && !errors.Is(err, problem.ErrNoMatch) {
		return r.abandon(err)
	}
	how.Faults.Tell(how.Report.Warn) // The faults come before the warnings about partial files.
	if finishErr := r.finish(ctx, how.Workers); finishErr != nil {
		return r.abandon(finishErr)
	}
	return err
}

func (d *Destination) create() error {
	if d.dir != nil {
		return nil
	}
	// Only the last step tells whether the folder is new: its path may lead through "..".
	parent, _ := filepath.Split(strings.TrimRightFunc(d.path, isSeparator))
	err := os.MkdirAll(cmp.Or(parent, "."), 0o777)
	if err == nil {
		err = os.Mkdir(d.path, 0o777)
		d.created = err == nil
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return problem.OnFile(d.path, err)
	}
	d.dir, err = d.System.OpenDir(d.path)
	return problem.OnFile(d.path, err)
}

func isSeparator(r rune) bool { return r == '/' || r == filepath.Separator }

// onPath names the file at path in the destination as the subject of err. It passes nil through.
func (d *Destination) onPath(path string, err error) error {
	if err == nil {
		return nil
	}
	return problem.OnFile(disk.Shown(d.path, path), err)
}

// Close releases the destination. After a failure, it removes one that it has made and left empty.
func (d *Destination) Close(failed bool) {
	if d.dir != nil {
		disk.Release(d.dir)
	}
	if failed && d.created {
		_ = os.Remove(d.path) // This succeeds only if nothing was restored.
	}
}
