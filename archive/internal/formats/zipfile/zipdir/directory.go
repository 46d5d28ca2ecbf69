package zipdir

import (
	"bufio"
	"context"
	"errors"
	"io"
	"slices"

	"harc/archive/internal/storage"
	"harc/internal/memory"
)

// ErrNoDirectory means that a file has no directory, or only a damaged one.
var ErrNoDirectory = errors.New("its directory cannot be found or read")

// These are how far from the end of a file to look for the end of a zip.
const (
	// Near allows for the longest comment.
	Near = 65 << 10
	// Far also allows for padding, or for whatever else was appended.
	Far = 64 << 20
)

// maxEnds is how many end records are tried, so that a file full of false ones is refused quickly.
const maxEnds = 16

// A Directory lists the entries of a zip.
type Directory struct {
	Entries []*Entry
	// HasUnlisted says that the file starts with an entry that is not among them, as when two zips have been joined.
	HasUnlisted bool
	// Faults are given only by Salvage.
	Faults []Fault

	end int64 // the offset of its end record
}

// Read returns the directory of a zip, which may have other bytes before it, and up to reach bytes after it.
func Read(ctx context.Context, r storage.Reader, reach int64) (_ *Directory, err error) {
	defer memory.Recover(&err)
	f := &file{Reader: r, ctx: ctx}
	return f.finish(f.findDirectory(reach))
}

// finish makes the entries ready to be opened. d is nil if none was found.
func (f *file) finish(d *Directory) (*Directory, error) {
	switch {
	case f.err != nil:
		return nil, f.err
	case d == nil:
		return nil, ErrNoDirectory
	}
	for _, e := range d.Entries {
		e.file = f.Reader
	}
	return d, nil
}

func (f *file) findDirectory(reach int64) *Directory {
	tried := 0
	for offset := range f.backward(EndSignature, max(f.Size()-reach, 0), f.Size()) {
		for _, end := range f.endsAt(offset) {
			if d := f.directoryOf(end, offset); d != nil {
				return d
			}
		}
		tried++
		if tried == maxEnds {
			break
		}
	}
	return nil
}

// directoryOf returns nil if no directory belongs to the end record at the offset, or only that of an inner zip.
func (f *file) directoryOf(end end, offset int64) *Directory {
	l, ok := f.listOf(end)
	if !ok {
		return nil
	}
	f.place(l, end)
	d := &Directory{Entries: l.entries, HasUnlisted: f.startsUnlisted(l.entries), end: offset}
	if f.isNested(d, l.start-end.offset) {
		return nil
	}
	return d
}

func (f *file) startsUnlisted(entries []*Entry) bool {
	var first int64
	if f.has(0, SplitMarker) || f.has(0, UnsplitMarker) {
		first = signatureSize
	}
	isFirst := func(e *Entry) bool { return e.offset == first }
	return f.has(first, LocalSignature) && !slices.ContainsFunc(entries, isFirst)
}

// A list is an unbroken series of central headers.
type list struct {
	entries     []*Entry
	start, stop int64
}

// listOf finds the whole directory. Either it reaches up to the end record, or it has as many entries as that says.
func (f *file) listOf(end end) (list, bool) {
	bySize := end.at - end.size
	var counted []list
	// Where both lead to the end record, the earlier start has more of the directory.
	for _, start := range slices.Compact([]int64{min(end.offset, bySize), max(end.offset, bySize)}) {
		l := f.listAt(start, end.at)
		if len(l.entries) == 0 {
			continue
		}
		hasCount := uint16(len(l.entries)) == uint16(end.count) // Writers without zip64 let the count wrap.
		if l.stop == end.at && (hasCount || end.offset == bySize) {
			return l, true
		}
		if hasCount {
			counted = append(counted, l)
		}
	}
	if len(counted) > 0 {
		return counted[0], true
	}
	if end.count == 0 && end.size == 0 && f.mayBeEmpty(end) {
		return list{start: end.at, stop: end.at}, true
	}
	return f.listBefore(end)
}

// mayBeEmpty tells the end of a zip without entries from one that was overwritten with zeros.
func (f *file) mayBeEmpty(end end) bool {
	return end.at == 0 || !f.salvaging && !f.has(0, LocalSignature) && !f.has(end.offset, centralSignature)
}

// listBefore does without the end record's numbers, and follows the headers back from it.
func (f *file) listBefore(end end) (list, bool) {
	const longestHeader = int64(len(centralHeader{})) + 3<<16
	start := end.at
	for offset := range f.backward(centralSignature, 0, end.at) {
		if start-offset > longestHeader {
			break
		}
		record := f.record(offset, centralSignature, len(centralHeader{}))
		if record != nil && offset+(*centralHeader)(record).size() == start {
			start = offset
		}
	}
	l := f.listAt(start, end.at)
	// If no number agrees, this is more likely the rest of a directory whose front is damaged.
	agrees := start == end.offset || start == end.at-end.size || uint64(len(l.entries)) == end.count
	return l, agrees && len(l.entries) > 0
}

// listAt reads central headers for as long as there are any below limit.
func (f *file) listAt(start, limit int64) list {
	l := list{start: start, stop: start}
	if start >= limit || !f.has(start, centralSignature) {
		return l
	}
	r := bufio.NewReaderSize(io.NewSectionReader(f, start, limit-start), int(min(limit-start, 64<<10)))
	var held memory.Tally
	var h centralHeader
	for {
		if _, err := io.ReadFull(r, h[:]); err != nil || string(h[:signatureSize]) != centralSignature {
			return l
		}
		rest := make([]byte, h.nameSize()+h.extraSize())
		n, _ := io.ReadFull(r, rest) // The last entry can do without the fields that it claims, but not without its name.
		if n < h.nameSize() {
			return l
		}
		_, _ = r.Discard(h.commentSize()) // If it is cut short, the next read fails.
		held.Add(entrySize + 2*len(rest))
		l.entries = append(l.entries, h.entry(rest[:n]))
		l.stop += h.size()
	}
}

// entrySize is roughly the memory of an Entry.
const entrySize = 128
