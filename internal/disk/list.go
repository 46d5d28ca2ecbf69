package disk

import (
	"errors"
	"io"
	"os"
)

// list implements Dir.List and closes dir. It reads in batches, since entries
// are several times the size of their names.
func list(dir *os.File) (names []string, err error) {
	defer func() { _ = dir.Close() }()
	for {
		entries, err := dir.ReadDir(1024)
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
