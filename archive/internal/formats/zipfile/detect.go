package zipfile

import (
	"bytes"

	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
	"harc/internal/frame"
)

const localHeaderMagic = "PK\x03\x04"

// Starts knows a zip's first entry, the end of one without entries, and the two markers of a split one.
var Starts = driver.Magic(localHeaderMagic, "PK\x05\x06", "PK\x07\x08", "PK00")

var startsProgram = driver.Magic("MZ", "\x7fELF", "#!")

// Search finds a zip behind a script or a program that unpacks it.
func Search(in *storage.Input, opts driver.ReadOptions) (bool, error) {
	if opts.OnDamage == driver.Salvage {
		return false, nil // It is more likely a harc archive without its front, and a zip is stored in that.
	}
	if in.Blob != nil {
		_, err := readDirectory(in.Blob, nil)
		return err == nil, nil
	}
	start, err := in.Peek(storage.MaxPeek)
	hasEntry := bytes.Contains(start, []byte(localHeaderMagic))
	insideHarc := bytes.Contains(start, []byte(frame.Marker))
	longProgram := len(start) == storage.MaxPeek && startsProgram(start) // Its zip may lie further on.
	return longProgram || (hasEntry && !insideHarc), err
}
