package rarfile

import (
	"io/fs"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/unixmode"
)

// describe returns an entry as one piece, as far as its headers tell.
func (a *Archive) describe(f *file, report entry.Reporter) entry.Piece {
	p := entry.Whole(format.Entry{Path: a.pathOf(f, report), Mode: f.permissions(), ModTime: f.modTime, Owner: f.owner}, 0)
	p.ModeMadeUp = !f.fromUnix
	switch {
	case f.link == unixSymlink, f.link == windowsSymlink, f.link == junction:
		p.Type = format.Symlink
		p.Target = f.target
		if !f.fromUnix {
			p.Mode = fs.ModePerm
		}
	case f.link == hardLink:
		p.Type = format.Hardlink
		p.Target = f.target
	case f.isFolder:
		p.Type = format.Folder
	default:
		source := f.source()
		p.Linked = f.linked
		p.Length = max(source.size, 0)
		p.Stored = f.packedSize()
		p.ForeignMethod = string(source.method)
		p.Encrypted = source.lock != nil
		if source.unreadable != nil {
			p.Err = problem.LeftOut(p.Path, source.unreadable)
		}
	}
	return p
}

// source returns the file that holds f's content.
func (f *file) source() *file {
	if f.original != nil {
		return f.original
	}
	return f
}

// permissions makes up the usual ones where there are only the attributes of DOS.
func (f *file) permissions() fs.FileMode {
	const dosReadOnly = 0x01
	switch {
	case f.fromUnix:
		return unixmode.Mode(f.attributes)
	case f.isFolder:
		return 0o755
	case f.attributes&dosReadOnly != 0:
		return 0o444
	}
	return 0o644
}

func (a *Archive) pathOf(f *file, report entry.Reporter) string {
	if f.isRAR5 {
		return f.name
	}
	path := f.name
	charset := a.charset
	guessed := charset == nil && !f.isUnicode && !f.fromUnix && !utf8.ValidString(path)
	if guessed {
		charset = charmap.CodePage437
	}
	if charset != nil && !f.isUnicode {
		path, _ = charset.NewDecoder().String(path) // It replaces what it cannot decode.
	}
	path = strings.ReplaceAll(path, `\`, "/") // RAR 3 writes backslashes on every system.
	if guessed {
		report.RemarkOnce(path, "the RAR does not name its character set, so code page 437 is assumed")
	}
	return path
}
