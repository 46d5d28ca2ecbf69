// Package realign puts the sections of a damaged harc archive back at the offsets that they were written at.
//
// The checks of a section cover that offset, its home, and so give it away. The package
// scans a file for intact sections, chooses those that belong to the archive, and shows
// them at their homes.
//
// The choice is needed because an archive that is stored inside this one has intact
// sections too, which look like sections that have moved.
package realign

import (
	"context"
	"io"

	"harc/archive/internal/storage"
	"harc/internal/frame"
)

const headerSize = int64(frame.HeaderSize)

// A segment is consecutive intact sections that have all moved by the same amount.
type segment struct {
	at   int64 // its offset in the file
	home int64 // the offset that it was written at
	size int64
	// claimed is the home up to which a damaged section right after the segment says that it reaches, or 0.
	claimed       int64
	hasIndex      bool // it holds at least one index page
	endsInTrailer bool
}

// shift is positive if bytes before the segment were removed, and negative if some were inserted.
func (s segment) shift() int64   { return s.home - s.at }
func (s segment) end() int64     { return s.at + s.size }
func (s segment) homeEnd() int64 { return s.home + s.size }

// View returns a view of a damaged archive in which every section that survives is
// back at its home, although bytes before it were inserted or removed. The view has
// zeros in its gaps. missing is how many bytes the archive lacks at its front.
func View(ctx context.Context, file storage.Reader) (_ storage.Reader, missing int64, err error) {
	segments, err := scan(ctx, file)
	if err != nil {
		return nil, 0, err
	}
	if len(segments) == 0 {
		return storage.FromStart(file), 0, nil
	}
	segments = dropRepeats(file, segments)
	own, err := chooseByIndex(file, segments)
	if err != nil {
		return nil, 0, err
	}
	if own == nil {
		own = chooseByShifts(segments)
	}
	v := newView(file, own)
	return io.NewSectionReader(v, 0, v.size()), max(own[0].shift(), 0), nil
}
