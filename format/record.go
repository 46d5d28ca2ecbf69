package format

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"harc/internal/unixmode"
)

// A record is a Part as bytes; see "Records" in spec/FORMAT.md. Its first byte
// is the type and these flags.
const (
	typeMask   = 0x3F
	flagPiece  = 0x40 // offset, hole and rest follow the length
	flagFields = 0x80
)

// Tags of optional fields. A reader must understand odd tags and may skip even ones.
const (
	tagOwner   = 2
	tagXattr   = 4
	tagLinked  = 6
	tagNominal = 8
	tagCopied  = 10
)

// A recordList codes each record of a list against the one before it.
type recordList struct {
	// These are of the previous record.
	path    string
	seconds int64

	// These are totals, which the format limits.
	count     int
	pathBytes int
	xattrs    int
}

// overLimits reports whether the list holds more than a section or a page may.
func (l *recordList) overLimits() bool {
	return l.count > MaxParts || l.pathBytes > maxTable || l.xattrs > MaxXattrs
}

// advance makes p the previous record, and counts it.
func (l *recordList) advance(p *Part) {
	l.path = p.Path
	l.seconds = p.ModTime.Unix()
	l.count++
	l.pathBytes += len(p.Path)
	l.xattrs += len(p.Xattrs)
}

// append appends the records of one section.
func (l *recordList) append(dst []byte, parts []Part) []byte {
	var files originals
	for i := range parts {
		dst = l.appendOne(dst, parts, i, &files)
	}
	return dst
}

func (l *recordList) appendOne(dst []byte, parts []Part, i int, files *originals) []byte {
	p := &parts[i]
	fields := appendOptional(nil, &p.Entry)
	if p.Copied {
		fields = append(fields, tagCopied, 0)
	}
	first := byte(p.Type)
	if p.Offset != 0 || p.Hole != 0 || p.Rest != 0 {
		first |= flagPiece
	}
	if len(fields) > 0 {
		first |= flagFields
	}
	shared := 0
	for shared < min(len(l.path), len(p.Path)) && l.path[shared] == p.Path[shared] {
		shared++
	}
	dst = append(dst, first)
	dst = appendNumber(dst, shared)
	dst = appendBytes(dst, p.Path[shared:])
	dst = appendNumber(dst, unixmode.Bits(p.Mode))
	dst = binary.AppendVarint(dst, p.ModTime.Unix()-l.seconds)
	dst = appendNumber(dst, p.ModTime.Nanosecond())
	switch p.Type {
	case File:
		dst = appendNumber(dst, p.Length)
	case Symlink, Hardlink:
		dst = appendBytes(dst, p.Target)
	case Copy:
		dst = files.append(dst, parts, i)
	}
	if first&flagPiece != 0 {
		dst = appendNumber(dst, p.Offset)
		dst = appendNumber(dst, p.Hole)
		dst = appendNumber(dst, p.Rest)
	}
	if first&flagFields != 0 {
		dst = appendBytes(dst, fields)
	}
	l.advance(p)
	return dst
}

func appendOptional(dst []byte, e *Entry) []byte {
	if o := e.Owner; o != nil {
		value := appendNumber(nil, o.UID)
		value = appendNumber(value, o.GID)
		value = appendBytes(value, o.User)
		value = appendBytes(value, o.Group)
		dst = appendBytes(append(dst, tagOwner), value)
	}
	for _, x := range e.Xattrs {
		value := appendBytes(nil, x.Name)
		value = append(value, x.Value...)
		dst = appendBytes(append(dst, tagXattr), value)
	}
	if e.Linked {
		dst = append(dst, tagLinked, 0)
	}
	if e.Nominal {
		dst = append(dst, tagNominal, 0)
	}
	return dst
}

// read fills p, which must be zero, from the next record. earlier holds the
// parts before it in its section.
func (l *recordList) read(r *fieldReader, p *Part, earlier []Part, files *originals) (err error) {
	first := r.byte()
	p.Type = Type(first & typeMask)
	if p.Type > Copy {
		return fmt.Errorf("%w (entry type %d)", ErrNewer, p.Type)
	}
	shared := r.count(len(l.path))
	p.Path = l.path[:shared] + string(r.bytes(MaxPath))
	p.Mode = unixmode.Mode(uint32(r.number(0o7777)))
	seconds := l.seconds + r.signed()
	p.ModTime = time.Unix(seconds, int64(r.number(999_999_999)))
	switch p.Type {
	case File:
		p.Length = int64(r.number(MaxContent))
	case Symlink, Hardlink:
		p.Target = string(r.bytes(MaxPath))
	case Copy:
		p.Target, err = files.read(r, earlier)
	}
	if first&flagPiece != 0 {
		p.Offset = r.size()
		p.Hole = r.size()
		p.Rest = r.size()
	}
	if first&flagFields != 0 {
		// This error comes first, since a field of a newer version may explain a bad reference.
		if fieldsErr := readOptional(r.bytes(MaxFields), p); fieldsErr != nil {
			err = fieldsErr
		}
	}
	l.advance(p)
	if r.failed || l.overLimits() {
		return errFields
	}
	if err == nil {
		err = p.check()
	}
	if err != nil {
		return &Error{Path: p.Path, Err: err}
	}
	return nil
}

func readOptional(fields []byte, e *Part) error {
	r := fieldReader{data: fields}
	for len(r.data) > 0 {
		tag := r.size()
		value := fieldReader{data: r.bytes(MaxFields)}
		switch {
		case tag == tagOwner:
			e.Owner = &Owner{
				UID:   uint32(value.number(math.MaxUint32)),
				GID:   uint32(value.number(math.MaxUint32)),
				User:  string(value.bytes(MaxFields)),
				Group: string(value.bytes(MaxFields)),
			}
		case tag == tagXattr:
			name := string(value.bytes(MaxFields))
			e.Xattrs = append(e.Xattrs, Xattr{name, string(value.data)})
		case tag == tagLinked:
			e.Linked = true
		case tag == tagNominal:
			e.Nominal = true
		case tag == tagCopied:
			e.Copied = true
		case tag%2 == 1:
			return fmt.Errorf("%w (field %d)", ErrNewer, tag)
		}
		if r.failed || value.failed || len(e.Xattrs) > MaxXattrs {
			return errFields
		}
	}
	return nil
}

var (
	errPath   = fmt.Errorf("%w: it must be relative, and hold no .., empty name or NUL", ErrUnsafePath)
	errRoot   = fmt.Errorf("%w: only a folder can stand for the destination", ErrUnsafePath)
	errTarget = fmt.Errorf("%w: the link's target is empty, holds a NUL or lies outside the archive", ErrUnsafePath)
	errExtent = damaged("the sizes of a part are out of range")
)

// check applies the rules that readers and the writer share.
func (p *Part) check() error {
	switch {
	case !ValidPath(p.Path):
		return errPath
	case p.Path == Root && p.Type != Folder:
		return errRoot
	case p.Type == Hardlink && !ValidPath(p.Target):
		return errTarget
	case p.Type == Symlink && !validSymlinkTarget(p.Target):
		return errTarget
	case !p.validExtent():
		return errExtent
	}
	return nil
}

func validSymlinkTarget(target string) bool {
	return target != "" && len(target) <= MaxPath && strings.IndexByte(target, 0) < 0
}

// validExtent reports whether Offset, Hole, Length and Rest make sense together.
func (p *Part) validExtent() bool {
	if min(p.Offset, p.Hole, p.Length, p.Rest) < 0 {
		return false
	}
	// If the size overflows, one of the sums on the way to it is negative.
	if min(p.Offset+p.Hole, p.End(), p.Size()) < 0 {
		return false
	}
	if p.Type != File {
		return p.Size() == 0
	}
	// Every part but the last must cover some of the file.
	return p.Rest == 0 || p.End() > p.Offset
}

// Check reports why a [Writer] would refuse the entry, or nil.
func (e *Entry) Check() error {
	switch {
	case e.Type > Copy:
		return errors.New("unknown type of entry")
	case len(e.Path) > MaxPath:
		return fmt.Errorf("the path is longer than %d bytes", MaxPath)
	case len(e.Xattrs) > MaxXattrs || len(appendOptional(nil, e)) > MaxFields:
		return fmt.Errorf("it has more than %d extended attributes, or %d bytes of them", MaxXattrs, MaxFields)
	}
	return (&Part{Entry: *e}).check()
}
