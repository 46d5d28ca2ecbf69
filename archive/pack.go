package archive

import (
	"context"
	"io"
	"sync"
	"time"

	"harc/archive/internal/entry"
	"harc/archive/internal/walk"
	"harc/internal/disk"
)

// PackOptions adjust [Pack]. The zero value packs everything into a harc archive, on all cores.
type PackOptions struct {
	Compression
	Callbacks
	// Jobs is the number of workers, or 0 for one per core. A harc archive does not depend on it.
	Jobs int
	// Force lets [PackFile] replace an existing file.
	Force bool
	// To is the format to write, or empty for [Harc].
	To Container
	// Parity is how much recovery data to store for [Repair], in percent of the archive.
	// For an encrypted archive it goes into a file of the same name plus ".parity".
	Parity     int
	Encryption Encryption
	// DryRun writes nothing, and only tells OnEntry and the Summary what would be stored.
	DryRun bool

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

func (opts *PackOptions) output() *output {
	return &output{
		Compression: opts.Compression, to: opts.To, jobs: opts.Jobs, parity: opts.Parity, encryption: opts.Encryption,
		findHoles: opts.Reproducible,
	}
}

func (opts *PackOptions) tree(sources []string, shelf entry.Shelf) (*walk.Tree, error) {
	if opts.Reproducible && (opts.Owner || opts.OwnerNames || opts.Xattrs) {
		return nil, entry.BadOptions("a reproducible archive cannot hold owners or extended attributes")
	}
	return walk.Open(sources, walk.Options{
		System: orOS(opts.system), Shelf: shelf, KeepRoot: opts.KeepRoot, Exclude: opts.Exclude, Files: opts.Files, GitIgnore: opts.GitIgnore,
		FollowSymlinks: opts.FollowSymlinks, OneFileSystem: opts.OneFileSystem, ExcludeCaches: opts.ExcludeCaches,
		Owner: opts.Owner, OwnerNames: opts.OwnerNames, Xattrs: opts.Xattrs, Reproducible: opts.Reproducible, ModTime: opts.ModTime,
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
	out := opts.output()
	out.stream = w
	return pack(ctx, out, sources, &opts)
}

// PackFile is [Pack] to the file at path. It writes a temporary file beside it,
// syncs that and renames it, so the file is either complete or untouched.
func PackFile(ctx context.Context, path string, sources []string, opts PackOptions) (Summary, error) {
	out := opts.output()
	out.file = fileOutput(opts.system, path, opts.Force)
	return pack(ctx, out, sources, &opts)
}

func pack(ctx context.Context, out *output, sources []string, opts *PackOptions) (Summary, error) {
	report := newReport(opts.Callbacks)
	if err := out.prepare(report); err != nil {
		return Summary{}, err
	}
	kept := temporary{secret: out.lock != nil}
	defer kept.close()
	tree, err := opts.tree(sources, kept.shelf)
	if err != nil {
		return Summary{}, err
	}
	if opts.DryRun {
		tree.Own = disk.OwnPath(out.file.Path)
		return finish(report, 0, tell(ctx, tree.Scan, report))
	}

	counting, stopCounting := context.WithCancel(ctx)
	var counter sync.WaitGroup
	err = out.write(ctx, func(own disk.OwnFiles) (entry.Source, error) {
		if err := tree.Into(own); err != nil {
			return nil, err
		}
		if opts.OnProgress != nil {
			// A second walk, in the background, gives the progress its total.
			counter.Go(func() {
				if total, err := tree.Size(counting); err == nil {
					report.Expect(total)
				}
			})
		}
		if !out.Dedup {
			tree.Prefetch = true
			return tree.Scan, nil
		}
		arranged, err := out.arranged(ctx, tree.Scan, kept.shelf)
		return arranged.Scan, err
	})
	stopCounting()
	counter.Wait()
	return finish(report, out.stored, err)
}

// tell is the sink of a dry run. It only counts and names the entries.
func tell(ctx context.Context, source entry.Source, report *entry.Report) error {
	return source(ctx, entry.Consumer{Report: report, NoContent: true, Accept: func(first *entry.Piece) (bool, error) {
		if first.Err != nil {
			report.Warn(first.Err)
		} else {
			report.Done(&first.Entry, first.Size())
		}
		return first.Linked, nil // later names of the file are links only if it is taken
	}, Take: func(*entry.Piece) error { return nil }})
}
