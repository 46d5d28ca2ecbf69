package zipdir

const endSize, end64Size, locatorSize = 22, 56, 20

// An end is what the record at the end of a zip claims about the directory.
type end struct {
	at            int64 // of the record itself
	disk          uint32
	directoryDisk uint32
	count         uint64
	size, offset  int64
	isZip64       bool
}

// endsAt returns the claims of the end record at an offset, after those of its zip64 record if it has one.
// The length of the comment is of no interest, and the number of disks is often wrong.
func (f *file) endsAt(offset int64) []end {
	record := f.record(offset, EndSignature, endSize)
	if record == nil {
		return nil
	}
	plain := end{
		at:            offset,
		disk:          uint32(le.Uint16(record[4:])),
		directoryDisk: uint32(le.Uint16(record[6:])),
		count:         uint64(le.Uint16(record[10:])),
		size:          int64(le.Uint32(record[12:])),
		offset:        int64(le.Uint32(record[16:])),
	}
	plain.offset += f.startOf(plain.directoryDisk)
	locator := f.record(offset-locatorSize, locatorSignature, locatorSize)
	if locator == nil {
		return []end{plain}
	}
	// The record nearly always stands just before its locator, whose offset does not count a prefix.
	for _, at := range []int64{offset - locatorSize - end64Size, asOffset(le.Uint64(locator[8:]))} {
		if wide, ok := f.end64At(at); ok {
			plain.at = at
			return []end{wide, plain}
		}
	}
	return []end{plain}
}

// endsWith reports whether the end record at the offset, with its comment, is the last thing in the file.
func (f *file) endsWith(offset int64) bool {
	record := f.record(offset, EndSignature, endSize)
	return record != nil && offset+endSize+int64(le.Uint16(record[20:])) >= f.Size()
}

func (f *file) end64At(offset int64) (end, bool) {
	record := f.record(offset, end64Signature, end64Size)
	if record == nil {
		return end{}, false
	}
	return end{
		at:            offset,
		disk:          le.Uint32(record[16:]),
		directoryDisk: le.Uint32(record[20:]),
		count:         le.Uint64(record[32:]),
		size:          asOffset(le.Uint64(record[40:])),
		offset:        asOffset(le.Uint64(record[48:])) + f.startOf(le.Uint32(record[20:])),
		isZip64:       true,
	}, true
}
