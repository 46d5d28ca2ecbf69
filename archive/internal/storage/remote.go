package storage

import "io"

// A Remote reader gets its bytes over a network. It has no siblings, and is not read again just to give advice.
type Remote interface {
	// RemoteLabel returns what the other side says of the file.
	RemoteLabel() Label
}

// AsRemote returns the Remote that r is or is a section of, or nil.
func AsRemote(r io.Reader) Remote {
	if section, ok := r.(*io.SectionReader); ok {
		outer, _, _ := section.Outer()
		remote, _ := outer.(Remote)
		return remote
	}
	remote, _ := r.(Remote)
	return remote
}
