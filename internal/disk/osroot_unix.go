//go:build unix && (!(linux || darwin) || osroot)

package disk

import (
	"os"
	"time"
)

// statusTime is zero, since each Unix has it in another field.
func statusTime(*os.File) time.Time { return time.Time{} }

// isInUse is false, since Unix does not mind if a file is open.
func isInUse(string) bool { return false }
