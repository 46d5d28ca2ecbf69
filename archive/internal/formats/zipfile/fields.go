package zipfile

import (
	"encoding/binary"
	"hash/crc32"

	"harc/archive/internal/formats/zipfile/zipdir"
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

	// The version that a reader needs, times ten.
	plainVersion = 20
	zip64Version = 45
)

// appendExtraField appends a field that holds data.
func appendExtraField(extra []byte, id uint16, data []byte) []byte {
	extra = binary.LittleEndian.AppendUint16(extra, id)
	extra = binary.LittleEndian.AppendUint16(extra, uint16(len(data)))
	return append(extra, data...)
}

// ownerOf reads Info-ZIP's field: a version, and then each ID after its size.
func ownerOf(f *zipdir.Entry) *format.Owner {
	const (
		idSize = 4
		uidAt  = 2
		gidAt  = uidAt + idSize + 1
	)
	field := f.Extra.Field(extraOwner)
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
func unicodePath(f *zipdir.Entry) (path string, ok bool) {
	const sumAt, pathAt = 1, 5
	field := f.Extra.Field(extraUnicodePath)
	if len(field) <= pathAt || field[0] != 1 {
		return "", false
	}
	isCurrent := binary.LittleEndian.Uint32(field[sumAt:]) == crc32.ChecksumIEEE([]byte(f.Name))
	return string(field[pathAt:]), isCurrent
}
