package disk

import (
	"io/fs"
	"syscall"
)

// ModeOf is info.Mode, with the types and permissions that an archive is to store.
func ModeOf(info fs.FileInfo) fs.FileMode {
	facts, ok := info.Sys().(*syscall.Win32FileAttributeData)
	if !ok {
		return info.Mode()
	}
	mode := info.Mode()

	// Go calls most reparse points irregular. Microsoft's documentation of their tags tells two kinds apart.
	// A name surrogate, such as a junction, stands for another place, and so Go does not call it a folder.
	// Any other, such as a cloud placeholder, is a file or folder whose content a driver supplies.
	isJunction := facts.FileAttributes&syscall.FILE_ATTRIBUTE_DIRECTORY != 0 && !mode.IsDir()
	if isJunction || mode&fs.ModeSymlink != 0 {
		return fs.ModeSymlink | fs.ModePerm
	}
	const othersWrite = 0o022
	return mode &^ fs.ModeIrregular &^ othersWrite
}
