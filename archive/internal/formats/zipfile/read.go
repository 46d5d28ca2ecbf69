// Package zipfile is the source and the sink for zip.
package zipfile

import (
	"archive/zip"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/encoding"

	"harc/archive/internal/core/byteio"
	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/spill"
	"harc/format"
	"harc/internal/unixmode"
)

// From the zip specification, APPNOTE.TXT.
const (
	flagEncrypted  = 1 << 0
	flagDescriptor = 1 << 3 // the sizes and the CRC come after the content
	flagUTF8       = 1 << 11

	extraZip64       = 0x0001
	extraTimes       = 0x5455
	extraUnicodePath = 0x7075
	extraOwner       = 0x7875

	systemUnix  = 3
	systemMacOS = 19
)

// maxWhole is the largest file that a worker decodes into memory. A larger one
// is decoded as it is scanned, and only written by the workers.
const maxWhole = 8 << 20

// An Archive is a zip being read.
type Archive struct {
	files   []*zip.File
	size    int64
	charset encoding.Encoding
	arena   load.Arena
	second  bool // it stands behind another zip
}

// Open is a driver.Opener.
func Open(ctx context.Context, in *storage.Input, opts driver.ReadOptions) (entry.Archive, error) {
	file, err := opts.Spill.RandomAccess(ctx, in) // The directory comes last.
	if errors.Is(err, spill.ErrSecret) {
		return nil, errors.New("an encrypted zip can be read only from a file that is not armored")
	}
	if err != nil {
		return nil, err
	}
	return readDirectory(file, opts.Charset)
}

// readDirectory opens a zip, which may have other bytes before and after it.
func readDirectory(file storage.Reader, charset encoding.Encoding) (entry.Archive, error) {
	r, err := zip.NewReader(damage.MarkReaderAt(file), file.Size())
	if errors.Is(err, zip.ErrFormat) {
		return nil, fmt.Errorf("%w, cut short, or not a zip: its directory cannot be found or read", format.ErrDamaged)
	}
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, driver.Fault("zip", "", err)
	}
	return &Archive{files: r.File, size: file.Size(), charset: charset, second: followsAnother(file, r.File)}, nil
}

// followsAnother reports whether the file starts with an entry that the directory does not list.
func followsAnother(file io.ReaderAt, files []*zip.File) bool {
	var local [30]byte
	if _, err := file.ReadAt(local[:], 0); err != nil || string(local[:4]) != "PK\x03\x04" {
		return false
	}
	content := int64(len(local)) + int64(binary.LittleEndian.Uint16(local[26:])) + int64(binary.LittleEndian.Uint16(local[28:]))
	return !slices.ContainsFunc(files, func(f *zip.File) bool {
		offset, err := f.DataOffset()
		return err != nil || offset == content // an error is met again, and named, later
	})
}

// Traits implements entry.Archive.
func (a *Archive) Traits() entry.Traits { return entry.Traits{Rescan: entry.Cheap} }

// Position implements entry.Archive.
func (a *Archive) Position() (read, size int64) { return a.size, a.size }

// Scan implements entry.Archive.
func (a *Archive) Scan(ctx context.Context, to entry.Consumer) error {
	if a.second {
		to.Report.Warn(problem.Phrase(problem.ErrLeftOut, "the zip starts with data that its directory does not list, which is ignored; it may be an earlier zip"))
	}
	for _, f := range a.files {
		p, err := a.describe(f, to.Report)
		if err != nil {
			err = to.Faults.Note(driver.Fault("zip", p.Path, err))
		} else {
			err = a.offer(ctx, f, p, &to)
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}

func (a *Archive) offer(ctx context.Context, f *zip.File, p entry.Piece, to *entry.Consumer) error {
	if ok, err := to.Accept(&p); err != nil || !ok {
		return err
	}
	if p.Type != format.File || to.NoContent {
		return to.Take(&p)
	}
	if p.Length <= maxWhole {
		p.Span = load.Span{Content: &member{File: f, path: p.Path}}
		return to.Take(&p)
	}
	explain := func(err error) error { return driver.Fault("zip", p.Path, err) }
	content := open(f)
	defer content.close()
	lost, err := driver.Pour(&a.arena, p.Unstarted(), byteio.Cancellable(ctx, content), explain, to.Take)
	return cmp.Or(err, to.Faults.Note(lost))
}

func fromUnix(f *zip.File) bool {
	return f.CreatorVersion>>8 == systemUnix || f.CreatorVersion>>8 == systemMacOS
}

// describe returns an entry as one piece. It has the path even after an error.
func (a *Archive) describe(f *zip.File, report entry.Reporter) (p entry.Piece, err error) {
	path, guessed := pathOf(f, a.charset)
	if guessed {
		report.RemarkOnce(path, "the zip does not name its character set, so code page 437 is assumed")
	}
	mode := f.Mode()
	p = entry.Whole(format.Entry{Path: path, Mode: mode & unixmode.Mask, ModTime: f.Modified, Owner: ownerOf(f)}, 0)
	isFolder := mode.IsDir() && f.UncompressedSize64 == 0 || strings.HasSuffix(path, "/")
	if !fromUnix(f) || f.ExternalAttrs>>16 == 0 {
		if p.Mode = cmp.Or(p.Mode, 0o666) &^ 0o022; isFolder { // DOS attributes say nothing of other users
			p.Mode = 0o755
		}
	}
	if t := p.ModTime; t.Location() == time.UTC {
		// Package zip marks so a time without a zone, which is local time by custom.
		p.ModTime = time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), time.Local)
	}
	switch {
	case isFolder:
		p.Type = format.Folder
		return p, nil
	case f.UncompressedSize64|f.CompressedSize64 > math.MaxInt64:
		return p, zip.ErrFormat
	}
	if p.Length, p.Stored = int64(f.UncompressedSize64), int64(f.CompressedSize64); f.Method != zip.Store {
		p.ForeignMethod = methodName(f.Method)
	}
	switch {
	case f.Flags&flagEncrypted != 0:
		p.Err = problem.LeftOut(path, fmt.Errorf("it is encrypted with %s, which harc does not read", cipherName(f)))
	case decoders[f.Method] == nil:
		p.Err = problem.LeftOut(path, fmt.Errorf("it is compressed with %s, which harc does not read", p.ForeignMethod))
	case mode&fs.ModeSymlink != 0 && p.Length > 0:
		content := open(f)
		defer content.close()
		target, err := io.ReadAll(io.LimitReader(content, format.MaxPath+1))
		p.Type, p.Length, p.Stored, p.ForeignMethod = format.Symlink, 0, 0, ""
		p.Target, _ = decode(f, string(target), a.charset)
		return p, err
	}
	return p, nil
}

// extraField returns the data of an extra field, or nil.
func extraField(f *zip.File, wanted uint16) []byte {
	for extra := f.Extra; len(extra) >= 4; {
		id, size := binary.LittleEndian.Uint16(extra), int(binary.LittleEndian.Uint16(extra[2:]))
		if size > len(extra)-4 {
			break
		}
		if id == wanted {
			return extra[4:][:size]
		}
		extra = extra[4+size:]
	}
	return nil
}

// ownerOf reads Info-ZIP's field: a version, and then each ID after its size.
func ownerOf(f *zip.File) *format.Owner {
	field := extraField(f, extraOwner)
	if len(field) != 11 || field[0] != 1 || field[1] != 4 || field[6] != 4 {
		return nil
	}
	return &format.Owner{UID: binary.LittleEndian.Uint32(field[2:]), GID: binary.LittleEndian.Uint32(field[7:])}
}

// A member is the Content of a file that is decoded whole.
type member struct {
	*zip.File
	path    string
	decoded load.Shared[[]byte]
}

// Load implements load.Content.
func (m *member) Load(l *load.Loader, _ []byte, at int64, length int) ([]byte, error) {
	content, err := m.decoded.Use(l, m)
	if err != nil {
		return nil, err
	}
	return content[at:][:length], nil
}

// Make implements load.Maker.
func (m *member) Make(l *load.Loader) ([]byte, error) {
	size := int(m.UncompressedSize64)
	buf := l.TakeSpare(size)[:size]
	content := open(m.File)
	defer content.close()
	_, err := io.ReadFull(content, buf)
	return buf, driver.Fault("zip", m.path, cmp.Or(err, content.verdict()))
}

// Unmake implements load.Maker.
func (m *member) Unmake(l *load.Loader, buf []byte) { l.GiveSpare(buf) }
