// Package specreader is a second reader of harc archives, for tests. It is
// written from the pages in spec/ alone and shares no code with the real
// reader, so where the two agree, the specification says enough.
//
// It is slow on purpose: it goes bit by bit and in the order of the text, so
// that the two can be read side by side.
package specreader

import "fmt"

// Type says what an entry is.
type Type uint8

// The types of entry, numbered as in a record.
const (
	File Type = iota
	Folder
	Symlink
	Hardlink
)

// Owner is the user and group of an entry. The names may be empty.
type Owner struct {
	UID, GID    uint32
	User, Group string
}

// Xattr is an extended attribute.
type Xattr struct{ Name, Value string }

// Extent is a stretch of stored bytes of a file. All that no extent covers, up to
// the file's size, is zeros.
type Extent struct {
	Start int64
	Data  []byte
}

// Entry is a file, with its pieces joined, or a folder or link. A copy is a
// File that shares the Size and Extents of its original.
type Entry struct {
	Path, Target    string
	Type            Type
	Mode            uint32
	Seconds         int64
	Nanoseconds     int
	Owner           *Owner
	Xattrs          []Xattr
	Linked, Nominal bool
	Copied          bool   // the optional field, which says that copies may follow
	CopyOf          string // the path of the original, if this is a copy
	Size            int64
	Extents         []Extent // one for each piece with a length above 0
}

// Archive is what Read found.
type Archive struct {
	Entries []Entry     // in order, including "."
	Kinds   map[int]int // how many sections there are of each kind
	Methods map[int]int // how many entry and solid sections with content use each method
}

// Read decodes a whole archive and checks all of it, the index and the rules
// for restoring files included.
func Read(data []byte) (archive *Archive, err error) {
	defer catch(&err)
	return readArchive(&cursor{data: data}), nil
}

// Decode gives the size bytes of content that one body holds.
func Decode(method, padding int, body []byte, size int) (content []byte, err error) {
	defer catch(&err)
	return decodeBody(coding{method, padding}, body, size), nil
}

// CheckParity verifies that the parity in the archive sections is exactly what
// the specification calls for, and gives its percentage, or 0 if there is none.
// If the protected bytes are another file, protected is that file; otherwise it
// is nil. Of the other sections it checks only the frames: Read does the rest.
func CheckParity(protected, sections []byte) (percent int, err error) {
	defer catch(&err)
	return checkParity(protected, sections), nil
}

// A rejection unwinds to the exported function as a panic, which lets each rule
// of the specification be one statement.
type rejection struct{ err error }

func reject(reason string) {
	panic(rejection{fmt.Errorf("specreader: %s", reason)})
}

func rejectIf(broken bool, reason string) {
	if broken {
		reject(reason)
	}
}

// rejectNewer is for what a later version of the format may define.
func rejectNewer(what string, number uint64) {
	reject(fmt.Sprintf("unknown %s %d: upgrade to read this archive", what, number))
}

// catch lets all other panics pass: a bug must not look like a rejection.
func catch(err *error) {
	switch r := recover().(type) {
	case nil:
	case rejection:
		*err = r.err
	default:
		panic(r)
	}
}
