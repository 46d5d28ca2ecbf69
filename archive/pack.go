package archive

import (
	"context"
	"io"
	"io/fs"
	"sync"
	"time"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/stages/walk"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/spill"
	"harc/internal/disk"
	"harc/internal/memory"
)

// PackOptions adjust [Pack]. The zero value packs everything into a harc archive, on all cores.
type PackOptions struct {
	Compression
	Callbacks
	// Jobs is the number of workers, or 0 for one per core. A harc archive does not depend on it.
	Jobs int
	// Force lets [PackFile] replace an existing file, and [Update] do what it would refuse with [ErrWouldLose].
	Force bool
	// To is the format to write, or empty for [Harc].
	To Container
	// Parity is how much recovery data to store for [Repair], in percent of the archive.
	// For an encrypted archive it goes into a file of the same name plus ".parity".
	Parity     int
	Encryption Encryption
	// Verify reads the finished file back from the disk and decodes it, before it gets its
	// name. If that fails, any old file stays. It needs no key, and does not work for a stream.
	// A change that finds nothing to do decodes the archive that it leaves.
	Verify bool
	// Split, unless 0, has [PackFile] write volumes of that many bytes, at least 1,000, named as the
	// archive plus ".001", ".002" and so on. They appear together or not at all. With Force, they replace
	// all earlier volumes, and an unsplit archive of that name.
	Split int64
	// DryRun writes nothing, and only tells OnEntry and the Summary what would be stored.
	DryRun bool

	// FS, if not nil, holds the sources in place of the disk. They are then paths in it, such as "." for all of it.
	// It must be safe for concurrent use. Symlinks are kept if it is an [fs.ReadLinkFS]; holes, owners and attributes
	// are not. A missing time becomes the start of 1970, and a missing mode 0644 or 0755. GitIgnore reads only
	// the .gitignore files inside the sources.
	FS fs.FS

	// KeepRoot puts the name of a single source folder in front of its paths.
	KeepRoot bool
	// Exclude holds globs with ** for what to leave out. One without a slash
	// matches a name at any depth; any other, a path from the archive's top, or
	// one that starts with a source as it was given. A trailing slash limits it to folders.
	Exclude []string
	// GitIgnore leaves out .git and what git's ignore files name.
	GitIgnore bool
	// Files, unless nil, limits the archive to these paths inside the one source
	// folder. They are stored as given; a folder brings all below it.
	Files []string
	// OneFileSystem stores a folder on another file system than its source as empty.
	OneFileSystem bool
	// ExcludeCaches leaves out all but the tag in a folder that has a valid CACHEDIR.TAG.
	ExcludeCaches bool

	// FollowSymlinks packs what links point to instead of the links.
	FollowSymlinks bool
	// Owner and Xattrs store numeric owners and extended attributes.
	Owner, Xattrs bool
	// OwnerNames is Owner that also stores the names of users and groups.
	OwnerNames bool
	// Reproducible makes the archive depend on names and contents alone. Every
	// time is ModTime, modes say only what is executable, and hard links are
	// stored as separate files. It excludes Owner, OwnerNames and Xattrs.
	Reproducible bool
	// ModTime is the time for Reproducible. The zero value means the start of 1970.
	ModTime time.Time

	system disk.System
}

func (opts *PackOptions) output(report *reporting.Report) (*output, error) {
	how := writing{
		Compression: opts.Compression, to: opts.To, jobs: opts.Jobs,
		parity: opts.Parity, encryption: opts.Encryption, verify: opts.Verify,
	}
	out, err := newOutput(how, report)
	if err != nil {
		return nil, err
	}
	out.options.FindHoles = opts.Reproducible // A copy of a sparse file may have its holes elsewhere.
	return out, nil
}

func (opts *PackOptions) tree(sources []string, spill load.Spill) (*walk.Tree, error) {
	if opts.Reproducible && (opts.Owner || opts.OwnerNames || opts.Xattrs) {
		return nil, problem.BadOptions("a reproducible archive cannot hold owners or extended attributes")
	}
	return walk.Open(sources, walk.Options{
		FS:             opts.FS,
		System:         orOS(opts.system),
		KeepRoot:       opts.KeepRoot,
		Exclude:        opts.Exclude,
		Files:          opts.Files,
		GitIgnore:      opts.GitIgnore,
		FollowSymlinks: opts.FollowSymlinks,
		OneFileSystem:  opts.OneFileSystem,
		ExcludeCaches:  opts.ExcludeCaches,
		Owner:          opts.Owner,
		OwnerNames:     opts.OwnerNames,
		Xattrs:         opts.Xattrs,
		Reproducible:   opts.Reproducible,
		ModTime:        opts.ModTime,
		Workers:        opts.Jobs,
		Spill:          spill,
	})
}

// Pack writes an archive of the sources to w. A single folder is stored as its
// contents; anything else is stored under its base name. Without Dedup, entries
// come in the byte order of their paths, counting a slash after a folder's.
//
// A source that is missing is an error, and so is a sole source that cannot be
// read. Anything else that cannot be, and any FIFO, socket or device, is left
// out with a warning.
func Pack(ctx context.Context, w io.Writer, sources []string, opts PackOptions) (Summary, error) {
	return pack(ctx, target{stream: w}, sources, &opts)
}

// PackFile is [Pack] to the file at path. It writes a temporary file beside it,
// syncs that and renames it, so the file is either complete or untouched. It
// waits while another harc is changing the file that it is to replace. That file passes on its
// permissions and extended attributes. If it is write-protected, the error is [io/fs.ErrPermission], even with Force.
func PackFile(ctx context.Context, path string, sources []string, opts PackOptions) (Summary, error) {
	return pack(ctx, fileTarget(opts.system, path, opts.Force), sources, &opts)
}

func pack(ctx context.Context, to target, sources []string, opts *PackOptions) (_ Summary, err error) {
	defer export(&err)
	defer memory.Recover(&err)
	report := newReport(opts.Callbacks)
	out, err := opts.output(report)
	if err != nil {
		return Summary{}, err
	}
	if err := to.prepare(ctx, opts.Split); err != nil {
		return Summary{}, err
	}
	if err := out.checkTarget(to); err != nil {
		return Summary{}, err
	}
	var unsized spill.File // for files that do not tell their size
	defer unsized.Close()
	if out.lock != nil {
		unsized.MakeSecret()
	}
	tree, err := opts.tree(sources, unsized.Keep)
	if err != nil {
		return Summary{}, err
	}
	out.warnIfPlain(to)
	if opts.DryRun {
		if err := to.file.CheckWritable(); err != nil {
			return Summary{}, err
		}
		tree.Own = to.own()
		return finish(report, 0, dryRun(ctx, tree.Scan, report))
	}

	err = to.write(ctx, report, out.verified(ctx, func(draft storage.Draft) error {
		if err := tree.Into(draft.Own(), startsLikeArchive); err != nil {
			return err
		}
		return packTree(ctx, tree, out, draft)
	}))
	if err == nil {
		to.warnOfOldVolumes(report)
	}
	return finish(report, out.stored, err)
}

func packTree(ctx context.Context, tree *walk.Tree, out *output, draft storage.Draft) error {
	if report := out.options.Report; report.OnProgress != nil {
		stop := countInBackground(ctx, tree, report)
		defer stop()
	}
	if !out.options.Dedup {
		return out.write(ctx, draft, tree.Scan)
	}
	arranged, err := out.arranged(ctx, tree.Scan, tree.Spill)
	if err != nil {
		return err
	}
	return out.write(ctx, draft, arranged.Scan)
}

// countInBackground gives the progress its total by a second walk. It returns the function that ends that.
func countInBackground(ctx context.Context, tree *walk.Tree, report *reporting.Report) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var counter sync.WaitGroup
	counter.Go(func() {
		if total, err := tree.Size(ctx); err == nil {
			report.Expect(total)
		}
	})
	return func() {
		cancel()
		counter.Wait()
	}
}

// dryRun is the sink that only counts and names the entries.
func dryRun(ctx context.Context, source entry.Source, report *reporting.Report) error {
	accept := func(first *entry.Piece) (bool, error) {
		if first.Err != nil {
			report.Warn(first.Err)
		} else {
			report.Done(&first.Entry, first.Size())
		}
		return first.Linked, nil // Later names of the file are links only if it is taken.
	}
	return source(ctx, entry.Consumer{Accept: accept, Take: entry.TakeNothing, Report: report, NoContent: true})
}
