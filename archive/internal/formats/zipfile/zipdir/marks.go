package zipdir

import (
	"bytes"

	"harc/internal/memory"
)

// A mark is a place that has the signature of a header or an end record. It may well lie in the content of an entry.
type mark struct {
	offset    int64
	signature string
}

// A descriptor follows an entry whose writer did not know these numbers beforehand.
type descriptor struct {
	crc                              uint32
	compressedSize, uncompressedSize uint64
}

// The sizes of a descriptor, without the signature that it may have.
const descriptorSize, descriptor64Size = 12, 20

// A survey is what one pass over all bytes has found.
type survey struct {
	marks []mark
	// descriptors are filed by where their entry's bytes would start, going by the size that
	// they state. So those of a zip inside an entry are never taken for the entry's own.
	descriptors map[int64]descriptor
	held        memory.Tally
}

func (f *file) survey() *survey {
	const margin = signatureSize + descriptor64Size
	s := &survey{descriptors: map[int64]descriptor{}}
	buf := make([]byte, min(margin+largestBlock+margin, f.Size()))
	for low := int64(0); low < f.Size() && f.err == nil; low += largestBlock {
		start := max(low-margin, 0)
		n, _ := f.ReadAt(buf, start) // f.err has it.
		s.search(buf[:n], start, int(low-start))
	}
	// The file may have been cut anywhere in the signature that follows a descriptor.
	for offset := f.Size(); offset > max(f.Size()-signatureSize, 0); offset-- {
		start := max(offset-margin, 0)
		s.addUnsigned(f.bytesAt(start, int(offset-start)), offset)
	}
	return s
}

// search looks at largestBlock places of a block that starts at an offset, from the index first on.
func (s *survey) search(block []byte, start int64, first int) {
	for at := first; at < len(block); at++ {
		distance := bytes.Index(block[at:], []byte("PK"))
		at += distance
		if distance < 0 || at >= first+largestBlock || at+signatureSize > len(block) {
			return
		}
		offset := start + int64(at)
		switch signature := string(block[at : at+signatureSize]); signature {
		case descriptorSignature:
			s.addSigned(block[at+signatureSize:], offset)
		case LocalSignature, centralSignature, EndSignature:
			s.addUnsigned(block[:at], offset)
			s.held.Add(32)
			s.marks = append(s.marks, mark{offset, signature})
		}
	}
}

// addSigned files the descriptor that follows a signature. Nothing says how wide its sizes are,
// but a wide one read as narrow has no content, and then its CRC would be 0.
func (s *survey) addSigned(after []byte, offset int64) {
	if len(after) < descriptorSize {
		return
	}
	narrow := narrowDescriptor(after)
	isEmpty := narrow.uncompressedSize == 0 && narrow.crc == 0
	if len(after) >= descriptor64Size && !isEmpty {
		s.add(wideDescriptor(after), offset)
	}
	s.add(narrow, offset)
}

// addUnsigned files what the bytes before an offset would mean as a descriptor.
func (s *survey) addUnsigned(before []byte, offset int64) {
	if at := len(before) - descriptor64Size; at >= 0 {
		s.add(wideDescriptor(before[at:]), offset-descriptor64Size)
	}
	if at := len(before) - descriptorSize; at >= 0 {
		s.add(narrowDescriptor(before[at:]), offset-descriptorSize)
	}
}

func (s *survey) add(d descriptor, offset int64) {
	start := offset - asOffset(d.compressedSize)
	if _, taken := s.descriptors[start]; start > 0 && !taken {
		s.held.Add(64)
		s.descriptors[start] = d
	}
}

func narrowDescriptor(data []byte) descriptor {
	return descriptor{le.Uint32(data), uint64(le.Uint32(data[4:])), uint64(le.Uint32(data[8:]))}
}

func wideDescriptor(data []byte) descriptor {
	return descriptor{le.Uint32(data), le.Uint64(data[4:]), le.Uint64(data[12:])}
}
