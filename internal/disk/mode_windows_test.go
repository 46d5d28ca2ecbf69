package disk

import (
	"io/fs"
	"syscall"
	"testing"
)

// A described file stands in for a reparse point, of which Wine has none.
type described struct {
	fs.FileInfo
	mode       fs.FileMode
	attributes uint32
}

func (d described) Mode() fs.FileMode { return d.mode }
func (d described) Sys() any          { return &syscall.Win32FileAttributeData{FileAttributes: d.attributes} }

func TestAPlaceholderIsAFileAndAJunctionALink(t *testing.T) {
	const file = syscall.FILE_ATTRIBUTE_REPARSE_POINT
	const folder = file | syscall.FILE_ATTRIBUTE_DIRECTORY
	for name, c := range map[string]struct {
		byGo       fs.FileMode
		attributes uint32
		want       fs.FileMode
	}{
		"a file in the cloud":   {fs.ModeIrregular | 0o666, file, 0o644},
		"a folder in the cloud": {fs.ModeIrregular | fs.ModeDir | 0o777, folder, fs.ModeDir | 0o755},
		"a junction":            {fs.ModeIrregular | 0o666, folder, fs.ModeSymlink | 0o777},
		"a symlink":             {fs.ModeSymlink | 0o666, file, fs.ModeSymlink | 0o777},
	} {
		if got := ModeOf(described{mode: c.byGo, attributes: c.attributes}); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
