package driver

import (
	"bytes"
	"slices"
)

// StartSize is how many bytes tell a format, unless the file is shorter.
const StartSize = 512

// Magic returns a test for whether a file starts with any of the given bytes.
func Magic(magics ...string) func(start []byte) bool {
	return func(start []byte) bool {
		return slices.ContainsFunc(magics, func(magic string) bool { return bytes.HasPrefix(start, []byte(magic)) })
	}
}
