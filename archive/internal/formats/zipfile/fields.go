package zipfile

import (
	"archive/zip"
	"encoding/binary"
	"hash/crc32"

	"harc/format"
)

// These numbers come from the zip specification, APPNOTE.TXT.
const (
	flagEncrypted  = 1 << 0
	flagDescriptor = 1 << 3 // the sizes and the CRC come after the content
	flagStrong     = 1 << 6 // the encryption is PKWARE's strong one
	flagUTF8       = 1 << 11

	extraZip64       = 0x0001
	extraTimes       = 0x5455
	extraUnicodePath = 0x7075
	extraOwner       = 0x7875

	systemUnix  = 3
	systemMacOS = 19

	// The version that a reader needs, times ten.
	plainVersion = 20
	zip64Version = 45
)

func fromUnix(f *zip.File) bool {
	system := f.CreatorVersion >> 8
	return system == systemUnix || system == systemMacOS
}

// hasUnixMode reports whether the upper half of the attributes is in use.
func hasUnixMode(f *zip.File) bool { return fromUnix(f) && f.ExternalAttrs>>16 != 0 }

// extraField returns the data of an extra field, or nil. Each field starts with its ID and its size.
func extraField(f *zip.File, wanted uint16) []byte {
	const headerSize = 4
	for extra := f.Extra; len(extra) >= headerSize; {
		id := binary.LittleEndian.Uint16(extra)
		size := int(binary.LittleEndian.Uint16(extra[2:]))
		extra = extra[headerSize:]
		if size > len(extra) {
			return nil
		}
		if id == wanted {
			return extra[:size]
		}
		extra = extra[size:]
	}
	return nil
}

// appendExtraField appends a field that holds data.
func appendExtraField(extra []byte, id uint16, data []byte) []byte {
	extra = binary.LittleEndian.AppendUint16(extra, id)
	extra = binary.LittleEndian.AppendUint16(extra, uint16(len(data)))
	return append(extra, data...)
}

// ownerOf reads Info-ZIP's field: a version, and then each ID after its size.
func ownerOf(f *zip.File) *format.Owner {
	const (
		idSize = 4
		uidAt  = 2
		gidAt  = uidAt + idSize + 1
	)
	field := extraField(f, extraOwner)
	if len(field) != gidAt+idSize || field[0] != 1 {
		return nil
	}
	if field[uidAt-1] != idSize || field[gidAt-1] != idSize {
		return nil
	}
	return &format.Owner{UID: binary.LittleEndian.Uint32(field[uidAt:]), GID: binary.LittleEndian.Uint32(field[gidAt:])}
}

// unicodePath reads Info-ZIP's field: a version, the CRC of the plain name, and the name in UTF-8.
// If the CRC differs, a program that does not know the field has renamed the entry since.
func unicodePath(f *zip.File) (path string, ok bool) {
	const sumAt, pathAt = 1, 5
	field := extraField(f, extraUnicodePath)
	if len(field) <= pathAt || field[0] != 1 {
		return "", false
	}
	isCurrent := binary.LittleEndian.Uint32(field[sumAt:]) == crc32.ChecksumIEEE([]byte(f.Name))
	return string(field[pathAt:]), isCurrent
}
