package zipfile

import (
	"archive/zip"
	"cmp"
	"fmt"
	"io"
	"io/fs"
	"math"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/unixmode"
)

// describe returns an entry as one piece. It has the path even after an error.
func (a *Archive) describe(f *zip.File, report entry.Reporter) (entry.Piece, error) {
	path, guessed := pathOf(f, a.charset)
	if guessed {
		report.RemarkOnce(path, "the zip does not name its character set, so code page 437 is assumed")
	}
	mode := f.Mode()
	isFolder := strings.HasSuffix(path, "/") || (mode.IsDir() && f.UncompressedSize64 == 0)
	p := entry.Whole(format.Entry{Path: path, Mode: permissionsOf(f, isFolder), ModTime: timeOf(f), Owner: ownerOf(f)}, 0)
	if isFolder {
		p.Type = format.Folder
		return p, nil
	}
	if max(f.UncompressedSize64, f.CompressedSize64) > math.MaxInt64 {
		return p, zip.ErrFormat
	}

	unreadable := whyUnreadable(f)
	isSymlink := mode&fs.ModeSymlink != 0 && f.UncompressedSize64 > 0
	if isSymlink && unreadable == nil {
		var err error
		p.Type = format.Symlink
		p.Target, err = targetOf(f, a.charset)
		return p, err
	}
	p.Length = int64(f.UncompressedSize64)
	p.Stored = int64(f.CompressedSize64)
	if f.Method != zip.Store {
		p.ForeignMethod = methodName(f.Method)
	}
	if unreadable != nil {
		p.Err = problem.LeftOut(path, unreadable)
	}
	return p, nil
}

// permissionsOf makes up the usual permissions where a zip has only the attributes
// of DOS. Those can say that a file is read-only, but nothing of other users.
func permissionsOf(f *zip.File, isFolder bool) fs.FileMode {
	const usualFile, usualFolder, umask = 0o666, 0o755, 0o022
	mode := f.Mode() & unixmode.Mask
	switch {
	case hasUnixMode(f):
		return mode
	case isFolder:
		return usualFolder
	}
	return cmp.Or(mode, usualFile) &^ umask
}

// timeOf takes a time without a zone for local time, as is the custom. Package zip marks those as UTC.
func timeOf(f *zip.File) time.Time {
	t := f.Modified
	if t.Location() != time.UTC {
		return t
	}
	return time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), time.Local)
}

// whyUnreadable returns nil if harc can decode the entry's content.
func whyUnreadable(f *zip.File) error {
	switch {
	case f.Flags&flagEncrypted != 0:
		return fmt.Errorf("it is encrypted with %s, which harc does not read", cipherName(f))
	case decoders[f.Method] == nil:
		return fmt.Errorf("it is compressed with %s, which harc does not read", methodName(f.Method))
	}
	return nil
}

func cipherName(f *zip.File) string {
	switch {
	case f.Method == methodAES:
		return "AES"
	case f.Flags&flagStrong != 0:
		return "PKWARE's strong encryption"
	}
	return "ZipCrypto"
}

// pathOf returns an entry's path, and whether its encoding had to be guessed.
func pathOf(f *zip.File, charset encoding.Encoding) (path string, guessed bool) {
	path, ok := unicodePath(f)
	if !ok {
		path, guessed = decodeName(f, f.Name, charset)
	}
	if !fromUnix(f) {
		path = strings.ReplaceAll(path, `\`, "/")
	}
	return path, guessed
}

// targetOf reads a symlink's target, which is its content. Of one that is too long, it reads just enough to show that.
func targetOf(f *zip.File, charset encoding.Encoding) (string, error) {
	content := openContent(f)
	defer content.close()
	raw, err := io.ReadAll(io.LimitReader(content, format.MaxPath+1))
	target, _ := decodeName(f, string(raw), charset)
	return target, err
}

// decodeName returns a name or a link's target in UTF-8, and whether its encoding had to be guessed.
func decodeName(f *zip.File, name string, charset encoding.Encoding) (decoded string, guessed bool) {
	if f.Flags&flagUTF8 != 0 {
		return name, false
	}
	if charset == nil {
		if fromUnix(f) || utf8.ValidString(name) {
			return name, false
		}
		charset = charmap.CodePage437
		guessed = true
	}
	decoded, _ = charset.NewDecoder().String(name) // It replaces what it cannot decode.
	return decoded, guessed
}
