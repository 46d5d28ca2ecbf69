package driver

import (
	"bytes"
	"slices"

	"harc/archive/internal/storage"
)

// StartSize is how many bytes tell a format, unless the file is shorter.
const StartSize = 512

// Magic returns a test for whether a file starts with any of the given bytes.
func Magic(magics ...string) func(start []byte) bool {
	return func(start []byte) bool {
		return slices.ContainsFunc(magics, func(magic string) bool { return bytes.HasPrefix(start, []byte(magic)) })
	}
}

// StartsProgram knows the programs of Windows, Linux and macOS, and scripts. An archive may stand behind one that unpacks it.
var StartsProgram = Magic("MZ", "\x7fELF", "\xcf\xfa\xed\xfe", "\xce\xfa\xed\xfe", "\xca\xfe\xba\xbe", "#!")

// PeekProgram returns up to reach bytes of an input that starts as a program does, and nothing of any other.
func PeekProgram(in *storage.Input, reach int) ([]byte, error) {
	start, err := in.Peek(StartSize)
	if err != nil || !StartsProgram(start) {
		return nil, err
	}
	if in.Blob == nil {
		reach = min(reach, storage.MaxPeek)
	}
	return in.Peek(reach)
}
