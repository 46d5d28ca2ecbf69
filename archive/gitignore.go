package archive

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"harc/archive/internal/pattern"
	"harc/internal/disk"
	"harc/internal/textfile"
)

const ignoreFile = ".gitignore"

// withRules adds the rules of an ignore file, if dir has it. They apply below
// path, inside the repository. Like git, it does not follow a symlink there.
func withRules(outer *pattern.Ignore, dir disk.Dir, name, path string) (*pattern.Ignore, error) {
	info, err := dir.Lookup(name, false)
	if errors.Is(err, fs.ErrNotExist) || err == nil && !info.Mode.IsRegular() {
		return outer, nil
	}
	var lines []string
	if err == nil {
		lines, err = readLines(dir, name, info.Size)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read its %s: %w", name, err)
	}
	return outer.With(path, lines), nil
}

func readLines(dir disk.Dir, name string, size int64) ([]string, error) {
	file, err := dir.Open(name, false)
	if err != nil {
		return nil, err
	}
	defer disk.Release(file)
	data, err := io.ReadAll(io.NewSectionReader(file, 0, size))
	if err != nil {
		return nil, err
	}
	return textfile.Lines(data)
}

// outerIgnore returns the rules that reach a folder from the repository around
// it, and the folder's path inside that. A folder that is itself ignored was
// asked for all the same, so no outer rule applies to it.
func outerIgnore(folder string) (ignore *pattern.Ignore, inside string, err error) {
	top, err := filepath.Abs(folder)
	if err == nil {
		top, err = filepath.EvalSymlinks(top)
	}
	if err != nil {
		return nil, "", onFile(folder, err)
	}
	var descent []string
	for ; !exists(filepath.Join(top, ".git")); top = filepath.Dir(top) {
		if filepath.Dir(top) == top {
			return nil, "", nil
		}
		descent = append(descent, filepath.Base(top))
	}

	add := func(folder, name string) error {
		dir, err := disk.OS{}.OpenDir(folder)
		if err == nil {
			defer disk.Release(dir)
			ignore, err = withRules(ignore, dir, name, inside)
		}
		return onFile(folder, err)
	}
	if info := filepath.Join(top, ".git", "info"); exists(info) {
		if err := add(info, "exclude"); err != nil {
			return nil, "", err
		}
	}
	for _, name := range slices.Backward(descent) {
		if err := add(filepath.Join(top, inside), ignoreFile); err != nil {
			return nil, "", err
		}
		if inside = disk.Join(inside, name); ignore.Match(inside, true) {
			return nil, "", nil
		}
	}
	return ignore, inside, nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
