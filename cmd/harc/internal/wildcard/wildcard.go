// Package wildcard expands * and ? in paths, as programs on Windows must do for themselves.
//
// Unlike filepath.Glob, it ignores case and takes brackets for parts of names. A folder
// that it cannot read is an error, since its files would otherwise be left out in silence.
package wildcard

import (
	"cmp"
	"os"
	"path"
	"path/filepath"
	"strings"

	"harc/internal/disk"
)

const wildcards = "*?"

// In reports whether a path has any. The ? in the prefix \\?\ is none.
func In(typed string) bool {
	return strings.ContainsAny(typed[len(filepath.VolumeName(typed)):], wildcards)
}

// Expand returns the paths that exist and match, in the order of their names.
func Expand(typed string) ([]string, error) {
	if !In(typed) {
		if !disk.Exists(typed) {
			return nil, nil
		}
		return []string{typed}, nil
	}
	folder, pattern, rest := cut(typed)
	entries, err := os.ReadDir(cmp.Or(folder, "."))
	if err != nil && !disk.Missing(err) {
		return nil, err
	}
	var paths []string
	for _, entry := range entries {
		if !matches(pattern, entry.Name()) {
			continue
		}
		if rest == "" {
			paths = append(paths, folder+entry.Name())
			continue
		}
		if info, err := os.Stat(folder + entry.Name()); err != nil || !info.IsDir() {
			continue
		}
		below, err := Expand(folder + entry.Name() + rest)
		if err != nil {
			return nil, err
		}
		paths = append(paths, below...)
	}
	return paths, nil
}

// cut returns the first name that has a wildcard, and all before and after it.
func cut(typed string) (folder, pattern, rest string) {
	volume := len(filepath.VolumeName(typed))
	first := volume + strings.IndexAny(typed[volume:], wildcards)
	folder, _ = filepath.Split(typed[:first])
	pattern, _, _ = strings.Cut(filepath.ToSlash(typed[len(folder):]), "/")
	return folder, pattern, typed[len(folder)+len(pattern):]
}

// matches lets NAME.* stand for NAME too, and so *.* for every name, as cmd.exe does.
func matches(pattern, name string) bool {
	if stem, isCut := strings.CutSuffix(pattern, ".*"); isCut && stem != "" && matches(stem, name) {
		return true
	}
	glob := strings.ReplaceAll(disk.FoldCase(pattern), "[", `\[`)
	matched, _ := path.Match(glob, disk.FoldCase(name)) // Without brackets, every glob is valid.
	return matched
}
