package singlefile

import (
	"path"
	"slices"
	"strings"
	"time"

	"harc/archive/internal/formats/compressor"
	"harc/archive/internal/storage"
	"harc/format"
)

// describe gives the file the mode and the time of the compressed one, as gunzip does.
// The name that a gzip header may hold is never used: it could be any path.
func describe(label storage.Label) format.Entry {
	e := format.Entry{Type: format.File, Path: plainName(label.Name), Mode: label.Mode, ModTime: label.ModTime}
	if label.ModTime.IsZero() { // A stream gets what a shell would give to a new file.
		e.Mode = 0o644
		e.ModTime = time.Now().Truncate(time.Second)
	}
	return e
}

// nameless is the name of a file that comes from a stream.
const nameless = "data"

// rareEndings are those of compressed files, beside each compressor's own.
var rareEndings = []string{".gzip", ".z", ".zstd", ".bz", ".bzip2", ".lzip"}

// plainName drops the ending of a compressed file's name. If there is none, it adds one, so that the two names differ.
func plainName(compressed string) string {
	ending := path.Ext(compressed)
	name := compressed + ".out"
	switch {
	case compressed == "":
		return nameless
	case IsEnding(ending):
		name = strings.TrimSuffix(compressed, ending)
	case strings.EqualFold(ending, ".svgz"):
		name = compressed[:len(compressed)-len("z")]
	}
	if name == format.Root || !format.ValidPath(name) {
		return nameless
	}
	return name
}

// IsEnding reports whether an ending such as ".gz" is that of a compressed file.
func IsEnding(ending string) bool {
	ending = strings.ToLower(ending)
	isOwn := func(c *compressor.Compressor) bool { return c.Ending == ending }
	return slices.ContainsFunc(compressor.All, isOwn) || slices.Contains(rareEndings, ending)
}
