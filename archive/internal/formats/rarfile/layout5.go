package rarfile

import (
	"bytes"
	"crypto/aes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"strings"
	"time"

	"harc/archive/internal/formats/driver"
	"harc/format"
)

// layout5 is that of RAR 5 and later, as described in RARLAB's "RAR 5.0 archive format".
type layout5 struct{}

// Types of header.
const (
	main5       = 1
	file5       = 2
	encryption5 = 4
	end5        = 5
)

// Flags of any header.
const (
	hasExtra5  = 0x01
	hasData5   = 0x02
	continued5 = 0x08
	continues5 = 0x10
)

// Flags of a file.
const (
	isFolder5 = 1 << iota
	hasTime5
	hasCRC5
	sizeUnknown5
)

// The field that says how a file is compressed.
const (
	versionMask5     = 0x3f
	solid5           = 0x40
	levelShift5      = 7
	dictionaryShift5 = 10
	fractionShift5   = 15
	compatible5      = 1 << 20 // RAR 7 states the dictionary, but the method is that of RAR 5
	minDictionary5   = 128 << 10
)

// Types of a file's extra records.
const (
	encryptionRecord = 1 + iota
	hashRecord
	timeRecord
	versionRecord
	linkRecord
	ownerRecord
)

func (layout5) readHeader(r io.Reader) (*header, error) {
	// The shortest header has room for the longest size, which keeps every header below 2 MiB.
	const crcSize, longestSize = 4, 3
	var start [crcSize + longestSize]byte
	if _, err := io.ReadFull(r, start[:]); err != nil {
		return nil, err
	}
	size, sizeSize := binary.Uvarint(start[crcSize:])
	if sizeSize <= 0 || int(size)+sizeSize < longestSize {
		return nil, errHeader
	}
	raw := bytes.NewBuffer(start[crcSize:])
	if _, err := io.CopyN(raw, r, int64(size)+int64(sizeSize)-longestSize); err != nil {
		return nil, err
	}
	if crc32.ChecksumIEEE(raw.Bytes()) != binary.LittleEndian.Uint32(start[:]) {
		return nil, errHeaderCRC
	}
	return parseHeader5(raw.Bytes()[sizeSize:])
}

func (layout5) mayStartFile(data []byte) bool {
	const crcSize, usualSize = 4, 2
	_, sizeSize := binary.Uvarint(data[crcSize:][:usualSize])
	return sizeSize > 0 && data[crcSize+sizeSize] == file5
}

func (layout5) headerLock(r io.Reader, volume lock) (*lock, error) {
	volume.iv = make([]byte, aes.BlockSize)
	_, err := io.ReadFull(r, volume.iv)
	return &volume, err
}

func parseHeader5(raw []byte) (*header, error) {
	in := &fields{rest: raw}
	h := new(header)
	kind := in.varint()
	flags := in.varint()
	var extraSize int64
	if flags&hasExtra5 != 0 {
		extraSize = in.size()
	}
	if flags&hasData5 != 0 {
		h.dataSize = in.size()
	}
	if in.bad || extraSize > int64(len(in.rest)) {
		return nil, errHeader
	}
	body := &fields{rest: in.bytes(int64(len(in.rest)) - extraSize)}

	var err error
	switch kind {
	case main5:
		h.main = parseMain5(body)
	case file5:
		h.file = parseFile5(body)
		h.file.continued = flags&continued5 != 0
		h.file.continues = flags&continues5 != 0
		err = h.file.parseRecords(in)
	case encryption5:
		h.lock, _, err = parseLock5(body, false)
	case end5:
		h.end = &endHeader{volumeFollows: body.varint()&1 != 0, number: unnumbered}
	}
	if body.bad {
		return nil, errHeader
	}
	return h, err
}

func parseMain5(in *fields) *mainHeader {
	const isVolume, hasNumber = 0x01, 0x02
	flags := in.varint()
	m := &mainHeader{isVolume: flags&isVolume != 0}
	if flags&hasNumber != 0 {
		m.number = int(min(in.varint(), math.MaxInt32))
	}
	m.isLater = m.number > 0
	return m
}

func parseFile5(in *fields) *file {
	const unix = 1
	flags := in.varint()
	f := &file{isRAR5: true, isFolder: flags&isFolder5 != 0, size: unknownSize, modTime: time.Unix(0, 0)}
	if size := in.varint(); flags&sizeUnknown5 == 0 {
		f.size = in.asSize(size)
	}
	f.attributes = uint32(in.varint())
	if flags&hasTime5 != 0 {
		f.modTime = time.Unix(int64(in.fixed(4)), 0)
	}
	f.parts = make([]part, 1)
	if flags&hasCRC5 != 0 {
		f.parts[0].sums.crc = bytes.Clone(in.bytes(crc32.Size))
	}
	f.parseCompression5(in.varint())
	f.fromUnix = in.varint() == unix
	f.name = f.decodeName5(in.counted())
	return f
}

func (f *file) parseCompression5(field uint64) {
	if field>>levelShift5&7 == 0 {
		return
	}
	f.solid = field&solid5 != 0
	f.method = method5
	switch field & versionMask5 {
	case 0:
		f.dictionary = minDictionary5 << (field >> dictionaryShift5 & 15)
	case 1:
		f.dictionary = minDictionary5 << (field >> dictionaryShift5 & 31)
		f.dictionary += f.dictionary / 32 * int64(field>>fractionShift5&31)
		if field&compatible5 == 0 {
			f.method = method7
		}
	default:
		f.unreadable = errors.New("it is compressed with a method newer than RAR 7, which harc does not read")
	}
}

// parseRecords reads a file's extra area.
func (f *file) parseRecords(extra *fields) error {
	sums := &f.parts[0].sums
	for len(extra.rest) > 1 { // RAR 5.21 may pad it with a byte.
		in := &fields{rest: extra.counted()}
		switch in.varint() {
		case encryptionRecord:
			var err error
			if f.lock, sums.keyed, err = parseLock5(in, true); err != nil {
				f.unreadable = err
			}
		case hashRecord:
			if isBLAKE2 := in.varint() == 0; isBLAKE2 {
				sums.blake2 = bytes.Clone(in.bytes(blake2Size))
			}
		case timeRecord:
			f.parseTimes5(in)
		case versionRecord:
			in.varint() // flags, of which none is defined
			if version := in.varint(); version > 0 {
				f.name += fmt.Sprintf(";%d", version)
			}
		case linkRecord:
			f.parseLink5(in)
		case ownerRecord:
			f.owner = parseOwner5(in)
		}
		if in.bad {
			return errHeader
		}
	}
	return extra.err()
}

// parseLock5 reads how a file or the headers are encrypted. Its errors are limits.
func parseLock5(in *fields, ofFile bool) (l *lock, keyedSums bool, err error) {
	const hasCheck, hasKeyedSums = 0x01, 0x02
	const saltSize, checkSumSize = 16, 4
	l = &lock{recipe: recipe{isRAR5: true}}
	if version := in.varint(); version != 0 {
		return l, false, driver.Limit("it is encrypted in a way newer than RAR 7, which harc does not read")
	}
	flags := in.varint()
	l.logRounds = uint8(in.fixed(1))
	l.salt = string(in.bytes(saltSize))
	if ofFile {
		l.iv = bytes.Clone(in.bytes(aes.BlockSize))
	}
	if flags&hasCheck != 0 {
		check := in.bytes(checkSize)
		sum := sha256.Sum256(check)
		if bytes.Equal(in.bytes(checkSumSize), sum[:checkSumSize]) {
			l.check = bytes.Clone(check)
		}
	}
	if l.logRounds > maxLogRounds {
		return l, false, errRounds
	}
	return l, flags&hasKeyedSums != 0, nil
}

func (f *file) parseTimes5(in *fields) {
	const isUnix, hasModified, hasCreated, hasAccessed, hasNanoseconds = 0x01, 0x02, 0x04, 0x08, 0x10
	flags := in.varint()
	if flags&hasModified == 0 {
		return
	}
	if flags&isUnix == 0 {
		const ticksPerSecond, secondsBefore1970 = 10_000_000, 11_644_473_600
		ticks := in.fixed(8)
		f.modTime = time.Unix(int64(ticks/ticksPerSecond)-secondsBefore1970, int64(ticks%ticksPerSecond)*100)
		return
	}
	f.modTime = time.Unix(int64(in.fixed(4)), 0)
	if flags&hasNanoseconds == 0 {
		return
	}
	for _, other := range []uint64{hasCreated, hasAccessed} {
		if flags&other != 0 {
			in.fixed(4)
		}
	}
	if fraction := time.Duration(in.fixed(4)); fraction < time.Second {
		f.modTime = f.modTime.Add(fraction)
	}
}

func (f *file) parseLink5(in *fields) {
	f.link = linkKind(in.varint())
	in.varint() // whether the target is a folder
	f.target = f.decodeName5(in.counted())
	switch {
	case f.link == windowsSymlink, f.link == junction:
		// The prefix marks an absolute path for the kernel of Windows, and is never shown.
		f.target = strings.TrimPrefix(strings.ReplaceAll(f.target, `\`, "/"), "/??/")
	case f.link > fileCopy:
		f.unreadable = errors.New("it is a kind of link that harc does not know")
	}
}

func parseOwner5(in *fields) *format.Owner {
	const hasUser, hasGroup, hasUID, hasGID = 0x01, 0x02, 0x04, 0x08
	owner := new(format.Owner)
	flags := in.varint()
	if flags&hasUser != 0 {
		owner.User = ownerName(in.counted())
	}
	if flags&hasGroup != 0 {
		owner.Group = ownerName(in.counted())
	}
	if flags&hasUID != 0 {
		owner.UID = uint32(in.varint())
	}
	if flags&hasGID != 0 {
		owner.GID = uint32(in.varint())
	}
	return owner
}
