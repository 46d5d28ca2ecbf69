package archive

import (
	"context"
	"io"
	"io/fs"
	"os"
	"sync"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/stages/pick"
	"harc/archive/internal/stages/view"
	"harc/internal/disk"
	"harc/internal/memory"
)

// An FS is an open archive of any format, as a read-only file system. It implements [fs.ReadDirFS],
// [fs.StatFS] and [fs.ReadLinkFS], and is safe for concurrent use. It can also be listed, unpacked and mounted.
//
// Its regular files implement [io.Seeker] and [io.ReaderAt], and decode only the
// sections that a read touches. Symlinks are followed as long as they stay inside
// the archive. Names need not be UTF-8. The Sys method of a file's information
// returns its [Entry].
type FS struct {
	view   *view.FS
	source io.Reader
	name   string // of the archive, if it has one
	// opening has been told of the entries that are left out.
	opening *reporting.Report

	mu sync.Mutex // An input allows one pass at a time.
	in *input     // nil once it is closed
}

// OpenOptions adjust [OpenReader].
type OpenOptions struct {
	// OnWarning is as in [Callbacks]. It is told of entries that are left out, such as devices.
	OnWarning func(error)
	Keys      Keys
	// ZipCharset is as in [ConvertOptions].
	ZipCharset string
}

// Open is [OpenReader] for the archive in r, of size bytes.
func Open(r io.ReaderAt, size int64) (*FS, error) { return OpenEncrypted(r, size, Keys{}) }

// OpenEncrypted is [Open] for an archive that may be encrypted.
func OpenEncrypted(r io.ReaderAt, size int64, keys Keys) (*FS, error) {
	return OpenReader(context.Background(), firstBytesOf(r, size), OpenOptions{Keys: keys})
}

// OpenReader reads the list of entries into memory. r must stay readable for as long as the FS is used,
// whereas ctx matters only during the call.
//
// What has no random access is decoded once into a temporary file, which is encrypted if the archive is.
// For a stream or a compressed tar, that happens now. For a 7z, a solid RAR
// or a large file in a zip, it happens on the first read.
func OpenReader(ctx context.Context, r io.Reader, opts OpenOptions) (_ *FS, err error) {
	defer export(&err)
	defer memory.Recover(&err)
	defer pointToRepair(ctx, r, &err)
	report := newReport(Callbacks{OnWarning: opts.OnWarning})
	in, err := openInput(ctx, r, reading{keys: opts.Keys, zipCharset: opts.ZipCharset}, report)
	if err != nil {
		return nil, err
	}
	fsys := &FS{source: r, name: in.stored.Label.Name, opening: report, in: in}
	if err := fsys.readEntries(ctx); err != nil {
		in.close()
		return nil, err
	}
	return fsys, nil
}

func (fsys *FS) readEntries(ctx context.Context) error {
	entries, err := fsys.in.pick(ctx, pick.Needs{Final: true, AnyOrder: true})
	if err != nil {
		return err
	}
	fsys.in.entries = entries.Archive()
	describe := func(e entry.Listed) any { return Entry(e) }
	fsys.view, err = view.New(ctx, entries.Scan, view.Options{Spill: fsys.in.spill.Keep, Describe: describe, Fetch: fsys.fetch})
	return err
}

// pass lets work read the archive once more, as if it had just been opened with these options.
func (fsys *FS) pass(how reading, report *reporting.Report, work func(*input) error) error {
	fsys.mu.Lock()
	defer fsys.mu.Unlock()
	if fsys.in == nil {
		return fs.ErrClosed
	}
	fsys.in.how = how
	fsys.in.report = report
	fsys.in.faults = nil
	return memory.Try(func() error { return work(fsys.in) })
}

// fetch is a view.Fetch. It goes on past a damaged file, whose pieces carry the error.
func (fsys *FS) fetch(ctx context.Context, paths []string, to entry.Consumer) error {
	return fsys.pass(reading{Selection: Selection{Names: paths}}, new(reporting.Report), func(in *input) error {
		in.faults = new(damage.Log)
		entries, err := in.pick(ctx, pick.Needs{Final: true})
		if err != nil {
			return err
		}
		return entries.Scan(ctx, to)
	})
}

// List returns the entries that the function [List] would yield.
func (fsys *FS) List(ctx context.Context, selection Selection) (entries []Entry, err error) {
	defer export(&err)
	err = fsys.pass(reading{Selection: selection}, new(reporting.Report), func(in *input) error {
		return in.list(ctx, func(e Entry) error {
			entries = append(entries, e)
			return nil
		})
	})
	return entries, err
}

// Unpack is like the function [Unpack]. The Keys and ZipCharset of opts have no effect, since the
// archive is open, and Salvage is refused. Its callbacks must not use the FS.
func (fsys *FS) Unpack(ctx context.Context, dir string, opts UnpackOptions) (summary Summary, err error) {
	defer export(&err)
	if opts.Salvage {
		return Summary{}, problem.BadOptions("an archive that is open cannot be salvaged")
	}
	if err := opts.check(); err != nil {
		return Summary{}, err
	}
	err = fsys.pass(opts.reading(), newReport(opts.Callbacks), func(in *input) (err error) {
		summary, err = in.unpackInto(ctx, dir, ownFiles(ctx, fsys.source), &opts)
		return err
	})
	return summary, err
}

// Close gives up any temporary file, and makes further reads fail. It leaves the reader open, and its error is always nil.
func (fsys *FS) Close() error {
	fsys.view.Close()
	fsys.mu.Lock()
	defer fsys.mu.Unlock()
	if fsys.in != nil {
		fsys.in.close()
		fsys.in = nil
	}
	return nil
}

// firstBytesOf keeps the name of a file that is wanted whole, since further volumes are found by it.
func firstBytesOf(r io.ReaderAt, size int64) io.Reader {
	section := io.NewSectionReader(r, 0, size)
	if file, ok := r.(*os.File); ok {
		if info, err := file.Stat(); err == nil && disk.IsRegular(info) && info.Size() == size {
			return wholeFile{section, file}
		}
	}
	return section
}

// A wholeFile reads a file without regard to its position.
type wholeFile struct {
	*io.SectionReader
	file *os.File
}

func (f wholeFile) Name() string               { return f.file.Name() }
func (f wholeFile) Stat() (fs.FileInfo, error) { return f.file.Stat() }

// Open implements [fs.FS].
func (fsys *FS) Open(name string) (fs.File, error) { return fsys.view.Open(name) }

// Stat implements [fs.StatFS].
func (fsys *FS) Stat(name string) (fs.FileInfo, error) { return fsys.view.Stat(name) }

// Lstat implements [fs.ReadLinkFS].
func (fsys *FS) Lstat(name string) (fs.FileInfo, error) { return fsys.view.Lstat(name) }

// ReadLink implements [fs.ReadLinkFS].
func (fsys *FS) ReadLink(name string) (string, error) { return fsys.view.ReadLink(name) }

// ReadDir implements [fs.ReadDirFS].
func (fsys *FS) ReadDir(name string) ([]fs.DirEntry, error) { return fsys.view.ReadDir(name) }
