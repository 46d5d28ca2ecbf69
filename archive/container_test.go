package archive

import (
	"bytes"
	"slices"
	"testing"

	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
)

func TestEveryWritableContainerIsDetectedAndRead(t *testing.T) {
	src := filetree.Files{"a": "text"}.Build(t)
	var written []string
	for _, info := range Containers() {
		var archive bytes.Buffer
		_, err := Pack(t.Context(), &archive, []string{src}, PackOptions{To: info.Container})
		if !info.Writable {
			check.Error(t, err, ErrOptions, "cannot write")
			continue
		}
		check.Must(t, err)
		written = append(written, string(info.Container))
		if found, encrypted := Detect(archive.Bytes()); found != info.Container || encrypted || !info.Readable {
			t.Errorf("%+v is detected as %q, encrypted: %v", info, found, encrypted)
		}
		if !slices.Contains(info.Endings, "."+string(info.Container)) {
			t.Errorf("%+v lacks its own name as an ending", info)
		}
	}
	check.Strings(t, written, "harc", "tar", "tar.gz", "tar.zst", "tar.xz", "zip")
}

func TestDetectTellsEncryptedFromUnknown(t *testing.T) {
	for start, want := range map[string]bool{
		"age-encryption.org/v1\n": true, "-----BEGIN AGE ENCRYPTED FILE-----\n": true, "plain text": false, "": false,
	} {
		if found, encrypted := Detect([]byte(start)); found != "" || encrypted != want {
			t.Errorf("%q: got %q, encrypted: %v", start, found, encrypted)
		}
	}
}
