package zipfile

import (
	"errors"
	"slices"
	"strings"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/zipfile/zipdir"
)

// hasContent is false for a folder whose writer gave it the size that it has on disk, or deflated its zero bytes.
func hasContent(f *zipdir.Entry) bool { return f.UncompressedSize > 0 && f.CompressedSize > 0 }

// slashed takes backslashes for separators, but not one at the end of a file's name.
// There it is the second byte of a letter, as in Shift JIS, GBK and Big5.
func slashed(f *zipdir.Entry, path string, guessed bool) string {
	stem, endsInBackslash := strings.CutSuffix(path, `\`)
	mayEndLetter := guessed && len(f.Name) >= 2 && f.Name[len(f.Name)-2] >= 0x80
	if endsInBackslash && (hasContent(f) || mayEndLetter && !f.Mode().IsDir()) {
		return strings.ReplaceAll(stem, `\`, "/") + `\`
	}
	return strings.ReplaceAll(path, `\`, "/")
}

var errFolderContent = errors.New("it has content, but is also the folder of other entries")

// isFolder decides by the name and the attributes, but does not let them cost any content in silence.
func (a *Archive) isFolder(f *zipdir.Entry, path string, report entry.Reporter) bool {
	switch {
	case !strings.HasSuffix(path, "/"):
		return f.Mode().IsDir() && f.UncompressedSize == 0
	case !hasContent(f):
		return true
	case a.hasEntriesIn(f.Name):
		report.Warn(problem.LeftOut(path, errFolderContent))
		return true
	}
	return false
}

// hasEntriesIn reports whether a longer name starts with that of a folder.
func (a *Archive) hasEntriesIn(folder string) bool {
	if a.sortedNames == nil {
		for _, f := range a.directory.Entries {
			a.sortedNames = append(a.sortedNames, f.Name)
		}
		slices.Sort(a.sortedNames)
	}
	next, _ := slices.BinarySearch(a.sortedNames, folder+"\x00")
	return next < len(a.sortedNames) && strings.HasPrefix(a.sortedNames[next], folder)
}
