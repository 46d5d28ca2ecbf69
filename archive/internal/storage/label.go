package storage

import (
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"harc/internal/disk"
)

// A Label is what the file system says of an archive's file. Whatever is not known is zero.
type Label struct {
	// Name has no folder, and none of the endings that say only how the bytes are stored.
	Name    string
	Mode    fs.FileMode
	ModTime time.Time
}

// storageEndings are those of a first volume and of an age file, from the outside in.
var storageEndings = []string{".000", ".001", ".age"}

// LabelOf returns the label of the file that r reads, if it reads one.
func LabelOf(r io.Reader) (label Label) {
	if !mayBeRegular(r) {
		return label // The name of a pipe is not that of what comes through it.
	}
	if remote := AsRemote(r); remote != nil {
		label = remote.RemoteLabel()
	}
	if named, ok := r.(interface{ Name() string }); ok && named.Name() != "" && named.Name() != os.Stdin.Name() {
		label.Name = filepath.Base(named.Name())
	}
	for _, ending := range storageEndings {
		label.Name = strings.TrimSuffix(label.Name, ending)
	}
	if file, ok := r.(disk.Stream); ok {
		if info, err := file.Stat(); err == nil {
			label.Mode = info.Mode().Perm()
			label.ModTime = info.ModTime()
		}
	}
	return label
}
