package sevenzipfile

import (
	"cmp"
	"fmt"
	"io/fs"
	"path"
	"strings"
	"time"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/storage"
	"harc/format"
	"harc/internal/unixmode"
)

// The attributes are those of Windows. Other systems set attributeUnix, and put their mode in the upper half.
const (
	attributeReadOnly = 0x01
	attributeFolder   = 0x10
	attributeUnix     = 0x8000
)

// The types in a Unix mode.
const (
	unixType    = 0o170000
	unixSymlink = 0o120000
)

var unixSpecials = map[uint32]fs.FileMode{
	0o010000: fs.ModeNamedPipe,
	0o020000: fs.ModeDevice,
	0o060000: fs.ModeDevice,
	0o140000: fs.ModeSocket,
}

// unixMode returns 0 if the item has none. Windows has attributes in the upper half too, but none in that of the type.
func (it *item) unixMode() uint32 {
	mode := it.attributes >> 16
	if it.attributes&attributeUnix == 0 && mode&unixType == 0 {
		return 0
	}
	return mode
}

// complete makes paths of the names. As in 7-Zip, a name or a time that an item lacks comes from the archive's file.
func (c *contents) complete(archive storage.Label) {
	stem := cmp.Or(strings.TrimSuffix(archive.Name, path.Ext(archive.Name)), "data")
	usualTime := cmp.Or(archive.ModTime, time.Unix(0, 0))
	nameless := 0
	for i := range c.items {
		it := &c.items[i]
		if it.unixMode() == 0 {
			it.name = strings.ReplaceAll(it.name, `\`, "/")
		}
		if it.name == "" && it.kind() != format.Folder {
			nameless++
			it.name = numbered(stem, nameless)
		}
		if it.modTime.IsZero() {
			it.modTime = usualTime
		}
	}
}

// numbered keeps items without a name from replacing each other.
func numbered(stem string, n int) string {
	if n == 1 {
		return stem
	}
	return fmt.Sprintf("%s~%d", stem, n)
}

func (it *item) kind() format.Type {
	switch {
	case it.isEmpty && (!it.isFile || it.attributes&attributeFolder != 0):
		return format.Folder
	case it.size > 0 && it.unixMode()&unixType == unixSymlink:
		return format.Symlink
	}
	return format.File
}

// entry lacks the target of a symlink, which is its content.
func (it *item) entry() format.Entry {
	return format.Entry{Type: it.kind(), Path: it.name, Mode: it.permissions(), ModTime: it.modTime}
}

// permissions makes up the usual ones for an item from Windows, which can say only that a file is read-only.
func (it *item) permissions() fs.FileMode {
	switch {
	case it.unixMode() != 0:
		return unixmode.Mode(it.unixMode())
	case it.kind() == format.Folder:
		return 0o755
	case it.attributes&attributeReadOnly != 0:
		return 0o444
	}
	return 0o644
}

// piece returns all of the item. Its Err is set if the content is known to be out of reach.
func (it *item) piece() entry.Piece {
	p := entry.Whole(it.entry(), 0)
	p.ModeMadeUp = it.unixMode() == 0
	if it.size == 0 {
		return p
	}
	p.Encrypted = it.block.encrypted()
	if p.Type == format.File {
		p.Length = it.size
		p.Stored = max(it.block.storedUpTo(it.end())-it.block.storedUpTo(it.offset), 1) // 0 would mean unknown.
		p.ForeignMethod = it.block.compression()
	}
	if err := it.block.readable(); err != nil {
		it.leaveOut(&p, err)
	}
	return p
}

// leaveOut marks a piece as one without content. A symlink without its target can only come as a file.
func (it *item) leaveOut(p *entry.Piece, cause error) {
	p.Type = format.File
	p.Length = it.size
	p.Err = problem.LeftOut(it.name, cause)
}

// special returns a problem.ErrSpecial for a FIFO or the like. An item with content was only read from one.
func (it *item) special() error {
	if it.size > 0 {
		return nil
	}
	return problem.CheckType(unixSpecials[it.unixMode()&unixType])
}

// storedUpTo shares out the stored bytes of a block evenly over its content.
func (b *block) storedUpTo(offset int64) int64 {
	return int64(float64(b.stored().size) * (float64(offset) / float64(b.size())))
}
