package filetree

import (
	"os"
	"testing"

	"harc/internal/testkit/check"
)

// WriteSparse makes a file of the given size that has the text "data" at each offset, and holes elsewhere.
// It skips the test if the file system cannot.
func WriteSparse(t testing.TB, path string, size int64, offsets ...int64) {
	t.Helper()
	file, err := os.Create(path)
	check.Must(t, err)
	defer func() { check.Must(t, file.Close()) }()
	if err := file.Truncate(size); err != nil || DiskUsage(t, path) > 0 {
		t.Skipf("needs a file system with sparse files of %d bytes: %v", size, err)
	}
	for _, offset := range offsets {
		_, err := file.WriteAt([]byte("data"), offset)
		check.Must(t, err)
	}
}
