package disk

import "io/fs"

// OwnFiles are the files of the archive being written or read, which a walk passes over.
type OwnFiles []ownFile

type ownFile struct {
	name string // empty if unknown
	id   ID
}

// Include reports whether a file is among them. Without IDs, the name decides.
func (files OwnFiles) Include(name string, id ID) bool {
	for _, own := range files {
		if own.id == id && (own.name == name || own.name == "" && id != ID{}) {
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
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	if id, _ := identify(stream, info); id != (ID{}) {
		return OwnFiles{{id: id}}
	}
	return OwnFiles{{name: info.Name()}}
}
