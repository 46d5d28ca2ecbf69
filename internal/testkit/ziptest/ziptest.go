// Package ziptest builds zip archives for tests, entry by entry, including those that harc would never write.
package ziptest

import (
	"archive/zip"
	"bytes"
	"io"
	"testing"

	"harc/internal/testkit/check"
)

// An Entry is a header with its content. For a folder, the name ends in a slash. For a symlink, the header's mode
// says so and the content is the target.
type Entry struct {
	zip.FileHeader
	Content string
	// Raw writes the header and the content as they are, even if the method, the sizes or the CRC are wrong.
	Raw bool
}

// File returns a file that is stored without compression.
func File(name, content string) Entry {
	return Entry{FileHeader: zip.FileHeader{Name: name}, Content: content}
}

// Build returns a zip of the entries, in their order.
func Build(t testing.TB, entries ...Entry) []byte {
	t.Helper()
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for _, entry := range entries {
		create := w.CreateHeader
		if entry.Raw {
			create = w.CreateRaw
		}
		content, err := create(&entry.FileHeader)
		check.Must(t, err)
		_, err = io.WriteString(content, entry.Content)
		check.Must(t, err)
	}
	check.Must(t, w.Close())
	return archive.Bytes()
}
