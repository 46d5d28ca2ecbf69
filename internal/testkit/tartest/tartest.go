// Package tartest builds tar archives for tests, entry by entry, including those that harc would never write.
package tartest

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"io"
	"testing"

	"harc/internal/testkit/check"
)

// An Entry is a header with its content. [Build] sets the header's Size.
type Entry struct {
	tar.Header
	Content string
}

// File returns a regular file of mode 644.
func File(name, content string) Entry {
	return Entry{Header: tar.Header{Typeflag: tar.TypeReg, Name: name, Mode: 0o644}, Content: content}
}

// Folder returns a folder of mode 755.
func Folder(name string) Entry {
	return Entry{Header: tar.Header{Typeflag: tar.TypeDir, Name: name, Mode: 0o755}}
}

// Symlink returns a symlink.
func Symlink(name, target string) Entry {
	return Entry{Header: tar.Header{Typeflag: tar.TypeSymlink, Name: name, Linkname: target, Mode: 0o777}}
}

// HardLink returns a hard link of mode 644.
func HardLink(name, target string) Entry {
	return Entry{Header: tar.Header{Typeflag: tar.TypeLink, Name: name, Linkname: target, Mode: 0o644}}
}

// Build returns a tar of the entries, in their order.
func Build(t testing.TB, entries ...Entry) []byte {
	t.Helper()
	var archive bytes.Buffer
	w := tar.NewWriter(&archive)
	for _, entry := range entries {
		entry.Size = int64(len(entry.Content))
		check.Must(t, w.WriteHeader(&entry.Header))
		_, err := io.WriteString(w, entry.Content)
		check.Must(t, err)
	}
	check.Must(t, w.Close())
	return archive.Bytes()
}

// Gzip returns data as one gzip member, which makes a tar.gz of a tar.
func Gzip(t testing.TB, data []byte) []byte {
	t.Helper()
	var compressed bytes.Buffer
	w, err := gzip.NewWriterLevel(&compressed, gzip.BestSpeed)
	check.Must(t, err)
	_, err = w.Write(data)
	check.Must(t, err)
	check.Must(t, w.Close())
	return compressed.Bytes()
}
