package zipdir

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"
)

// A walk goes through a zip from its front, and so needs no directory.
//
// It steps over each entry whose end is certain, and so over any zip that is stored in that.
// After damage it goes on at the next header that does not belong to such an inner zip.
type walk struct {
	*survey
	file  *file
	meter *meter
	// directory is the zip's own, or nil. Without one, an entry that reaches past the end was cut there.
	directory *Directory
	inner     []span // those that may still lie ahead, by their ends

	at     int64 // all before this is dealt with
	astray bool  // the latest entry was damaged, so that what follows may be its content

	locals   []local
	centrals []*Entry
	ends     []int64
}

// A local is an entry as its local header and its descriptor have it.
type local struct {
	*Entry
	start      int64 // of its bytes
	doubtful   bool  // it was found right behind damage
	unmeasured error // why its sizes and its CRC are unknown
}

// contentStart returns where the content starts if it could not be compressed.
func (l local) contentStart() int64 {
	const storedBlockHeader = 5
	if l.Method == methodDeflate {
		return l.start + storedBlockHeader
	}
	return l.start
}

// A span is where a whole zip lies within the file.
type span struct{ start, end int64 }

var errNoEnd = errors.New("its end cannot be found")

func (f *file) walk(directory *Directory) *walk {
	w := &walk{survey: f.survey(), file: f, meter: newMeter(f), directory: directory}
	w.findInnerZips()
	for _, m := range w.marks {
		if m.offset < w.at || w.isInner(m.offset) {
			continue
		}
		switch m.signature {
		case LocalSignature:
			w.visitLocal(m.offset)
		case centralSignature:
			w.visitCentral(m.offset)
		case EndSignature:
			w.ends = append(w.ends, m.offset)
			w.at = m.offset + signatureSize
		}
	}
	return w
}

func (w *walk) findInnerZips() {
	for _, m := range w.marks {
		isOwn := w.directory != nil && w.directory.end == m.offset
		if m.signature != EndSignature || isOwn || w.file.endsWith(m.offset) {
			continue
		}
		for _, end := range w.file.endsAt(m.offset) {
			if start := end.at - end.size - end.offset; start > 0 && w.file.has(end.at-end.size, centralSignature) {
				w.addInner(span{start, m.offset + endSize})
				break
			}
		}
	}
}

// addInner drops the zips that lie in the new one.
func (w *walk) addInner(s span) {
	for len(w.inner) > 0 && w.inner[len(w.inner)-1].start >= s.start {
		w.inner = w.inner[:len(w.inner)-1]
	}
	w.inner = append(w.inner, s)
}

// isInner reports whether an offset lies in a zip that the walk has not come to by a sound step.
func (w *walk) isInner(offset int64) bool {
	for len(w.inner) > 0 && w.inner[0].end <= offset {
		w.inner = w.inner[1:]
	}
	if len(w.inner) == 0 {
		return false
	}
	start := w.inner[0].start
	return start <= offset && start >= w.at && !w.follows(start)
}

// follows reports whether no more than a descriptor lies between a sound entry and the offset.
func (w *walk) follows(offset int64) bool {
	return !w.astray && offset-w.at <= signatureSize+descriptor64Size
}

func (w *walk) visitCentral(offset int64) {
	record := w.file.record(offset, centralSignature, len(centralHeader{}))
	if record == nil {
		return
	}
	h := (*centralHeader)(record)
	rest := w.file.bytesAt(offset+int64(len(h)), h.nameSize()+h.extraSize())
	if len(rest) < h.nameSize() || !isName(rest[:h.nameSize()]) {
		return
	}
	w.held.Add(entrySize + 2*len(rest))
	w.centrals = append(w.centrals, h.entry(rest))
	w.at = offset + signatureSize
}

// isName tells a name from the bytes that follow a signature by chance.
func isName(name []byte) bool { return len(name) > 0 && bytes.IndexByte(name, 0) < 0 }

func (w *walk) visitLocal(offset int64) {
	h, err := readLocalHeader(w.file, offset)
	if err != nil || !h.isPlausible() {
		return
	}
	rest := w.file.bytesAt(offset+int64(len(h)), h.nameSize()+h.extraSize())
	if len(rest) < h.nameSize() || !isName(rest[:h.nameSize()]) {
		return
	}
	w.held.Add(entrySize + 2*len(rest))
	l := local{Entry: h.entry(rest), start: offset + h.size(), doubtful: !w.follows(offset)}
	l.offset = offset
	if l.Flags&flagDescriptor == 0 {
		w.stepBySize(&l)
	} else {
		w.stepByDescriptor(&l)
	}
	w.locals = append(w.locals, l)
}

func (w *walk) stepBySize(l *local) {
	end := l.start + asOffset(l.CompressedSize)
	switch {
	case w.isBoundary(end):
		w.stepTo(end)
	case w.meter.confirms(l.Entry, l.start):
		w.stepByContent(l)
	case l.isPlain(methodDeflate):
		w.stepByDecoding(l)
	case end > w.file.Size() && (!l.isPlain(methodStore) || l.CompressedSize == l.UncompressedSize):
		w.stopAtCut(l)
	default:
		w.stray(l)
	}
}

func (w *walk) stepByDescriptor(l *local) {
	if d, ok := w.descriptors[l.start]; ok {
		l.setDescriptor(d)
		w.stepTo(l.start + asOffset(d.compressedSize))
		return
	}
	l.unmeasured = errNoEnd
	if l.isPlain(methodDeflate) {
		w.stepByDecoding(l)
	} else {
		w.stray(l)
	}
}

// stepByContent steps over an entry whose CRC is right. That proves nothing of an empty one.
func (w *walk) stepByContent(l *local) {
	if l.UncompressedSize == 0 {
		w.stray(l)
	} else {
		w.stepTo(l.start + asOffset(l.CompressedSize))
	}
}

// stepByDecoding lets deflate tell where the entry ends. Then only its CRC has to be intact.
func (w *walk) stepByDecoding(l *local) {
	found, err := w.meter.measure(l.Entry, l.start, w.file.Size())
	end := l.start + asOffset(found.compressedSize)
	switch {
	case err == nil && w.statesCRC(l, end, found.crc):
		l.setDescriptor(found)
		l.unmeasured = nil
		w.stepByContent(l)
	case errors.Is(err, io.ErrUnexpectedEOF) && !w.hasLaterEntries(l):
		w.stopAtCut(l)
	default:
		w.stray(l) // Damaged bytes can decode for a while, and so lead past the next header.
	}
}

// hasLaterEntries reports whether the entry is known to end before the file does.
func (w *walk) hasLaterEntries(l *local) bool {
	return l.unmeasured == nil && l.start+asOffset(l.CompressedSize) <= w.file.Size()
}

// statesCRC reports whether the header has the CRC, or the descriptor at the offset.
func (w *walk) statesCRC(l *local, offset int64, crc uint32) bool {
	if l.Flags&flagDescriptor == 0 {
		return l.CRC32 == crc
	}
	sum := string(le.AppendUint32(nil, crc))
	return w.file.has(offset, sum) || w.file.has(offset+signatureSize, sum)
}

// isBoundary reports whether an entry can end at the offset.
func (w *walk) isBoundary(offset int64) bool {
	next := string(w.file.bytesAt(offset, signatureSize))
	return offset <= w.file.Size() && (strings.HasPrefix(LocalSignature, next) || strings.HasPrefix(centralSignature, next))
}

func (w *walk) stepTo(offset int64) {
	w.at = offset
	w.astray = false
}

// stray goes on at the very next header, since any length in a damaged one may be wrong.
func (w *walk) stray(l *local) {
	w.at = l.offset + signatureSize
	w.astray = true
	if w.directory == nil && w.holdsBrokenZip(l) {
		w.at = w.endOfInnerEntries(l)
	}
}

// holdsBrokenZip reports whether the content is a zip that its own end record does not give away.
func (w *walk) holdsBrokenZip(l *local) bool {
	start := l.contentStart()
	isWhole := len(w.inner) > 0 && w.inner[0].start == start
	isEmpty := l.unmeasured == nil && l.UncompressedSize == 0
	return w.file.has(start, LocalSignature) && !isWhole && !isEmpty
}

// endOfInnerEntries returns where the directory of the zip in an entry starts, or else where the entry ends.
func (w *walk) endOfInnerEntries(l *local) int64 {
	limit := w.file.Size()
	if l.unmeasured == nil {
		limit = l.start + asOffset(l.CompressedSize)
	}
	first, _ := slices.BinarySearchFunc(w.marks, l.start, func(m mark, offset int64) int { return cmp.Compare(m.offset, offset) })
	for _, m := range w.marks[first:] {
		if m.signature == centralSignature || m.offset >= limit {
			return min(m.offset, limit)
		}
	}
	return limit
}

// stopAtCut takes all the rest for the entry's content, unless it is more likely that its header is damaged.
func (w *walk) stopAtCut(l *local) {
	if w.directory != nil || !l.Extra.isSound() {
		w.stray(l)
		return
	}
	if l.unmeasured != nil {
		l.unmeasured = io.ErrUnexpectedEOF
	}
	w.at = w.file.Size()
}
