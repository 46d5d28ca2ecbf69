package realign

import (
	"slices"
	"sort"

	"harc/archive/internal/storage"
)

// A view shows segments at their homes. What follows a segment in the file follows it in
// the view too, as far as there is room, so that a reader can still name the
// section that is damaged there.
type view struct {
	file     storage.Reader
	segments []segment // widened, so that they take in the damaged bytes around them
}

// newView needs at least one segment.
func newView(file storage.Reader, segments []segment) view {
	segments = slices.Clone(segments)
	first := &segments[0]
	front := min(first.at, first.home)
	first.at -= front
	first.home -= front

	for i := range len(segments) - 1 {
		s := &segments[i]
		next := segments[i+1]
		s.size = min(next.at-s.at, next.home-s.home)
	}
	last := &segments[len(segments)-1]
	last.size = file.Size() - last.at
	return view{file, segments}
}

func (v view) size() int64 { return v.segments[len(v.segments)-1].homeEnd() }

// ReadAt must be asked only for bytes within the view's size.
func (v view) ReadAt(buf []byte, offset int64) (int, error) {
	clear(buf)
	end := offset + int64(len(buf))
	first := sort.Search(len(v.segments), func(i int) bool { return v.segments[i].homeEnd() > offset })
	for _, s := range v.segments[first:] {
		from := max(s.home, offset)
		if from >= end {
			break
		}
		to := min(s.homeEnd(), end)
		part := buf[from-offset : to-offset]
		n, err := v.file.ReadAt(part, from-s.shift())
		if n < len(part) {
			return int(from-offset) + n, err
		}
	}
	return len(buf), nil
}

// withHeader gives a view an intact header, without which its index could not be opened.
type withHeader struct{ view }

func (w withHeader) ReadAt(buf []byte, offset int64) (int, error) {
	n, err := w.view.ReadAt(buf, offset)
	if offset == 0 {
		copy(buf, intactHeader())
	}
	return n, err
}
