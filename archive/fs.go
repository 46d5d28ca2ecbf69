package archive

import (
	"context"
	"io"
	"io/fs"
	"os"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/stages/pick"
	"harc/archive/internal/stages/view"
	"harc/internal/memory"
)

// An FS is a read-only view of an archive. It implements [fs.ReadDirFS],
// [fs.StatFS] and [fs.ReadLinkFS], and is safe for concurrent use.
//
// Its regular files implement [io.Seeker] and [io.ReaderAt], and decode only the
// sections that a read touches. Symlinks are followed as long as they stay inside
// the archive. Names need not be UTF-8. The Sys method of a file's information
// returns its [Entry].
type FS struct{ view *view.FS }

// Open reads the index of the harc archive in r, of size bytes, into memory. r
// must stay readable for as long as the FS is used.
func Open(r io.ReaderAt, size int64) (*FS, error) { return OpenEncrypted(r, size, Keys{}) }

// OpenEncrypted is [Open] for an archive that may be encrypted.
func OpenEncrypted(r io.ReaderAt, size int64, keys Keys) (_ *FS, err error) {
	defer export(&err)
	defer memory.Recover(&err)
	ctx := context.Background()
	in, err := openInput(ctx, firstBytesOf(r, size), reading{keys: keys, from: Harc}, new(reporting.Report))
	if err != nil {
		return nil, err
	}
	// With an index nothing goes to the spill file, so the input needs no closing.
	if err := in.requireIndex(); err != nil {
		return nil, err
	}
	entries, err := in.pick(ctx, pick.Needs{Final: true})
	if err != nil {
		return nil, err
	}
	v, err := view.New(ctx, entries.Scan, in.spill.Keep, func(e entry.Listed) any { return Entry(e) })
	if err != nil {
		return nil, err
	}
	return &FS{v}, nil
}

// firstBytesOf keeps the name of a file that is wanted whole, since further volumes are found by it.
func firstBytesOf(r io.ReaderAt, size int64) io.Reader {
	section := io.NewSectionReader(r, 0, size)
	if file, ok := r.(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() && info.Size() == size {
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
