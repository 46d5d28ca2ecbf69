package frame

import "io"

// StartsArchive reports whether a file starts with the magic bytes of an archive.
func StartsArchive(file io.ReaderAt) bool {
	start := make([]byte, len(Magic))
	n, _ := file.ReadAt(start, 0) // What cannot be read is no magic.
	return string(start[:n]) == Magic
}

// EndsArchive reports whether a file of that size ends in a trailer, even one that has moved.
func EndsArchive(file io.ReaderAt, size int64) bool {
	raw := make([]byte, TrailerSize)
	n, _ := file.ReadAt(raw, size-int64(TrailerSize)) // What cannot be read is no trailer.
	head, _, ok := ParseHead(raw[:n])
	return ok && head.Kind == Trailer
}
