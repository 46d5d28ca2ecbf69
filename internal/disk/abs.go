package disk

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

func names(path string) []string { return strings.Split(filepath.ToSlash(path), "/") }

// Abs is filepath.Abs that takes .. as the system does. After a symlink, it leads
// to the folder above the link's target, and not back to where the link is.
func Abs(path string) (string, error) { return AbsFrom("", path) }

// AbsFrom is Abs for a path that is relative to base, or to the current folder if base is empty.
func AbsFrom(base, path string) (_ string, err error) {
	if !filepath.IsAbs(path) && base != "" {
		path = base + string(filepath.Separator) + path
	}
	if !slices.Contains(names(path), "..") {
		return filepath.Abs(path)
	}
	if !filepath.IsAbs(path) {
		if base, err = os.Getwd(); err != nil {
			return "", err
		}
		path = base + string(filepath.Separator) + path
	}
	all := names(path)
	last := len(all) - 1
	for all[last] != ".." {
		last--
	}
	above, err := filepath.EvalSymlinks(strings.Join(all[:last+1], "/"))
	return filepath.Join(above, strings.Join(all[last+1:], "/")), Cause(err)
}

// Shown returns the path by which the user knows rel inside folder.
func Shown(folder, rel string) string {
	if !slices.Contains(names(folder), "..") {
		return filepath.Join(folder, rel)
	}
	// Cleaning would drop the name before .., and that may be a symlink.
	if folder = strings.TrimSuffix(strings.TrimSuffix(folder, "/."), "/"); rel == "" {
		return folder
	}
	return folder + string(filepath.Separator) + filepath.FromSlash(rel)
}

// Exists reports whether anything, even a broken symlink, is at path.
func Exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
