package archive

import (
	"context"
	"io"
	"sync"
	"time"

	"harc/internal/disk"
)

// PackOptions adjust [Pack]. The zero value packs everything, on all cores.
type PackOptions struct {
	Compression
	Callbacks
	// Jobs is the number of workers, or 0 for one per core. The archive does not depend on it.
	Jobs int
	// Force lets [PackFile] replace an existing file.
	Force bool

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

	// FollowSymlinks packs what links point to instead of the links.
	FollowSymlinks bool
	// Owner and Xattrs store numeric owners and extended attributes.
	Owner, Xattrs bool
	// Reproducible makes the archive depend on names and contents alone. Every
	// time is ModTime, modes say only what is executable, and hard links are
	// stored as separate files. It excludes Owner and Xattrs.
	Reproducible bool
	// ModTime is the time for Reproducible. The zero value means the start of 1970.
	ModTime time.Time

	system disk.System
}

// Pack writes an archive of the sources to w. A single folder is stored as its
// contents; anything else is stored under its base name. Entries come in the
// byte order of their paths, counting a slash after a folder's.
//
// A source that is missing is an error, and so is a sole source that cannot be
// read. Anything else that cannot be, and any FIFO, socket or device, is left
// out with a warning.
func Pack(ctx context.Context, w io.Writer, sources []string, opts PackOptions) (Summary, error) {
	return pack(ctx, sources, &opts, func(fill disk.Fill) error {
		file, _ := w.(disk.Stream)
		return fill(w, disk.OwnStream(file))
	})
}

// PackFile is [Pack] to the file at path. It writes a temporary file beside it,
// syncs that and renames it, so the file is either complete or untouched.
func PackFile(ctx context.Context, path string, sources []string, opts PackOptions) (Summary, error) {
	return pack(ctx, sources, &opts, func(fill disk.Fill) error {
		return disk.Output{System: orOS(opts.system), Path: path, Replace: opts.Force, Blame: onFile}.Write(ctx, fill)
	})
}

func pack(ctx context.Context, paths []string, opts *PackOptions, write func(fill disk.Fill) error) (Summary, error) {
	if opts.Reproducible && (opts.Owner || opts.Xattrs) {
		return Summary{}, badOptions("a reproducible archive cannot hold owners or extended attributes")
	}
	report := &reporter{Callbacks: opts.Callbacks}
	p, err := newPacker(opts.Compression, opts.Jobs, report)
	if err != nil {
		return Summary{}, err
	}
	p.follow, p.findHoles = opts.FollowSymlinks, opts.Reproducible
	sources, err := openSources(paths, opts)
	if err != nil {
		return Summary{}, err
	}
	defer sources.close()
	excludes, err := sources.excludes(opts.Exclude)
	if err != nil {
		return Summary{}, err
	}

	err = write(func(w io.Writer, own disk.OwnFiles) error {
		if err := sources.checkAgainst(own); err != nil {
			return err
		}
		tree := tree{sources: sources, excludes: excludes, own: own, gitIgnore: opts.GitIgnore, follow: opts.FollowSymlinks}
		if opts.OnProgress != nil {
			defer countAhead(ctx, tree, report)()
		}
		return p.run(ctx, w, func(ctx context.Context) error {
			return tree.walk(ctx, (&planner{packer: p, opts: opts, links: map[linkKey]string{}}).visit)
		})
	})
	return report.finish(p.stored, err)
}

// countAhead walks the tree a second time, in the background, to give progress a total.
func countAhead(ctx context.Context, t tree, report *reporter) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var counting sync.WaitGroup
	counting.Go(func() {
		var total int64
		seen := map[disk.ID]bool{}
		err := t.walk(ctx, func(f *found) error {
			if f.err == nil && f.info.Mode.IsRegular() && !seen[f.info.ID] {
				total += f.info.Size
				if f.info.Linked {
					seen[f.info.ID] = true
				}
			}
			return nil
		})
		if err == nil {
			report.expect(total)
		}
	})
	return func() {
		cancel()
		counting.Wait()
	}
}
