//go:build unix

package disk

import "io/fs"

// ModeOf is info.Mode, with the types and permissions that an archive is to store.
func ModeOf(info fs.FileInfo) fs.FileMode { return info.Mode() }
