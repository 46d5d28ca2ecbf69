package rarfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"time"

	"harc/format"
)

// layout3 is that of RAR 1.5 to 4.
type layout3 struct{}

// Types of header.
const (
	main3       = 0x73
	file3       = 0x74
	comment3    = 0x75
	oldVerify3  = 0x76
	oldService3 = 0x77
	signed3     = 0x79
	service3    = 0x7a
	end3        = 0x7b
)

// Flags of a file. hasData3 is for any header.
const (
	continued3       = 0x0001
	continues3       = 0x0002
	encrypted3       = 0x0004
	hasComment3      = 0x0008
	solid3           = 0x0010
	dictionaryShift3 = 5
	isLarge3         = 0x0100
	isUnicode3       = 0x0200
	hasSalt3         = 0x0400
	hasFineTimes3    = 0x1000
	hasData3         = 0x8000
)

const (
	startSize3     = 7 // CRC, type, flags and size
	fileSize3      = 32
	saltSize3      = 8
	minDictionary3 = 64 << 10
	storedLevel3   = '0'
)

func (layout3) readHeader(r io.Reader) (*header, error) {
	raw := make([]byte, startSize3)
	if _, err := io.ReadFull(r, raw); err != nil {
		return nil, err
	}
	size := int(binary.LittleEndian.Uint16(raw[5:]))
	if size < startSize3 {
		return nil, errHeader
	}
	raw = append(raw, make([]byte, size-startSize3)...)
	if _, err := io.ReadFull(r, raw[startSize3:]); err != nil {
		return nil, err
	}
	h, covered, err := parseHeader3(raw)
	matches := func(data []byte) bool {
		return uint16(crc32.ChecksumIEEE(data[2:])) == binary.LittleEndian.Uint16(data)
	}
	if covered > 0 && !matches(raw) && !matches(raw[:covered]) {
		return nil, errHeaderCRC
	}
	return h, err
}

func (layout3) mayStartFile(data []byte) bool {
	const levelAt, levels = 25, 6
	return data[2] == file3 && data[levelAt]-storedLevel3 < levels && binary.LittleEndian.Uint16(data[5:]) > fileSize3
}

func (layout3) headerLock(r io.Reader, volume lock) (*lock, error) {
	salt := make([]byte, saltSize3)
	_, err := io.ReadFull(r, salt)
	volume.salt = string(salt)
	return &volume, err
}

// parseHeader3 also returns how much of the header its CRC must cover. Before
// RAR 3, that leaves out a comment, and some types have no CRC to rely on.
func parseHeader3(raw []byte) (h *header, covered int, err error) {
	const commentedSize = 13
	in := &fields{rest: raw[2:]}
	kind := in.fixed(1)
	flags := in.fixed(2)
	in.fixed(2) // the size
	h = new(header)
	if flags&hasData3 != 0 || kind == file3 || kind == service3 {
		h.dataSize = int64(in.fixed(4))
	}
	covered = len(raw)
	switch kind {
	case main3:
		h.parseMain3(flags)
		covered = min(covered, commentedSize)
	case comment3:
		covered = min(covered, commentedSize)
	case oldVerify3, oldService3, signed3:
		covered = 0
	case file3:
		h.file = h.parseFile3(in, flags)
		if flags&hasComment3 != 0 {
			covered -= len(in.rest)
		}
	case service3:
		h.parseService3(in, flags)
	case end3:
		h.end = parseEnd3(in, flags)
	}
	return h, covered, in.err()
}

func (h *header) parseMain3(flags uint64) {
	const isVolume, newNames, encrypted, isFirst = 0x0001, 0x0010, 0x0080, 0x0100
	h.main = &mainHeader{isVolume: flags&isVolume != 0, oldNames: flags&newNames == 0, number: unnumbered}
	// The mark of the first volume came together with the new names.
	h.main.isLater = flags&(isVolume|newNames|isFirst) == isVolume|newNames
	if flags&encrypted != 0 {
		h.lock = new(lock)
	}
}

func parseEnd3(in *fields, flags uint64) *endHeader {
	const volumeFollows, hasCRC, hasNumber = 0x0001, 0x0002, 0x0008
	end := &endHeader{volumeFollows: flags&volumeFollows != 0, number: unnumbered}
	if flags&hasCRC != 0 {
		in.fixed(4) // It is for the recovery volumes.
	}
	if flags&hasNumber != 0 {
		end.number = int(in.fixed(2))
	}
	return end
}

// parseService3 keeps only an owner. Comments, recovery records and the streams and rights of NTFS are passed over.
func (h *header) parseService3(in *fields, flags uint64) {
	service := h.parseFile3(in, flags&isLarge3)
	user, group, ok := bytes.Cut(in.rest, []byte{0})
	if service.name == "UOW" && ok && flags&hasSalt3 == 0 {
		h.owner = &format.Owner{User: ownerName(user), Group: ownerName(group)}
	}
}

// parseFile3 also completes h.dataSize.
func (h *header) parseFile3(in *fields, flags uint64) *file {
	const unix, beOS = 3, 5
	const folderDictionary, dosFolder = 7, 0x10
	f := &file{continued: flags&continued3 != 0, continues: flags&continues3 != 0}
	size := in.fixed(4)
	system := in.fixed(1)
	f.fromUnix = system == unix || system == beOS
	crc := bytes.Clone(in.bytes(crc32.Size))
	f.modTime = dosTime(in.fixed(4))
	version := in.fixed(1)
	level := in.fixed(1)
	nameSize := int64(in.fixed(2))
	f.attributes = uint32(in.fixed(4))

	unknown := uint64(math.MaxUint32)
	if flags&isLarge3 != 0 {
		h.dataSize = in.asSize(in.fixed(4)<<32 | uint64(h.dataSize))
		size |= in.fixed(4) << 32
		unknown = math.MaxUint64
	}
	f.size = unknownSize
	if size != unknown {
		f.size = in.asSize(size)
	}
	f.name, f.isUnicode = decodeName3(in.bytes(nameSize), flags&isUnicode3 != 0)

	dictionary := flags >> dictionaryShift3 & 7
	f.isFolder = dictionary == folderDictionary || (version < 20 && f.attributes&dosFolder != 0)
	if level != storedLevel3 {
		f.solid = flags&solid3 != 0
		f.dictionary = minDictionary3 << dictionary
		f.method, f.unreadable = methodOf3(version)
	}
	f.parts = make([]part, 1)
	partLacksCRC := f.continues && (version < 20 || string(crc) == "\xff\xff\xff\xff")
	if !partLacksCRC {
		f.parts[0].sums.crc = crc
	}

	var salt []byte
	if flags&hasSalt3 != 0 {
		salt = in.bytes(saltSize3)
	}
	if flags&encrypted3 != 0 {
		f.lock = &lock{recipe: recipe{salt: string(salt)}}
		if version < 29 {
			f.unreadable = errors.New("it is encrypted with a cipher from before RAR 3, which harc does not read")
		}
	}
	if flags&hasFineTimes3 != 0 {
		f.modTime = f.modTime.Add(fineTime3(in.rest))
	}
	return f
}

func methodOf3(version uint64) (method, error) {
	switch version {
	case 20, 26:
		return method2, nil
	case 29, 36:
		return method3, nil
	}
	name := fmt.Sprintf("%d.%d", version/10, version%10)
	return method("rar" + name), fmt.Errorf("it is compressed with the method of RAR %s, which harc does not read", name)
}

// dosTime takes a time without a zone for local time, as RAR does.
func dosTime(packed uint64) time.Time {
	field := func(shift, bits int) int { return int(packed >> shift & (1<<bits - 1)) }
	month := time.Month(max(field(21, 4), 1))
	day := max(field(16, 5), 1)
	return time.Date(1980+field(25, 7), month, day, field(11, 5), field(5, 6), 2*field(0, 5), 0, time.Local)
}

// fineTime3 returns what the time of the last change has beyond the two seconds of DOS.
func fineTime3(times []byte) time.Duration {
	const isPresent, isOdd, sizeMask, fullSize = 8, 4, 3, 3
	in := &fields{rest: times}
	flags := in.fixed(2) >> 12
	if flags&isPresent == 0 {
		return 0
	}
	size := int64(flags & sizeMask)
	ticks := in.fixed(size) << (8 * (fullSize - size)) // Only the highest bytes are stored.
	fine := time.Duration(ticks) * 100
	if flags&isOdd != 0 {
		fine += time.Second
	}
	return fine
}
