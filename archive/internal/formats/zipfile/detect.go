package zipfile

import (
	"bytes"
	"context"

	"harc/archive/internal/formats/driver"
	"harc/archive/internal/formats/zipfile/zipdir"
	"harc/archive/internal/storage"
	"harc/internal/frame"
)

// Starts knows a zip's first entry, the end of one without entries, and the two markers of a split one.
var Starts = driver.Magic(zipdir.LocalSignature, zipdir.EndSignature, "PK\x07\x08", "PK00")

var startsProgram = driver.Magic("MZ", "\x7fELF", "#!")

// Search finds a zip behind a script or a program that unpacks it.
func Search(in *storage.Input, opts driver.ReadOptions) (bool, error) {
	if opts.OnDamage == driver.Salvage {
		// Any other is more likely a harc archive without its front, and a zip is stored in that.
		return in.StartsWithGap() && endsAsZip(in.Blob), nil
	}
	if in.Blob != nil {
		_, err := zipdir.Read(context.Background(), in.Blob, zipdir.Near)
		return err == nil, nil
	}
	start, err := in.Peek(storage.MaxPeek)
	hasEntry := bytes.Contains(start, []byte(zipdir.LocalSignature))
	insideHarc := bytes.Contains(start, []byte(frame.Marker))
	longProgram := len(start) == storage.MaxPeek && startsProgram(start) // Its zip may lie further on.
	return longProgram || (hasEntry && !insideHarc), err
}

// endsAsZip reports whether the very last bytes are the record that ends a zip without a comment.
func endsAsZip(file storage.Reader) bool {
	const recordSize = 22
	if file == nil || file.Size() < recordSize {
		return false
	}
	magic := make([]byte, len(zipdir.EndSignature))
	_, err := file.ReadAt(magic, file.Size()-recordSize)
	return err == nil && string(magic) == zipdir.EndSignature
}
