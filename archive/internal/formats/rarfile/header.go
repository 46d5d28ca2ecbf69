package rarfile

import (
	"errors"
	"io"
	"time"

	"harc/archive/internal/storage"
	"harc/format"
)

// A layout is one of the two ways to write headers.
type layout interface {
	// readHeader reads exactly one header, and checks its CRC.
	readHeader(r io.Reader) (*header, error)
	// mayStartFile cheaply rules out most places for a file's header. It needs probeSize bytes.
	mayStartFile(data []byte) bool
	// headerLock reads what stands before each encrypted header, and completes the volume's lock with it.
	headerLock(r io.Reader, volume lock) (*lock, error)
}

const probeSize = 32

var (
	errHeaderCRC = errors.New("a header fails its checksum")
	errHeader    = errors.New("a header is malformed")
)

// A header is what harc needs of a header of either layout. Most leave all pointers nil.
type header struct {
	dataSize int64 // of what follows it

	main *mainHeader
	lock *lock // of all further headers in the volume
	file *file
	// owner belongs to the file before.
	owner *format.Owner
	end   *endHeader
}

type mainHeader struct {
	isVolume bool
	isLater  bool // it is known not to be the first volume
	number   int  // from 0, or unnumbered
	oldNames bool // NAME.rar, NAME.r00
}

const unnumbered = -1

type endHeader struct {
	volumeFollows bool
	number        int // as in mainHeader
}

// A file is an entry of any type.
type file struct {
	name       string
	isRAR5     bool
	isUnicode  bool // in RAR 3; otherwise the name is in the character set of its system
	isFolder   bool
	fromUnix   bool
	attributes uint32 // a mode of Unix, or else the attributes of DOS
	modTime    time.Time
	owner      *format.Owner
	link       linkKind
	target     string

	size       int64 // or unknownSize
	method     method
	dictionary int64
	solid      bool  // it needs the state in which the compressed file before left the decoder
	lock       *lock // nil unless it is encrypted
	parts      []part
	// continued and continues say that the file has a part in the volume before, and in the next.
	continued, continues bool
	// unreadable is why harc cannot decode it, although it may be sound.
	unreadable error

	// The rest follows from other headers, or is found out later.
	block    *block // nil unless it is compressed
	index    int    // in the block
	original *file  // of a copy
	linked   bool   // hard links to it follow
	copied   bool   // copies of it follow
	lost     error  // why parts of it are missing
	key      func() *key
	kept     storage.Reader // its content, if it has been spilled for its copies
}

const unknownSize = -1

// A linkKind is numbered as in RAR 5.
type linkKind uint64

const (
	noLink linkKind = iota
	unixSymlink
	windowsSymlink
	junction
	hardLink
	fileCopy
)

// A method is named after the version of RAR that introduced it.
type method string

const (
	stored  method = ""
	method2 method = "rar2"
	method3 method = "rar3"
	method5 method = "rar5"
	method7 method = "rar7"
)

// A part is what one volume holds of a file's packed data.
type part struct {
	volume       int
	offset, size int64
	// sums are those of the file's content in its last part, and of the part's own bytes in any other.
	sums checksums
}

// A block is a series of compressed files that share one decoder. Only in a solid archive does it have several.
type block struct{ files []*file }

func (f *file) packedSize() (size int64) {
	for _, p := range f.parts {
		size += p.size
	}
	return size
}

// standsAlone reports whether the file neither needs another to be decoded, nor is needed by one.
func (f *file) standsAlone() bool { return f.block == nil || len(f.block.files) == 1 }

// hasTargetAsContent is true of a symlink in RAR 3.
func (f *file) hasTargetAsContent() bool {
	const typeBits, symlink = 0o170000, 0o120000
	return f.link == noLink && f.fromUnix && f.attributes&typeBits == symlink && f.size > 0
}
