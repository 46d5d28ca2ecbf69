package zipdir

import (
	"context"
	"slices"

	"harc/archive/internal/storage"
	"harc/internal/memory"
)

// A Split is the parts of a split zip, one after the other. Its offsets count from the start of a part.
type Split interface {
	storage.Reader
	// Start returns where a part starts. The first has the number 0.
	Start(part uint32) int64
}

// The first part of a split zip starts with one of these. The second says that one part was enough after all.
const (
	SplitMarker   = descriptorSignature
	UnsplitMarker = "PK00"
)

// startOf returns where a disk starts. In a zip that is not split, the numbers of disks are ignored.
func (f *file) startOf(disk uint32) int64 {
	if split, ok := f.Reader.(Split); ok {
		return split.Start(disk)
	}
	return 0
}

// EarlierParts returns how many parts come before r, if that is the last part of a split zip.
func EarlierParts(ctx context.Context, r storage.Reader) (_ uint32, err error) {
	defer memory.Recover(&err)
	f := &file{Reader: r, ctx: ctx}
	for offset := range f.backward(EndSignature, max(f.Size()-Near, 0), f.Size()) {
		ends := f.endsAt(offset)
		if len(ends) == 0 {
			continue
		}
		if ends[0].disk == 0 || ends[0].directoryDisk > ends[0].disk || f.standsAlone() {
			break
		}
		return ends[0].disk, f.err
	}
	return 0, f.err
}

// standsAlone reports whether the file has all its entries, whatever it says about disks.
func (f *file) standsAlone() bool {
	d := f.findDirectory(Near)
	isElsewhere := func(e *Entry) bool { return !f.hasHeader(e, e.offset) }
	return d != nil && !slices.ContainsFunc(d.Entries, isElsewhere)
}
