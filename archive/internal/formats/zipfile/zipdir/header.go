package zipdir

import "io"

// A localHeader stands before the bytes of an entry. The name and the extra fields follow it.
type localHeader [30]byte

func readLocalHeader(file io.ReaderAt, offset int64) (*localHeader, error) {
	if offset < 0 {
		return nil, errNoLocalHeader
	}
	h := new(localHeader)
	if n, err := file.ReadAt(h[:], offset); n < len(h) {
		return nil, err
	}
	if string(h[:signatureSize]) != LocalSignature {
		return nil, errNoLocalHeader
	}
	return h, nil
}

func (h *localHeader) nameSize() int  { return int(le.Uint16(h[26:])) }
func (h *localHeader) extraSize() int { return int(le.Uint16(h[28:])) }
func (h *localHeader) size() int64    { return int64(len(h) + h.nameSize() + h.extraSize()) }

// isPlausible goes by the version that a reader needs, which has not reached 10.0.
func (h *localHeader) isPlausible() bool { return h[4] < 100 }

// entry returns what the header says, given the name and the extra fields that follow it.
func (h *localHeader) entry(rest []byte) *Entry {
	e := newEntry(h[6:], rest[:h.nameSize()], rest[h.nameSize():])
	if e.Extra.Field(extraOwner) != nil { // Only the directory names the system.
		e.system = systemUnix
	}
	wide := e.Extra.zip64()
	wide.widen(&e.UncompressedSize)
	wide.widen(&e.CompressedSize)
	return e
}

// A centralHeader is an entry of the directory. The name, the extra fields and a comment follow it.
type centralHeader [46]byte

func (h *centralHeader) nameSize() int    { return int(le.Uint16(h[28:])) }
func (h *centralHeader) extraSize() int   { return int(le.Uint16(h[30:])) }
func (h *centralHeader) commentSize() int { return int(le.Uint16(h[32:])) }
func (h *centralHeader) size() int64 {
	return int64(len(h) + h.nameSize() + h.extraSize() + h.commentSize())
}

// entry returns what the header says, given the name and the extra fields that follow it.
func (h *centralHeader) entry(rest []byte) *Entry {
	e := newEntry(h[8:], rest[:h.nameSize()], rest[h.nameSize():])
	e.system = h[5]
	e.attributes = le.Uint32(h[38:])
	disk := uint64(le.Uint16(h[34:]))
	offset := uint64(le.Uint32(h[42:]))

	wide := e.Extra.zip64()
	wide.widen(&e.UncompressedSize)
	wide.widen(&e.CompressedSize)
	wide.widen(&offset)
	e.disk = wide.disk(disk)
	e.offset = asOffset(offset)
	return e
}

// newEntry reads the fields that both kinds of header have, from the flags on.
func newEntry(fields, name []byte, extra Extra) *Entry {
	return &Entry{
		Name:             string(name),
		Extra:            extra,
		Flags:            le.Uint16(fields),
		Method:           le.Uint16(fields[2:]),
		DOSTime:          le.Uint16(fields[4:]),
		DOSDate:          le.Uint16(fields[6:]),
		CRC32:            le.Uint32(fields[8:]),
		CompressedSize:   uint64(le.Uint32(fields[12:])),
		UncompressedSize: uint64(le.Uint32(fields[16:])),
	}
}
