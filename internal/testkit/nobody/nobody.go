// Package nobody runs a test as an ordinary user, since permissions mean nothing to root.
package nobody

import (
	"os"
	"testing"

	"harc/internal/testkit/system"
)

// Reran does nothing for an ordinary user, and returns false. For root, it runs the calling test again as the
// user nobody, in a process of its own, and returns true. A top-level test starts with:
//
//	if nobody.Reran(t) {
//		return
//	}
func Reran(t *testing.T) bool {
	t.Helper()
	system.NeedsUnix(t, "modes that shut a user out")
	if os.Geteuid() != 0 {
		return false
	}
	rerun(t)
	return true
}
