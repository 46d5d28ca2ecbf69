package zipdir

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"harc/archive/internal/storage"
	"harc/internal/memory"
)

var (
	errMismatch  = errors.New("its directory does not match its entries, so they were searched for")
	errSearched  = errors.New("its directory is missing or broken, so entries may be lost unnoticed, or lack their modes")
	errLost      = errors.New("its header cannot be found")
	errOtherName = errors.New("its two headers have different names")
)

// A Fault is damage that Salvage has met.
type Fault struct {
	Entry *Entry // nil if it concerns the whole zip
	Err   error
}

// Salvage is Read for a zip that may be damaged anywhere. It finds the entries by their local
// headers, and completes them with what is left of the directory. Their content is yet to be checked.
func Salvage(ctx context.Context, r storage.Reader) (_ *Directory, err error) {
	defer memory.Recover(&err)
	f := &file{Reader: r, ctx: ctx, salvaging: true}
	d := f.findDirectory(Far)
	if d == nil || d.HasUnlisted || slices.ContainsFunc(d.Entries, f.contradicts) {
		d = f.walk(d).rebuild()
	}
	return f.finish(d)
}

// contradicts reports whether an entry's local header is missing, or says something else.
func (f *file) contradicts(e *Entry) bool {
	h, err := readLocalHeader(f, e.offset)
	if err != nil {
		return true
	}
	rest := f.bytesAt(e.offset+int64(len(h)), h.nameSize()+h.extraSize())
	if len(rest) < h.nameSize() {
		return true
	}
	other := h.entry(rest)
	if other.Flags&flagDescriptor != 0 && f.hasDescriptor(e.offset+h.size()+asOffset(e.CompressedSize), e.descriptor()) {
		other.setDescriptor(e.descriptor())
	}
	return other.Name != e.Name || !agree(e, other)
}

// hasDescriptor reports whether the descriptor is at the offset, in any of its forms.
func (f *file) hasDescriptor(offset int64, d descriptor) bool {
	data := f.bytesAt(offset, signatureSize+descriptor64Size)
	data = bytes.TrimPrefix(data, []byte(descriptorSignature))
	return len(data) >= descriptor64Size && (narrowDescriptor(data) == d || wideDescriptor(data) == d)
}

func agree(a, b *Entry) bool {
	return a.Method == b.Method && a.descriptor() == b.descriptor() && (a.Flags^b.Flags)&flagEncrypted == 0
}

// rebuild returns a directory of what the walk has found, or nil if that is nothing.
func (w *walk) rebuild() *Directory {
	listed := w.centrals
	d := &Directory{Faults: []Fault{{Err: errSearched}}}
	if w.directory != nil {
		listed = w.directory.Entries
		d.Faults[0].Err = errMismatch
	} else if len(w.locals) == 0 {
		return nil
	}
	partners, paired := w.pair(listed)
	metDamage := false
	for i, l := range w.locals {
		central := partners[i]
		metDamage = metDamage || l.doubtful
		switch {
		case central != nil:
			d.add(w.merge(central, l), l.Name != central.Name)
			metDamage = metDamage || !agree(central, l.Entry)
		case metDamage && w.directory != nil:
			// It is part of some entry's content.
		case l.unmeasured != nil:
			d.Faults = append(d.Faults, Fault{l.Entry, l.unmeasured})
		default:
			d.add(l.Entry, false)
		}
	}
	for _, central := range listed {
		switch {
		case paired[central]:
		case w.directory != nil && w.file.has(central.offset, LocalSignature):
			d.add(central, false) // The rest of its local header is not needed.
		default:
			d.Faults = append(d.Faults, Fault{central, errLost})
		}
	}
	return d
}

func (d *Directory) add(e *Entry, hasOtherName bool) {
	d.Entries = append(d.Entries, e)
	if hasOtherName {
		d.Faults = append(d.Faults, Fault{e, errOtherName})
	}
}

// A likeness is what two headers have in common. Its other fields are zero.
type likeness struct {
	name   string
	crc    uint32
	offset int64
}

// likenesses are the ways to tell that two headers belong together, from the surest on. A name
// alone is not among them, since an entry of an inner zip can have it too.
var likenesses = []func(*Entry) likeness{
	func(e *Entry) likeness { return likeness{name: e.Name, offset: e.offset} },
	func(e *Entry) likeness { return likeness{name: e.Name, crc: e.CRC32} },
	func(e *Entry) likeness { return likeness{crc: e.CRC32, offset: e.offset} },
}

// pair returns the central header of each local one, or nil; and which central headers it has used.
func (w *walk) pair(listed []*Entry) (partners []*Entry, paired map[*Entry]bool) {
	partners = make([]*Entry, len(w.locals))
	paired = map[*Entry]bool{}
	for _, likenessOf := range likenesses {
		free := map[likeness]*Entry{}
		for _, e := range listed {
			if !paired[e] {
				free[likenessOf(e)] = e
			}
		}
		for i, l := range w.locals {
			if e := free[likenessOf(l.Entry)]; e != nil && !paired[e] && partners[i] == nil {
				partners[i] = e
				paired[e] = true
			}
		}
	}
	return partners, paired
}

// merge takes from the central header all that is not seen to be wrong.
func (w *walk) merge(central *Entry, l local) *Entry {
	e := *central
	e.offset = l.offset
	if looksDamaged(e.Name) && !looksDamaged(l.Name) {
		e.Name = l.Name
	}
	if l.unmeasured == nil && !agree(&e, l.Entry) && !w.meter.confirms(&e, l.start) {
		e.Flags = l.Flags
		e.Method = l.Method
		e.setDescriptor(l.descriptor())
	}
	return &e
}

func looksDamaged(name string) bool {
	return !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl)
}
