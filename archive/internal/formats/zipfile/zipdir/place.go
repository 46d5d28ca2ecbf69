package zipdir

// wrap is where the offsets of a zip without zip64 start again from 0.
const wrap = 1 << 32

// place turns the offsets that a directory states into those of the file.
func (f *file) place(l list, end end) {
	if len(l.entries) == 0 {
		return
	}
	for _, e := range l.entries {
		e.offset += f.startOf(e.disk)
	}
	if !end.isZip64 && l.start >= wrap {
		f.unwrap(l, l.start-end.offset)
		return
	}
	shift := f.shiftOf(l, end)
	for _, e := range l.entries {
		e.offset += shift
	}
}

// shiftOf returns by how much the entries have moved. As a rule they have moved with
// the directory, when something was put in front. But the directory's own offset may be wrong.
func (f *file) shiftOf(l list, end end) int64 {
	withDirectory := l.start - end.offset
	first, last := l.entries[0], l.entries[len(l.entries)-1]
	for _, e := range []*Entry{first, last} {
		for _, shift := range []int64{withDirectory, 0} {
			if f.hasHeader(e, e.offset+shift) {
				return shift
			}
		}
	}
	return withDirectory
}

// unwrap looks for each entry at every offset that has the right lower 32 bits.
func (f *file) unwrap(l list, shift int64) {
	laps := l.start/wrap + 1
	var previous int64
	for _, e := range l.entries {
		lower := int64(uint32(e.offset + shift))
		for i := range laps {
			lap := (previous/wrap + i) % laps
			e.offset = lap*wrap + lower
			if f.hasHeader(e, e.offset) {
				previous = e.offset
				break
			}
		}
	}
}

// hasHeader reports whether a local header with the entry's name is at the offset.
func (f *file) hasHeader(e *Entry, offset int64) bool {
	const nameAt = len(localHeader{})
	record := f.record(offset, LocalSignature, nameAt+len(e.Name))
	return record != nil && string(record[nameAt:]) == e.Name
}
