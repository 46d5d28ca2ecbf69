// Package mount shows a view as a read-only folder, through FUSE.
package mount

import "errors"

// Options adjust Serve.
type Options struct {
	// Name is what the system's list of mounts shows as the source.
	Name string
	// OnMounted is called once the folder can be used.
	OnMounted func()
	// Warn is told once of each file that cannot be read.
	Warn func(error)
}

// ErrNoFUSE is wrapped by an error that says what to install.
var ErrNoFUSE = errors.New("mounting needs FUSE")
