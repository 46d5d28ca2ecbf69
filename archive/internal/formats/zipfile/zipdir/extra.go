package zipdir

import "math"

// Extra is a series of extra fields. Each starts with its ID and its size.
type Extra []byte

const extraHeaderSize = 4

const (
	extraZip64   = 0x0001
	extraNTFS    = 0x000a
	extraUnix    = 0x000d
	extraTimes   = 0x5455
	extraOldUnix = 0x5855
	extraOwner   = 0x7875
)

// Field returns the data of a field, or nil if it is missing or cut short.
func (x Extra) Field(id uint16) []byte {
	if data, whole := x.find(id); whole {
		return data
	}
	return nil
}

func (x Extra) find(wanted uint16) (data []byte, whole bool) {
	for len(x) >= extraHeaderSize {
		id := le.Uint16(x)
		size := int(le.Uint16(x[2:]))
		x = x[extraHeaderSize:]
		data = x[:min(size, len(x))]
		if id == wanted {
			return data, len(data) == size
		}
		x = x[len(data):]
	}
	return nil, false
}

// isSound reports whether no field reaches past the end.
func (x Extra) isSound() bool {
	for len(x) >= extraHeaderSize {
		size := extraHeaderSize + int(le.Uint16(x[2:]))
		if size > len(x) {
			return false
		}
		x = x[size:]
	}
	return true
}

// A zip64Field has, in their order, those numbers that were too large for the header.
type zip64Field []byte

func (x Extra) zip64() zip64Field {
	data, _ := x.find(extraZip64) // What is there of it may be enough.
	return data
}

// widen replaces a number of the header that is all ones.
func (f *zip64Field) widen(number *uint64) {
	const size = 8
	if len(*f) < size {
		return
	}
	next := le.Uint64(*f)
	isRepeated := next == *number // Some writers also put in the numbers that did fit.
	if *number == math.MaxUint32 || isRepeated {
		*number = next
		*f = (*f)[size:]
	}
}

// disk is widen for the number of a disk, which is narrower and comes last.
func (f *zip64Field) disk(stated uint64) uint32 {
	if stated == math.MaxUint16 && len(*f) >= 4 {
		return le.Uint32(*f)
	}
	return uint32(stated)
}
