//go:build !linux || osroot

package disk

import (
	"errors"
	"io"
	"os"
)

// list implements Dir.List and closes dir. It reads in batches, since entries
// are several times the size of their names.
func list(dir *os.File) (names []string, err error) {
	const batch = 1024
	defer func() { _ = dir.Close() }() // only read
	for {
		entries, err := dir.ReadDir(batch)
		for _, entry := range entries {
			if entry.IsDir() {
				names = append(names, entry.Name()+"/")
			} else {
				names = append(names, entry.Name())
			}
		}
		if errors.Is(err, io.EOF) {
			return names, nil
		}
		if err != nil {
			return nil, Cause(err)
		}
	}
}
