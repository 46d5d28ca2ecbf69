//go:build !linux && !darwin

package mount

import (
	"context"
	"fmt"

	"harc/archive/internal/stages/view"
)

// Check always fails on this system.
func Check(string) error {
	return fmt.Errorf("%w, which harc can use only on Linux and macOS", ErrNoFUSE)
}

// Serve does too.
func Serve(_ context.Context, _ *view.FS, dir string, _ Options) error { return Check(dir) }
