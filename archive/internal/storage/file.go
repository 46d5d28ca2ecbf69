package storage

import (
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"harc/internal/disk"
)

// AsBlob returns the rest of r as a Blob, or nil if r cannot read at offsets.
// Closing the Blob leaves r open.
func AsBlob(r io.Reader) Blob {
	if blob, ok := r.(Blob); ok {
		return borrowed{blob}
	}
	rest := restOf(r)
	if rest == nil {
		return nil
	}
	if named, ok := r.(interface{ Name() string }); ok {
		return &file{Reader: rest, path: named.Name()}
	}
	return Nameless(rest)
}

// A borrowed Blob stays open for its owner.
type borrowed struct{ Blob }

func (borrowed) Close() {}

// restOf returns what r has from its position on, or nil if it cannot read at offsets. It leaves the position as it is.
func restOf(r io.Reader) *io.SectionReader {
	seekable, ok := r.(interface {
		io.ReaderAt
		io.Seeker
	})
	if !ok || !mayBeRegular(r) {
		return nil
	}
	start, err := seekable.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil
	}
	end, err := seekable.Seek(0, io.SeekEnd)
	if err != nil {
		return nil
	}
	if _, err := seekable.Seek(start, io.SeekStart); err != nil {
		return nil
	}
	return io.NewSectionReader(seekable, start, end-start)
}

// mayBeRegular rules out devices, some of which pretend to seek.
func mayBeRegular(r io.Reader) bool {
	stream, ok := r.(disk.Stream)
	if !ok {
		return true
	}
	info, err := stream.Stat()
	return err == nil && disk.IsRegular(info)
}

// Nameless returns r as a Blob that has no siblings.
func Nameless(r Reader) Blob { return nameless{r} }

type nameless struct{ Reader }

func (nameless) Sibling(Naming) (Blob, error) { return nil, fs.ErrNotExist }
func (nameless) Close()                       {}

// A file is a Blob in the local file system.
type file struct {
	Reader
	path   string
	opened *os.File // nil if the caller has opened it
}

// OpenFile opens a regular file. Anything else counts as absent, since opening a FIFO could block.
func OpenFile(path string) (Blob, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !disk.IsRegular(info) {
		return nil, fs.ErrNotExist
	}
	opened, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	rest := restOf(opened)
	if rest == nil { // Something else has just taken its place.
		_ = opened.Close() // only read
		return nil, fs.ErrNotExist
	}
	return &file{Reader: rest, path: path, opened: opened}, nil
}

func (f *file) Sibling(name Naming) (Blob, error) { return OpenFile(SiblingPath(f.path, name)) }

func (f *file) Close() {
	if f.opened != nil {
		_ = f.opened.Close() // only read
	}
}

// SiblingPath returns where a sibling of the archive at path belongs. If path is a
// symlink, that is beside the archive itself, unless only the link has such a sibling.
func SiblingPath(path string, name Naming) string {
	besidePath := rename(path, name)
	if _, err := os.Readlink(path); err != nil {
		return besidePath // It is no symlink.
	}
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		return besidePath
	}
	besideTarget := rename(target, name)
	if disk.Exists(besidePath) && !disk.Exists(besideTarget) {
		return besidePath
	}
	return besideTarget
}

func rename(path string, name Naming) string {
	folder, base := filepath.Split(path)
	return folder + name(base)
}
