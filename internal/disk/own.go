package disk

import (
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// OwnFiles are the files of the archive being written or read, which a walk passes over.
type OwnFiles []ownFile

type ownFile struct {
	name string // empty if unknown
	id   ID
	// isPrefix makes it stand for all temporary files whose names start so.
	isPrefix bool
}

// Include reports whether a file is among them. The name counts where it is known, so
// that another hard link to the same file is still packed. Without IDs, it alone decides.
func (files OwnFiles) Include(name string, id ID) bool {
	for _, own := range files {
		if own.isPrefix && strings.HasPrefix(name, own.name) {
			return true
		}
		idAloneDecides := own.name == "" && id != ID{}
		if own.id == id && (own.name == name || idAloneDecides) {
			return true
		}
	}
	return false
}

// A Stream is a reader or writer that may be a file, as standard output can be.
type Stream interface{ Stat() (fs.FileInfo, error) }

// OwnStream returns the file behind a stream, which may be nil.
func OwnStream(stream Stream) OwnFiles {
	if stream == nil {
		return nil
	}
	info, err := stream.Stat()
	if err != nil || !IsRegular(info) {
		return nil
	}
	if id, _ := identify(stream, info); id != (ID{}) {
		return OwnFiles{{id: id}}
	}
	return OwnFiles{{name: info.Name()}}
}

// OwnPath returns the file at path, if there is one.
func OwnPath(path string) OwnFiles {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return nil
	}
	folder, name := filepath.Split(path)
	dir, err := OS{}.OpenDir(folder + ".")
	if err != nil {
		return nil
	}
	defer Release(dir)
	info, err := dir.Lookup(name, false)
	if err != nil || !info.Mode.IsRegular() {
		return nil
	}
	return OwnFiles{{name: name, id: info.ID}}
}

// SameFile reports whether two paths lead to one file that exists.
func SameFile(a, b string) bool {
	first, err := os.Stat(a)
	if err != nil {
		return false
	}
	second, err := os.Stat(b)
	return err == nil && os.SameFile(first, second)
}

// IsAt reports whether r reads the file at path.
func IsAt(r io.Reader, path string) bool {
	stream, ok := r.(Stream)
	if !ok {
		return false
	}
	opened, err := stream.Stat()
	if err != nil {
		return false
	}
	named, err := os.Stat(path)
	return err == nil && os.SameFile(opened, named)
}

// IsDevice reports whether something other than a regular file is at path.
func IsDevice(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !IsRegular(info)
}

// IsRegular is what to ask in place of info.Mode().IsRegular(), which on Windows is false for a file in the cloud.
func IsRegular(info fs.FileInfo) bool { return ModeOf(info).IsRegular() }
