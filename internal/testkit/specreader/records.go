package specreader

import (
	"math"
	"slices"
	"strings"
)

const (
	pieceFlag  = 0x40
	fieldsFlag = 0x80

	maxPath       = 65535
	maxFields     = 1 * mib
	maxRecords    = 16384
	maxListPaths  = 16 * mib
	maxListXattrs = 16384
)

const (
	tagOwner   = 2
	tagXattr   = 4
	tagLinked  = 6
	tagNominal = 8
	tagCopied  = 10
)

// A record keeps what was meant and not how it was written, since that is how
// records are compared.
type record struct {
	Entry // without Size and Extents, which take all pieces to know
	piece
	data     []byte
	step     int64 // in a copy, the number of its original less next
	original int   // in a copy, the number of its original
}

// A piece is the four numbers in which the records of one file may differ.
type piece struct {
	length             int
	offset, hole, rest uint64
}

// A list is the state that each record is coded against.
type list struct {
	path                     string
	seconds                  int64
	count, pathBytes, xattrs int
}

// read takes the next n records of the list, which are those of one section.
func (l *list) read(c *cursor, n uint64) []record {
	var records []record
	next := 0
	for range atMost(n, maxRecords-l.count, "number of records in a list") {
		r := l.readRecord(c)
		if r.Type == typeCopy {
			r.findOriginal(records, next)
			next = r.original + 1
		}
		l.path, l.seconds = r.Path, r.Seconds
		l.count++
		l.pathBytes += len(r.Path)
		rejectIf(l.pathBytes > maxListPaths, "paths of a list are too long")
		l.xattrs += len(r.Xattrs)
		rejectIf(l.xattrs > maxListXattrs, "a list has too many extended attributes")
		records = append(records, r)
	}
	return records
}

func (l *list) readRecord(c *cursor) record {
	var r record
	first := c.u8()
	r.Type = Type(first & 0x3F)
	if r.Type > typeCopy {
		rejectNewer("type of entry", uint64(r.Type))
	}

	shared := atMost(c.varint(), len(l.path), "shared part of a path")
	r.Path = l.path[:shared] + string(c.bytes())
	if r.Path != "." || r.Type != Folder {
		checkPath(r.Path)
	}
	r.Mode = uint32(atMost(c.varint(), 0o7777, "mode"))
	r.Seconds = l.seconds + c.svarint() // wraps, as the format wants
	r.Nanoseconds = atMost(c.varint(), 999_999_999, "number of nanoseconds")

	switch r.Type {
	case File:
		r.length = atMost(c.varint(), maxContent, "length of a piece")
	case Symlink:
		r.Target = string(c.bytes())
		checkText(r.Target, "symlink target")
	case Hardlink:
		r.Target = string(c.bytes())
		checkPath(r.Target)
	case typeCopy:
		r.step = c.svarint()
	case Folder:
	}

	if first&pieceFlag != 0 {
		r.offset = c.varint()
		r.hole = c.varint()
		r.rest = c.varint()
		rejectIf(r.Type != File && r.piece != piece{}, "piece of something that is not a file")
	}
	if first&fieldsFlag != 0 {
		fields := c.bytes()
		rejectIf(len(fields) > maxFields, "optional fields are too large")
		readFields(&cursor{data: fields}, &r.Entry)
	}
	return r
}

func checkText(text, what string) {
	rejectIf(len(text) < 1 || len(text) > maxPath, what+" is empty or too long")
	rejectIf(strings.Contains(text, "\x00"), what+" holds a NUL")
}

func checkPath(path string) {
	checkText(path, "path")
	for name := range strings.SplitSeq(path, "/") {
		rejectIf(name == "" || name == "." || name == "..", "path holds an empty name, . or ..")
	}
}

func readFields(c *cursor, e *Entry) {
	for c.left() > 0 {
		tag := c.varint()
		rejectIf(tag > math.MaxInt64, "tag is too large")
		value := &cursor{data: c.bytes()}
		switch tag {
		case tagOwner:
			e.Owner = readOwner(value)
		case tagXattr:
			name := value.bytes()
			e.Xattrs = append(e.Xattrs, Xattr{Name: string(name), Value: string(value.rest())})
		case tagLinked:
			e.Linked = true
		case tagNominal:
			e.Nominal = true
		case tagCopied:
			e.Copied = true
		default:
			if tag%2 == 1 {
				rejectNewer("tag", tag)
			}
		}
	}
}

func readOwner(c *cursor) *Owner {
	uid, gid := c.varint(), c.varint()
	rejectIf(uid > math.MaxUint32 || gid > math.MaxUint32, "user or group ID is too large")
	user, group := c.bytes(), c.bytes()
	return &Owner{UID: uint32(uid), GID: uint32(gid), User: string(user), Group: string(group)}
}

// sameEntry says whether two records are equal in all but their four numbers.
func sameEntry(a, b record) bool {
	return a.Path == b.Path && a.Target == b.Target && a.Type == b.Type && a.Mode == b.Mode &&
		a.Seconds == b.Seconds && a.Nanoseconds == b.Nanoseconds &&
		sameOwner(a.Owner, b.Owner) && slices.Equal(a.Xattrs, b.Xattrs) &&
		a.Linked == b.Linked && a.Nominal == b.Nominal && a.Copied == b.Copied && a.original == b.original
}

func sameOwner(a, b *Owner) bool {
	if a == nil || b == nil {
		return a == b
	}
	return *a == *b
}

func sameRecord(a, b record) bool { return sameEntry(a, b) && a.piece == b.piece }
