package archive

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/formats"
	"harc/archive/internal/stages/compare"
	"harc/archive/internal/stages/walk"
	"harc/archive/internal/storage/spill"
	"harc/internal/disk"
	"harc/internal/memory"
)

// A DiffSide is an archive or a folder, for [Diff].
type DiffSide struct {
	// Name is the path of the folder, or what to call the archive. An error
	// or a warning that comes of reading an archive is a [*FileError] with this Path.
	Name string
	// Archive is nil for a folder.
	Archive io.Reader
	Keys    Keys
	// ZipCharset is as in [ConvertOptions].
	ZipCharset string
}

// DiffOptions adjust [Diff].
type DiffOptions struct {
	// Selection goes by the paths that a [Difference] would have. A path need only be on one side.
	Selection
	// Callbacks tell of the files that are read, on both sides. The total of the progress is unknown.
	Callbacks
	// Jobs is the number of workers, or 0 for one per core.
	Jobs int
	// ContentOnly leaves out permissions and times.
	ContentOnly bool
}

// A Difference is a path that was added, deleted or modified.
type Difference struct {
	Path string
	// Old is nil if the path was added, and New if it was deleted. They have their paths as stored, and say nothing
	// of owners, attributes or compression. A hard link counts as a file. A folder that has no entry is Nominal.
	Old, New *Entry
	// In says what was modified: "type", "target", "size", "content", "mode" or "time". A type that
	// differs hides all else, and a size hides the content. For the Path ".", it is "name".
	In []string
}

// Diff returns how two archives differ, or an archive and a folder, in the order of the paths. A folder that only one side
// has stands for all that it holds. It compares what [Test] compares with Against, but not whether files are hard links.
//
// A folder's name in front of all paths of an archive is left off if more paths then match, with a warning of
// [ErrApproximated]. If the two sides have different names there, that is a Difference with the Path ".".
//
// A difference is no error, but damage is. What cannot be read gets a warning, and
// the differences in the rest then come with [ErrIncomplete].
func Diff(ctx context.Context, before, after DiffSide, opts DiffOptions) (_ []Difference, err error) {
	defer export(&err)
	defer memory.Recover(&err)
	d := &diffing{opts: &opts, report: newReport(opts.Callbacks)}
	if d.filter, err = compare.NewFilter(opts.Paths, opts.Names, opts.Exclude); err != nil {
		return nil, err
	}
	var old, current *compare.Inventory
	if before.Archive == nil {
		current, old, err = d.readBoth(ctx, &after, &before)
	} else {
		old, current, err = d.readBoth(ctx, &before, &after)
	}
	if err != nil {
		return nil, err
	}
	found, err := compare.Diff(old, current, d.filter, opts.ContentOnly)
	var differences []Difference
	for _, f := range found {
		differences = append(differences, Difference{Path: f.Path, Old: entryOfItem(f.Old), New: entryOfItem(f.New), In: f.In})
	}
	_, err = d.report.Finish(0, err)
	return differences, err
}

func entryOfItem(item *compare.Item) *Entry {
	if item == nil {
		return nil
	}
	return &Entry{Entry: item.Entry, Size: item.Size()}
}

// diffing is what the two sides of a Diff share.
type diffing struct {
	opts   *DiffOptions
	filter *compare.Filter
	report *reporting.Report
}

// readBoth takes any folder second, since most of its files that differ then need not be read.
func (d *diffing) readBoth(ctx context.Context, first, second *DiffSide) (ofFirst, ofSecond *compare.Inventory, err error) {
	if first.Archive == nil {
		ofFirst, err = d.readFolder(ctx, first.Name, nil, nil)
	} else {
		ofFirst, err = d.readArchive(ctx, first)
	}
	if err != nil {
		return nil, nil, err
	}
	if second.Archive == nil {
		ofSecond, err = d.readFolder(ctx, second.Name, ofFirst, ownFilesAndParity(ctx, first.Archive))
	} else {
		ofSecond, err = d.readArchive(ctx, second)
	}
	return ofFirst, ofSecond, err
}

func (d *diffing) readArchive(ctx context.Context, side *DiffSide) (_ *compare.Inventory, err error) {
	defer func() {
		if err != nil {
			err = &problem.FileError{Path: side.Name, Err: err}
		}
	}()
	defer pointToRepair(ctx, side.Archive, &err)
	how := reading{keys: side.Keys, zipCharset: side.ZipCharset, jobs: d.opts.Jobs}
	in, err := openInput(ctx, side.Archive, how, d.reportOn(side.Name))
	if err != nil {
		return nil, err
	}
	defer in.close()
	inventory := &compare.Inventory{
		CoarseTimes:   !in.format.Has(formats.ExactTimes),
		NoMetadata:    in.format.Has(formats.SingleFile),
		UnmarkedLinks: in.format.Has(formats.Repeats),
	}
	return inventory, inventory.Read(ctx, in.entries.Scan, d.filter, in.delivery(d.opts.Jobs))
}

// reportOn returns a report that passes everything on, with an archive's name in front of its warnings.
func (d *diffing) reportOn(name string) *reporting.Report {
	var told int64
	return &reporting.Report{Callbacks: reporting.Callbacks{
		OnEntry:   d.opts.OnEntry,
		OnWarning: func(err error) { d.report.Warn(&problem.FileError{Path: name, Err: err}) },
		OnProgress: func(done, _ int64) {
			d.report.Advance(done - told)
			told = done
		},
	}}
}

// readFolder passes over the files of the archive on the other side, as Pack does.
func (d *diffing) readFolder(
	ctx context.Context, path string, other *compare.Inventory, own disk.OwnFiles,
) (*compare.Inventory, error) {
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		return nil, &problem.FileError{Path: path, Err: problem.BadOptions("is not a folder")}
	}
	absolute, err := disk.Abs(path)
	if err != nil {
		return nil, problem.OnFile(path, err)
	}
	var unsized spill.File // for files that do not tell their size
	unsized.MakeSecret()
	defer unsized.Close()
	// An exclusion without a slash means the same to the walk, which then need not enter what it names.
	byName := slices.DeleteFunc(slices.Clone(d.opts.Exclude), func(glob string) bool { return strings.ContainsAny(glob, `/\'"`) })
	tree, err := walk.Open([]string{path}, walk.Options{System: disk.OS{}, Exclude: byName, Spill: unsized.Keep})
	if err != nil {
		return nil, err
	}
	tree.Own = own
	inventory := &compare.Inventory{FolderName: filepath.Base(absolute), Counterpart: other}
	return inventory, inventory.Read(ctx, tree.Scan, d.filter, deliver.Options{Workers: d.opts.Jobs, Report: d.report})
}
