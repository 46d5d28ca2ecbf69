package disk

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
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

// Cause strips the operation and path that package os puts around an error.
func Cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		return linkErr.Err
	}
	return err
}

func setting(what string, err error) error {
	if err != nil {
		return fmt.Errorf("cannot set the %s: %w", what, err)
	}
	return nil
}
