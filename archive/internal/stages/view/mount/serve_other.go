//go:build !(linux && !386 && !arm && !mips && !mipsle) && !darwin

package mount

import (
	"context"
	"fmt"

	"harc/archive/internal/stages/view"
)

// Check always fails on this system. The library for FUSE does not compile for 32-bit Linux.
func Check(string) error {
	return fmt.Errorf("%w, which harc can use only on 64-bit Linux and macOS", ErrNoFUSE)
}

// Serve does too.
func Serve(_ context.Context, _ *view.FS, dir string, _ Options) error { return Check(dir) }
