package sevenzipfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
)

const magic = "7z\xbc\xaf\x27\x1c"

// A signature is the first bytes of a 7z. They say where its header is.
type signature struct {
	Magic        [len(magic)]byte
	Major, Minor uint8
	CRC          uint32 // of the fields below
	HeaderAt     uint64 // from the end of the signature
	HeaderSize   uint64
	HeaderCRC    uint32
}

const (
	signatureSize = 32
	checkedFrom   = 12 // the first byte that signature.CRC covers

	// maxProgram is how far a 7z is looked for behind the program that unpacks it.
	maxProgram = 8 << 20
)

// Starts knows a 7z by its magic.
var Starts = driver.Magic(magic)

// Search finds a 7z behind a program that unpacks it.
func Search(in *storage.Input, _ driver.ReadOptions) (bool, error) {
	start, err := driver.PeekProgram(in, maxProgram)
	return indexSignature(start) >= 0, err
}

// indexSignature returns where the first sound signature is, or -1. The program may hold the bare magic too.
func indexSignature(data []byte) int {
	for at := 0; ; at++ {
		skipped := bytes.Index(data[at:], []byte(magic))
		if skipped < 0 {
			return -1
		}
		at += skipped
		if _, err := parseSignature(data[at:]); err == nil {
			return at
		}
	}
}

// findSignature also returns where the signature ends. All offsets in a 7z count from there.
func findSignature(file io.ReaderAt) (_ signature, end int64, _ error) {
	start, err := io.ReadAll(io.NewSectionReader(file, 0, signatureSize))
	if err != nil {
		return signature{}, 0, err
	}
	at := 0
	if !Starts(start) {
		start, err = io.ReadAll(io.NewSectionReader(file, 0, maxProgram))
		if err != nil {
			return signature{}, 0, err
		}
		at = indexSignature(start)
	}
	if at < 0 {
		return signature{}, 0, errors.New("it has no signature")
	}
	s, err := parseSignature(start[at:])
	return s, int64(at) + signatureSize, err
}

func parseSignature(data []byte) (s signature, _ error) {
	if _, err := binary.Decode(data, binary.LittleEndian, &s); err != nil {
		return s, io.ErrUnexpectedEOF
	}
	isBlank := s == signature{Magic: s.Magic, Major: s.Major, Minor: s.Minor}
	switch {
	case isBlank: // The writer fills it in last, and did not get so far.
		return s, io.ErrUnexpectedEOF
	case s.CRC != crc32.ChecksumIEEE(data[checkedFrom:signatureSize]):
		return s, errors.New("the checksum of its signature does not match")
	}
	return s, nil
}

// newSignature returns the signature for a header that follows blocks of that size.
func newSignature(blocksSize int64, header []byte) []byte {
	const minorVersion = 4
	checked := binary.LittleEndian.AppendUint64(nil, uint64(blocksSize))
	checked = binary.LittleEndian.AppendUint64(checked, uint64(len(header)))
	checked = binary.LittleEndian.AppendUint32(checked, crc32.ChecksumIEEE(header))
	start := append([]byte(magic), 0, minorVersion)
	start = binary.LittleEndian.AppendUint32(start, crc32.ChecksumIEEE(checked))
	return append(start, checked...)
}
