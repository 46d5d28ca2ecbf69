// Package decode is the source that reads a harc archive: through its index,
// front to back from a stream, or past damage.
package decode

import (
	"cmp"
	"context"
	"errors"
	"io"
	"iter"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/storage"
	"harc/format"
)

// An Archive is a harc archive being read.
type Archive struct {
	index  *format.Index
	reader *format.Reader
	size   int64 // 0 if unknown
	spill  load.Spill

	remembered []*format.Section // the whole index, if it is small and has been read
	arena      load.Arena
}

// Indexed reads an archive through its index.
func Indexed(file storage.Reader) (*Archive, error) {
	index, err := format.OpenIndex(file, file.Size())
	return &Archive{index: index, size: file.Size()}, err
}

// Streamed reads an archive once, front to back. Its size is 0 if unknown. The
// spill keeps a large file until its copies have come.
func Streamed(reader *format.Reader, size int64, spill load.Spill) *Archive {
	return &Archive{reader: reader, size: size, spill: spill}
}

// Traits implements entry.Archive.
func (a *Archive) Traits() entry.Traits {
	if a.index == nil {
		return entry.Traits{Rescan: entry.Never}
	}
	return entry.Traits{Rescan: entry.Cheap}
}

// Position implements entry.Archive.
func (a *Archive) Position() (read, size int64) {
	if a.index == nil {
		return a.reader.Offset(), a.size
	}
	return a.size, a.size
}

// Scan implements entry.Archive.
func (a *Archive) Scan(ctx context.Context, to entry.Consumer) error {
	s := &scanner{Archive: a, to: to}
	for stored, err := range a.sections(wantedRange(to.Wanted)) {
		if err = cmp.Or(err, ctx.Err()); err == nil {
			err = s.section(stored)
		}
		if err != nil {
			return err
		}
	}
	if a.reader != nil {
		// These come first, since they know the cause of what is missing.
		for _, loss := range a.reader.Losses() {
			if err := to.Faults.Note(loss); err != nil {
				return err
			}
		}
	}
	return s.endFile()
}

// wantedRange returns nil if everything is wanted.
func wantedRange(interest entry.Interest) func(low, high string) bool {
	if interest == nil {
		return nil
	}
	return interest.Between
}

// maxRemembered bounds the metadata that is kept to save decoding the index again.
const maxRemembered = 2 << 20

// sections yields at least the sections that have a wanted path, as format.Index.Sections does.
func (a *Archive) sections(wanted func(low, high string) bool) iter.Seq2[*format.Section, error] {
	return func(yield func(*format.Section, error) bool) {
		switch {
		case a.index == nil:
			for {
				if s, err := a.reader.Next(); errors.Is(err, io.EOF) || !yield(s, err) {
					return
				}
			}
		case a.remembered != nil:
			for _, s := range a.remembered {
				if !yield(s, nil) {
					return
				}
			}
		default:
			a.readIndex(wanted, yield)
		}
	}
}

func (a *Archive) readIndex(wanted func(low, high string) bool, yield func(*format.Section, error) bool) {
	var all []*format.Section
	size := 0
	for s, err := range a.index.Sections(wanted) {
		if !yield(s, err) || err != nil {
			return
		}
		if size > maxRemembered || wanted != nil {
			all = nil
			continue
		}
		for i := range s.Parts {
			size += entry.MetadataSize(&s.Parts[i].Entry)
		}
		all = append(all, s)
	}
	a.remembered = all
}
