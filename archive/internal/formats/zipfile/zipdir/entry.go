// Package zipdir finds the entries of a zip, by its directory or else by their local headers.
//
// Real zips often have a count, an offset or a length that is slightly off. So no such
// number is believed until the bytes that it points to bear it out, and none sizes an
// allocation. The layouts are those of the zip specification, APPNOTE.TXT.
package zipdir

import (
	"encoding/binary"
	"errors"
	"io"
	"io/fs"

	"harc/internal/unixmode"
)

// Each record starts with its signature.
const (
	LocalSignature      = "PK\x03\x04"
	EndSignature        = "PK\x05\x06"
	centralSignature    = "PK\x01\x02"
	end64Signature      = "PK\x06\x06"
	locatorSignature    = "PK\x06\x07"
	descriptorSignature = "PK\x07\x08"

	signatureSize = 4
)

var le = binary.LittleEndian

// An Entry is what a zip says of one file, folder or link.
type Entry struct {
	Name                             string // in no particular character set
	Extra                            Extra
	CompressedSize, UncompressedSize uint64
	CRC32                            uint32
	Flags, Method                    uint16
	DOSTime, DOSDate                 uint16

	system     uint8 // on which the entry was made, and which gives the attributes their meaning
	attributes uint32

	file   io.ReaderAt
	disk   uint32 // the part of a split zip that has the local header
	offset int64  // of the local header
}

const (
	systemFAT   = 0
	systemUnix  = 3
	systemNTFS  = 11
	systemVFAT  = 14
	systemMacOS = 19
)

// FromUnix reports whether the entry was made on a system whose names may have backslashes.
func (e *Entry) FromUnix() bool { return e.system == systemUnix || e.system == systemMacOS }

// HasUnixMode reports whether the upper half of the attributes is in use.
func (e *Entry) HasUnixMode() bool { return e.FromUnix() && e.attributes>>16 != 0 }

// Mode returns what the attributes say: the permissions, and whether it is a folder or a symlink.
func (e *Entry) Mode() fs.FileMode {
	switch e.system {
	case systemUnix, systemMacOS:
		return unixMode(e.attributes >> 16)
	case systemFAT, systemNTFS, systemVFAT:
		return dosMode(e.attributes)
	}
	return 0
}

func unixMode(bits uint32) fs.FileMode {
	const typeBits, folder, symlink = 0o170000, 0o040000, 0o120000
	mode := unixmode.Mode(bits &^ typeBits)
	switch bits & typeBits {
	case folder:
		mode |= fs.ModeDir
	case symlink:
		mode |= fs.ModeSymlink
	}
	return mode
}

func dosMode(attributes uint32) fs.FileMode {
	const readOnly, folder = 0x01, 0x10
	mode := fs.FileMode(0o666)
	if attributes&folder != 0 {
		mode = fs.ModeDir | 0o777
	}
	if attributes&readOnly != 0 {
		mode &^= 0o222
	}
	return mode
}

var errNoLocalHeader = errors.New("its header is not where the directory says")

// OpenRaw returns the bytes of the entry as they are stored: compressed, and perhaps encrypted.
func (e *Entry) OpenRaw() (*io.SectionReader, error) {
	header, err := readLocalHeader(e.file, e.offset)
	if err != nil {
		return nil, err
	}
	return io.NewSectionReader(e.file, e.offset+header.size(), asOffset(e.CompressedSize)), nil
}

// asOffset caps a number beyond the size of any file, and so low that a sum of several cannot overflow.
func asOffset(n uint64) int64 { return int64(min(n, 1<<60)) }
