package specreader

// typeCopy is a type of record only: its entry is a File.
const typeCopy Type = 4

// findOriginal checks the original of a copy against the earlier records of its
// section, and notes its number and path.
func (r *record) findOriginal(earlier []record, next int) {
	rejectIf(r.step < int64(-next) || r.step >= int64(len(earlier)-next), "original is not an earlier record")
	r.original = next + int(r.step)
	original := earlier[r.original]
	rejectIf(original.Type != File || original.rest > 0, "original is not the last piece of a file")
	rejectIf(original.offset > 0 && !original.Copied, "original in pieces lacks the field copied")
	r.CopyOf = original.Path
}

// fillCopies makes each copy a file. A path is enough to find the original,
// since an archive that repeats one is rejected.
func fillCopies(entries []Entry) {
	earlier := map[string]*Entry{}
	for i := range entries {
		e := &entries[i]
		if e.Type == typeCopy {
			original := earlier[e.CopyOf]
			e.Type = File
			e.Size = original.Size
			e.Extents = original.Extents
		}
		earlier[e.Path] = e
	}
}
