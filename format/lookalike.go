package format

import "bytes"

// startSize is how many bytes checkHeader wants, so that it can tell a tar.
const startSize = 512

// lookalikes are the files that this package is most often given by mistake. They
// only make an error more helpful. Package archive decides what harc can read.
var lookalikes = []struct {
	called string
	offset int
	magic  string
}{
	{"a tar file", 257, "ustar"},
	{"a zip file", 0, "PK\x03\x04"},
	{"a gzip file", 0, "\x1f\x8b"},
	{"an age file", 0, "age-encryption.org/"},
}

// lookalike returns what a file that starts so is called, or "".
func lookalike(start []byte) string {
	for _, other := range lookalikes {
		if len(start) > other.offset && bytes.HasPrefix(start[other.offset:], []byte(other.magic)) {
			return other.called
		}
	}
	return ""
}
