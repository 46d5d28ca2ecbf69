package disk

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

func splitNames(path string) []string { return strings.Split(filepath.ToSlash(path), "/") }

// hasDotDot reports whether a path has a .. that only the system can resolve. Windows does that by the text alone.
func hasDotDot(path string) bool { return !onWindows && slices.Contains(splitNames(path), "..") }

// isRelative is false also for the paths of Windows that have only a drive or only a root.
func isRelative(path string) bool {
	return filepath.VolumeName(path) == "" && (path == "" || !os.IsPathSeparator(path[0]))
}

// joinUncleaned is filepath.Join without the cleaning, which would drop the name before .. although it may be a symlink.
func joinUncleaned(folder, path string) string { return folder + string(filepath.Separator) + path }

// Abs is filepath.Abs that takes .. as the system does. After a symlink, it leads
// to the folder above the link's target, and not back to where the link is.
func Abs(path string) (string, error) { return AbsFrom("", path) }

// AbsFrom is Abs for a path that is relative to base, or to the current folder if base is empty.
func AbsFrom(base, path string) (string, error) {
	if isRelative(path) && base != "" {
		path = joinUncleaned(base, path)
	}
	if !hasDotDot(path) {
		return filepath.Abs(path)
	}
	if !filepath.IsAbs(path) {
		current, err := os.Getwd()
		if err != nil {
			return "", err
		}
		path = joinUncleaned(current, path)
	}

	// Symlinks are resolved up to the last .., and the names after it stay as they are.
	names := splitNames(path)
	cut := len(names)
	for names[cut-1] != ".." {
		cut--
	}
	above, err := filepath.EvalSymlinks(strings.Join(names[:cut], "/"))
	return filepath.Join(above, strings.Join(names[cut:], "/")), Cause(err)
}

// Shown returns the path by which the user knows rel inside folder.
func Shown(folder, rel string) string {
	if !hasDotDot(folder) {
		return filepath.Join(folder, rel)
	}
	folder = strings.TrimSuffix(folder, "/.")
	folder = strings.TrimSuffix(folder, "/")
	if rel == "" {
		return folder
	}
	return joinUncleaned(folder, filepath.FromSlash(rel))
}

// Exists reports whether anything, even a broken symlink, is at path.
func Exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
