package zipfile

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/formats/zipfile/zipdir"
	"harc/format"
	"harc/internal/unixmode"
)

// describe returns an entry as one piece. It has the path even after an error.
func (a *Archive) describe(f *zipdir.Entry, to *entry.Consumer) (entry.Piece, error) {
	path, guessed := pathOf(f, a.charset)
	if guessed {
		to.Report.RemarkOnce(path, "the zip does not name its character set, so code page 437 is assumed")
	}
	mode := f.Mode()
	isFolder := a.isFolder(f, path, to.Report)
	p := entry.Whole(format.Entry{Path: path, Mode: permissionsOf(f, isFolder), ModTime: f.ModTime(), Owner: ownerOf(f)}, 0)
	p.ModeMadeUp = !f.HasUnixMode()
	if isFolder {
		p.Type = format.Folder
		return p, nil
	}
	if max(f.UncompressedSize, f.CompressedSize) > math.MaxInt64 {
		return p, driver.Fault("zip", path, zip.ErrFormat)
	}

	p.Encrypted = isEncrypted(f)
	unreadable := whyUnreadable(f)
	isSymlink := mode&fs.ModeSymlink != 0 && f.UncompressedSize > 0
	notWorthAsking := p.Encrypted && !to.MayAccept(&p.Entry)
	if isSymlink && unreadable == nil && !notWorthAsking {
		if described, err := a.describeSymlink(f, &p); described {
			return p, err
		}
	}
	p.Length = int64(f.UncompressedSize)
	p.Stored = int64(f.CompressedSize)
	if method := methodOf(f); method != zip.Store {
		p.ForeignMethod = methodName(method)
	}
	if p.Encrypted && unreadable == nil {
		unreadable = a.lock.missing
	}
	if unreadable != nil {
		p.Err = problem.LeftOut(path, unreadable)
	}
	return p, nil
}

// describeSymlink reports false if the target cannot be decrypted. The entry then
// counts as a file, so that the trouble is told only if that is wanted.
func (a *Archive) describeSymlink(f *zipdir.Entry, p *entry.Piece) (described bool, err error) {
	if p.Encrypted && a.listing {
		p.Type = format.Symlink // A listing does without the target.
		return true, nil
	}
	if p.Encrypted && a.lock.open(f) != nil {
		return false, nil
	}
	content := openContent(f, a.lock.key)
	defer content.close()
	// The target is the content. Of one that is too long, just enough is read to show that.
	raw, err := io.ReadAll(io.LimitReader(content, format.MaxPath+1))
	err = content.explain(p.Path, err)
	if errors.Is(err, problem.ErrLeftOut) {
		p.Err = err
	}
	if errors.Is(err, driver.ErrWrongPassword) {
		return false, nil
	}
	p.Type = format.Symlink
	p.Target, _ = decodeName(f, string(raw), a.charset)
	return true, err
}

// permissionsOf makes up the usual permissions where a zip has only the attributes
// of DOS. Those can say that a file is read-only, but nothing of other users.
func permissionsOf(f *zipdir.Entry, isFolder bool) fs.FileMode {
	const usualFile, usualFolder, umask = 0o666, 0o755, 0o022
	mode := f.Mode() & unixmode.Mask
	switch {
	case f.HasUnixMode():
		return mode
	case isFolder:
		return usualFolder
	}
	return cmp.Or(mode, usualFile) &^ umask
}

// whyUnreadable returns nil if harc can decode the entry's content.
func whyUnreadable(f *zipdir.Entry) error {
	if err := whyNoCipher(f); err != nil {
		return err
	}
	if method := methodOf(f); decoders[method] == nil {
		return fmt.Errorf("it is compressed with %s, which harc does not read", methodName(method))
	}
	return nil
}

// pathOf returns an entry's path, and whether its encoding had to be guessed.
func pathOf(f *zipdir.Entry, charset encoding.Encoding) (path string, guessed bool) {
	path, ok := unicodePath(f)
	if !ok {
		path, guessed = decodeName(f, f.Name, charset)
	}
	if !f.FromUnix() {
		path = slashed(f, path, guessed)
	}
	return path, guessed
}

// decodeName returns a name or a link's target in UTF-8, and whether its encoding had to be guessed.
func decodeName(f *zipdir.Entry, name string, charset encoding.Encoding) (decoded string, guessed bool) {
	if f.Flags&flagUTF8 != 0 {
		return name, false
	}
	if charset == nil {
		if f.FromUnix() || utf8.ValidString(name) {
			return name, false
		}
		charset = charmap.CodePage437
		guessed = true
	}
	decoded, _ = charset.NewDecoder().String(name) // It replaces what it cannot decode.
	return decoded, guessed
}
