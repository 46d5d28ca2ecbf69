// Package system tells tests what the operating system can do, and skips those that need more.
package system

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"sync"
	"testing"
)

// IsWindows is true under Wine too.
const IsWindows = runtime.GOOS == "windows"

// NeedsUnix skips the test on Windows, which lacks that.
func NeedsUnix(t testing.TB, lacking string) {
	t.Helper()
	if IsWindows {
		t.Skip("Windows has no " + lacking)
	}
}

// HasSymlinks tries one out, since Wine reports success without making any.
var HasSymlinks = sync.OnceValue(func() bool {
	if !IsWindows {
		return true
	}
	dir, err := os.MkdirTemp("", "harc-symlinks-")
	if err != nil {
		return false
	}
	defer func() { _ = os.RemoveAll(dir) }() // It holds nothing of value.
	link := filepath.Join(dir, "link")
	if err := os.Symlink("target", link); err != nil {
		return false
	}
	_, err = os.Readlink(link)
	return err == nil
})

// NeedsSymlinks skips the test if none can be made.
func NeedsSymlinks(t testing.TB) {
	t.Helper()
	if !HasSymlinks() {
		t.Skip("Wine has no symlinks, and Windows only for a user with the privilege")
	}
}

var unfitForWindows = regexp.MustCompile(`[\x00-\x1f<>:"\\|?*\x{fffd}]|[ .]$|[ .]/`)

// NeedsPath skips the test on Windows if a path has characters that no file can have there. Its names are separated by slashes.
func NeedsPath(t testing.TB, path string) {
	t.Helper()
	if unfitForWindows.MatchString(path) {
		NeedsUnix(t, fmt.Sprintf("paths like %q", path))
	}
}
