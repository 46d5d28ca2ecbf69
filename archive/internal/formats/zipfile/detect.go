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
var Starts = driver.Magic(zipdir.LocalSignature, zipdir.EndSignature, zipdir.SplitMarker, zipdir.UnsplitMarker)

// Search finds a zip behind a script or a program that unpacks it, and the later parts of a split zip.
func Search(in *storage.Input, opts driver.ReadOptions) (bool, error) {
	ctx := context.Background() // It reads little but the directory.
	if in.Blob != nil {
		if parts, err := findParts(ctx, in.Blob); err == nil && parts != nil {
			return true, nil
		}
	}
	start, err := in.Peek(storage.MaxPeek)
	hasEntry := bytes.Contains(start, []byte(zipdir.LocalSignature)) && !bytes.Contains(start, []byte(frame.Marker))
	switch {
	case opts.OnDamage == driver.Salvage:
		// Any other is more likely a harc archive without its front, and a zip is stored in that.
		return endsAsZip(in.Blob) || (hasEntry && driver.StartsProgram(start)), err
	case in.Blob != nil:
		reach := int64(zipdir.Near)
		if driver.StartsProgram(start) {
			reach = zipdir.Far // A signature or more data may follow its zip.
		}
		_, err := zipdir.Read(ctx, in.Blob, reach)
		return err == nil, nil
	}
	return hasEntry, err
}

// ProgramBefore returns the program, if any, that stands before the first entry of a zip.
func ProgramBefore(in *storage.Input) ([]byte, error) {
	const reach = 8 << 20 // No format is looked for behind a longer one.
	start, err := driver.PeekProgram(in, reach)
	program, _, _ := bytes.Cut(start, []byte(zipdir.LocalSignature))
	return program, err
}

// endsAsZip reports whether the very last bytes are the record that ends a zip without a comment.
func endsAsZip(file storage.Reader) bool {
	const recordSize = 22
	return file != nil && file.Size() >= recordSize && hasAt(file, file.Size()-recordSize, zipdir.EndSignature)
}

func hasAt(file storage.Reader, offset int64, signature string) bool {
	found := make([]byte, len(signature))
	_, err := file.ReadAt(found, offset)
	return err == nil && string(found) == signature
}
