// Package rartest writes small RAR archives, since no free program does.
package rartest

import (
	"hash/crc32"
	"time"
)

// A Version is a layout of headers.
type Version int

// The layouts.
const (
	RAR3 Version = 3
	RAR5 Version = 5
)

// A Link is a kind of link, numbered as in RAR 5. RAR 3 has only the first.
type Link int

// The kinds.
const (
	Symlink Link = 1 + iota
	WindowsSymlink
	Junction
	Hardlink
	Copy
)

// An Entry is a file, unless it is a folder, a link or a service block.
type Entry struct {
	Name    string
	Content string // or the target of a link
	Folder  bool
	Link    Link
	// Service makes a block that is no entry, such as "CMT" for a comment.
	Service bool

	Windows bool
	// Attributes are those of DOS, or else the permissions, which are 0o644 or 0o755 unless given.
	Attributes  uint32
	Time        time.Time
	User, Group string
	UID, GID    uint32 // in RAR 5, if User is set
	Revision    int    // of an older version of the file, in RAR 5

	Compress    bool
	UnknownSize bool
	Size        int64  // if not 0, it is stated in place of the true one
	Dictionary  int    // the logarithm of its size in units of 128 KiB, in RAR 5
	BLAKE2      []byte // is stated in place of the CRC, in RAR 5
	Password    string
}

// An Archive says what to write.
type Archive struct {
	Version Version
	Entries []Entry
	Solid   bool
	// NamesPassword encrypts the headers.
	NamesPassword string
	// LogRounds is stated for the keys of RAR 5. They are never made with more than 2^8 rounds.
	LogRounds uint8
	// VolumeSize, if above 0, is how much packed data each volume takes.
	VolumeSize int
	OldNames   bool // of the volumes of RAR 3
}

// A part is what one volume has of an entry.
type part struct {
	*Entry
	data                 []byte
	crc                  uint32
	solid                bool
	continued, continues bool
}

// A layout makes the bytes of one Version.
type layout interface {
	start(volume int) []byte
	file(part) []byte
	end(volume int, isLast bool) []byte
	compress(c *compressor, content string) []byte
	encrypt(data []byte, password string) []byte
}

// Bytes returns an archive that has one volume.
func (a Archive) Bytes() []byte { return a.Volumes()[0] }

// Volumes returns the files of the archive.
func (a Archive) Volumes() (volumes [][]byte) {
	var l layout = layout5{a}
	if a.Version == RAR3 {
		l = layout3{a}
	}
	volume := l.start(0)
	room := a.VolumeSize
	var c compressor
	for _, e := range a.Entries {
		p := a.pack(l, &c, &e)
		for a.VolumeSize > 0 && len(p.data) > room {
			head := p
			head.data = p.data[:room]
			head.crc = crc32.ChecksumIEEE(head.data)
			head.continues = true
			volume = append(volume, l.file(head)...)
			volumes = append(volumes, append(volume, l.end(len(volumes), false)...))
			volume = l.start(len(volumes))
			p.data = p.data[room:]
			p.continued = true
			room = a.VolumeSize
		}
		volume = append(volume, l.file(p)...)
		room -= len(p.data)
	}
	return append(volumes, append(volume, l.end(len(volumes), true)...))
}

func (a Archive) pack(l layout, c *compressor, e *Entry) part {
	p := part{Entry: e}
	if e.Link != 0 && a.Version != RAR3 {
		return p
	}
	p.data = []byte(e.Content)
	p.crc = crc32.ChecksumIEEE(p.data)
	if e.Compress {
		if !a.Solid {
			*c = compressor{}
		}
		p.solid = c.hasTables
		p.data = l.compress(c, e.Content)
	}
	if e.Password != "" {
		p.data = l.encrypt(p.data, e.Password)
	}
	return p
}

func (e *Entry) size() uint64 {
	if e.Size != 0 {
		return uint64(e.Size)
	}
	return uint64(len(e.Content))
}

func (e *Entry) attributes() uint32 {
	kind, usual := uint32(0o100000), uint32(0o644)
	switch {
	case e.Windows:
		return e.Attributes
	case e.Folder:
		kind, usual = 0o040000, 0o755
	case e.Link == Symlink:
		kind, usual = 0o120000, 0o777
	}
	if e.Attributes == 0 {
		return kind | usual
	}
	return kind | e.Attributes
}

func (e *Entry) time() time.Time {
	if e.Time.IsZero() {
		return time.Unix(1_000_000_000, 0)
	}
	return e.Time
}

// flag returns bit if it is set, and else 0.
func flag(isSet bool, bit uint64) uint64 {
	if isSet {
		return bit
	}
	return 0
}
