package disk

import (
	"io/fs"
	"time"

	"harc/format"
)

// Refine takes an entry as a Coarse system shows it. It copies from
// the stored entry all that the system cannot hold and does not contradict.
func Refine(seen, stored *format.Entry) {
	const tick = 100 * time.Nanosecond
	if seen.ModTime.Equal(stored.ModTime.Truncate(tick)) {
		seen.ModTime = stored.ModTime
	}
	seen.Owner = stored.Owner
	if seen.Type != format.Hardlink {
		seen.Xattrs = stored.Xattrs
	}
	seen.Mode = refinedMode(seen, stored.Mode)
}

func refinedMode(seen *format.Entry, stored fs.FileMode) fs.FileMode {
	const ownerWrites, anyoneWrites = 0o200, 0o222
	switch {
	case seen.Type == format.Folder, seen.Type == format.Symlink:
		return stored // Their read-only attribute protects nothing. Explorer uses it to mark folders with an icon.
	case seen.Mode&ownerWrites != 0:
		return stored | ownerWrites
	case stored&ownerWrites != 0:
		return stored &^ anyoneWrites
	}
	return stored
}
