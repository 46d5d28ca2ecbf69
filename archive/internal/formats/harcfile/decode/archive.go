// Package decode is the source that reads a harc archive: through its index,
// front to back from a stream, or past damage.
package decode

import (
	"context"
	"errors"
	"io"
	"iter"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/storage"
	"harc/format"
)

// An Archive is a harc archive being read. It has either an index or a reader.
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
	return entry.Traits{Rescan: entry.Cheap, Remembered: a.remembered != nil}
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
	for stored, err := range a.sections(to.Wanted) {
		if err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := s.scanSection(stored); err != nil {
			return err
		}
	}
	// The reader's losses come first, since they know why the last file may be unfinished.
	if err := a.noteLosses(to.Faults); err != nil {
		return err
	}
	return s.endFile()
}

// noteLosses logs what a salvaging reader has passed over.
func (a *Archive) noteLosses(faults *damage.Log) error {
	if a.reader == nil {
		return nil
	}
	for _, loss := range a.reader.Losses() {
		if err := faults.Note(loss); err != nil {
			return err
		}
	}
	return nil
}

// sections yields at least the sections that have a wanted path. If wanted is nil, that is all of them.
func (a *Archive) sections(wanted entry.Interest) iter.Seq2[*format.Section, error] {
	switch {
	case a.index == nil:
		return a.streamedSections
	case a.remembered != nil:
		return a.rememberedSections
	case wanted != nil:
		return a.index.Sections(wanted.Between)
	}
	return a.allSections
}

func (a *Archive) streamedSections(yield func(*format.Section, error) bool) {
	for {
		s, err := a.reader.Next()
		if errors.Is(err, io.EOF) {
			return
		}
		if !yield(s, err) {
			return
		}
	}
}

func (a *Archive) rememberedSections(yield func(*format.Section, error) bool) {
	for _, s := range a.remembered {
		if !yield(s, nil) {
			return
		}
	}
}

// maxRemembered bounds the metadata that is kept to save decoding the index again.
const maxRemembered = 2 << 20

// allSections reads the whole index, and remembers it if it is small.
func (a *Archive) allSections(yield func(*format.Section, error) bool) {
	var all []*format.Section
	size := 0
	for s, err := range a.index.Sections(nil) {
		goOn := yield(s, err)
		if !goOn || err != nil {
			return
		}
		if size > maxRemembered {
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
