package archive

import (
	"path/filepath"
	"testing"

	"harc/internal/testkit/filetree"
	"harc/internal/testkit/rartest"
	"harc/internal/testkit/ziptest"
)

// storedIn7z returns an uncompressed 7z of the files, made with any further flags.
func storedIn7z(t *testing.T, content files, flags string) []byte {
	archive := filepath.Join(t.TempDir(), "a.7z")
	runCommand(t, content.Build(t), "7zz a -mx=0 "+flags+" ARCHIVE .", archive)
	return filetree.ReadFile(t, archive)
}

func TestTheOutermostArchiveBehindAProgramIsRead(t *testing.T) {
	t.Parallel()
	holders := map[string]func(t *testing.T, content string) []byte{
		"zip": func(t *testing.T, content string) []byte {
			stored := ziptest.File("f", content)
			stored.Method = 0
			return ziptest.Build(t, stored)
		},
		"7z": func(t *testing.T, content string) []byte { return storedIn7z(t, files{"f": content}, "") },
		"rar": func(_ *testing.T, content string) []byte {
			return rartest.Archive{Entries: []rartest.Entry{{Name: "f", Content: content}}}.Bytes()
		},
	}
	program := "MZ" + noise(1, 300_000) // longer than a stream can be peeked at
	for _, c := range []struct{ outer, inner string }{{"7z", "zip"}, {"rar", "zip"}, {"zip", "7z"}, {"zip", "rar"}} {
		t.Run(c.inner+" in "+c.outer, func(t *testing.T) {
			inner := string(holders[c.inner](t, "text"))
			archive := append([]byte(program), holders[c.outer](t, inner)...)
			bothWays(t, func(t *testing.T, open opener) {
				filetree.Same(t, unpackedTree(t, open(archive), UnpackOptions{}), files{"f": inner})
			})
		})
	}
}
