package archive

import (
	"io"
	"slices"

	"harc/archive/internal/formats"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/crypt"
)

// A Container is a format of archive.
type Container string

// Containers that can be read. All but TarBz2 can also be written.
const (
	Harc   Container = "harc"
	Tar    Container = "tar"
	TarGz  Container = "tar.gz"
	TarZst Container = "tar.zst"
	TarXz  Container = "tar.xz"
	TarBz2 Container = "tar.bz2"
	Zip    Container = "zip"
)

// ContainerInfo says what this version can do with a container.
type ContainerInfo struct {
	Container Container
	// Endings are those of its file names, in lower case and with the dot.
	Endings            []string
	Readable, Writable bool
	// SingleFile marks one compressed file, such as notes.txt.gz. It is read as an archive of one entry.
	SingleFile bool
}

// Containers returns all that this version knows, also those that it can only name.
func Containers() []ContainerInfo {
	var all []ContainerInfo
	for _, f := range formats.All {
		all = append(all, ContainerInfo{
			Container: Container(f.Name), Endings: slices.Clone(f.Endings),
			Readable: f.Open != nil, Writable: f.Write != nil, SingleFile: f.Has(formats.SingleFile),
		})
	}
	return all
}

// Detect goes by the first 512 bytes of a file. It returns the container that
// starts so, if any, or else whether the file is encrypted. It takes any
// compressed stream for a compressed tar, since only reading it can tell.
func Detect(start []byte) (container Container, encrypted bool) {
	if f := formats.Detect(start); f != nil {
		return Container(f.Name), false
	}
	return "", crypt.Starts(start)
}

// NeedsPassphrase reports whether a file is encrypted with a passphrase, and not to keys. Like [Detect], it goes by 512 bytes.
func NeedsPassphrase(start []byte) bool { return crypt.NeedsPassphrase(start) }

func startsLikeArchive(path string) bool {
	container, encrypted := Detect(startOf(path))
	return container != "" || encrypted
}

// startOf returns enough of a file for Detect, or nil if it cannot be read.
func startOf(path string) []byte {
	file, err := storage.OpenFile(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	start, _ := io.ReadAll(io.NewSectionReader(file, 0, driver.StartSize))
	return start
}
