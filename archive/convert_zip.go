package archive

import (
	"archive/zip"
	"bufio"
	"cmp"
	"compress/flate"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"math"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"

	"harc/codec"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/unixmode"
)

// From the zip specification, APPNOTE.TXT.
const (
	zipEncrypted   = 1 << 0
	zipUTF8        = 1 << 11
	zipUnicodePath = 0x7075 // an extra field: version, CRC of the plain name, name in UTF-8
	zipFromUnix    = 3
	zipFromMacOS   = 19
)

// zipCharset finds an encoding by name. The indexes in x/text would build their
// maps at every start of the program.
func zipCharset(name string) (encoding.Encoding, error) {
	// A code page goes by its number, whatever stands before it.
	plain := strings.NewReplacer("-", "", "_", "", " ", "", "ibm", "", "windows", "", "codepage", "", "cp", "")
	key := func(name string) string { return plain.Replace(plain.Replace(strings.ToLower(name))) }
	if name == "" {
		return nil, nil
	}
	switch key(name) {
	case "utf8":
		return encoding.Nop, nil
	case "932", "sjis", "shiftjis":
		return japanese.ShiftJIS, nil
	case "936", "gbk", "gb2312", "gb18030":
		return simplifiedchinese.GB18030, nil
	case "949", "euckr":
		return korean.EUCKR, nil
	case "950", "big5":
		return traditionalchinese.Big5, nil
	}
	for _, charset := range charmap.All {
		if key(fmt.Sprint(charset)) == key(name) {
			return charset, nil
		}
	}
	return nil, badOptions(fmt.Sprintf("unknown character set %q: try one like cp866, windows-1252, shift_jis or gbk", name))
}

func (c *converter) readZip(ctx context.Context, r io.Reader, charset encoding.Encoding) error {
	file, ok := randomAccess(r)
	if !ok {
		var copied disk.Spool
		defer copied.Close()
		var err error
		if file, err = copied.AddAll(ctx, r); err != nil {
			return err
		}
	}
	archive, err := zip.NewReader(file, file.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return foreignFault(Zip, "", err)
	}
	c.report.expect(file.Size())
	guesses := notices{c.report, map[string]bool{}}
	for _, f := range archive.File {
		name, guessed := zipName(f, charset)
		if guessed {
			guesses.once(name, "the zip does not name its character set, so code page 437 is assumed")
		}
		if err := cmp.Or(ctx.Err(), c.takeZipEntry(ctx, name, f)); err != nil {
			return err
		}
		c.report.advance(int64(f.CompressedSize64))
	}
	return nil
}

func fromUnix(f *zip.File) bool {
	return f.CreatorVersion>>8 == zipFromUnix || f.CreatorVersion>>8 == zipFromMacOS
}

// zipName returns an entry's path, and whether its encoding had to be guessed.
func zipName(f *zip.File, charset encoding.Encoding) (name string, guessed bool) {
	name = f.Name
	if unicode, ok := unicodePath(f); ok {
		name = unicode
	} else if f.Flags&zipUTF8 == 0 {
		if guessed = charset == nil && !fromUnix(f) && !utf8.ValidString(name); guessed {
			charset = charmap.CodePage437
		}
		if charset != nil {
			name, _ = charset.NewDecoder().String(name) // replaces what it cannot decode
		}
	}
	if !fromUnix(f) {
		name = strings.ReplaceAll(name, `\`, "/")
	}
	return name, guessed
}

func unicodePath(f *zip.File) (string, bool) {
	for extra := f.Extra; len(extra) >= 4; {
		id, size := binary.LittleEndian.Uint16(extra), int(binary.LittleEndian.Uint16(extra[2:]))
		if size > len(extra)-4 {
			break
		}
		field := extra[4:][:size]
		if id == zipUnicodePath && size > 5 && field[0] == 1 && binary.LittleEndian.Uint32(field[1:]) == crc32.ChecksumIEEE([]byte(f.Name)) {
			return string(field[5:]), true
		}
		extra = extra[4+size:]
	}
	return "", false
}

func (c *converter) takeZipEntry(ctx context.Context, name string, f *zip.File) error {
	mode := f.Mode()
	e := format.Entry{Path: name, Mode: mode & unixmode.Mask, ModTime: f.Modified}
	if !fromUnix(f) || f.ExternalAttrs>>16 == 0 {
		e.Mode = cmp.Or(e.Mode, 0o666) &^ 0o022 // DOS attributes say nothing of other users
	}
	if t := e.ModTime; t.Location() == time.UTC {
		// Package zip marks so a time without a zone, which is local time by custom.
		e.ModTime = time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), time.Local)
	}
	if mode.IsDir() || strings.HasSuffix(name, "/") {
		if e.Type = format.Folder; !fromUnix(f) || f.ExternalAttrs>>16 == 0 {
			e.Mode = 0o755
		}
		return c.take(ctx, Zip, e, 0, nil)
	}

	content, err := f.Open()
	switch {
	case f.Flags&zipEncrypted != 0:
		c.report.warn(leftOut(name, errors.New("it is encrypted")))
		return nil
	case errors.Is(err, zip.ErrAlgorithm):
		c.report.warn(leftOut(name, fmt.Errorf("it uses zip method %d, not store or deflate", f.Method)))
		return nil
	case err != nil:
		return foreignFault(Zip, name, err)
	case f.UncompressedSize64 > math.MaxInt64:
		return foreignFault(Zip, name, zip.ErrFormat)
	}
	defer func() { _ = content.Close() }() // only read
	if mode&fs.ModeSymlink != 0 {
		target, err := io.ReadAll(io.LimitReader(content, format.MaxPath+1))
		if err != nil {
			return foreignFault(Zip, name, err)
		}
		e.Type, e.Target = format.Symlink, string(target)
	}
	return c.take(ctx, Zip, e, int64(f.UncompressedSize64), content)
}

type zipSink struct {
	flatSink
	archive *zip.Writer
	stored  bool
}

func writeZip(ctx context.Context, w io.Writer, opts *ConvertOptions, report *reporter, feed func(context.Context, sink) error) error {
	buffered := bufio.NewWriterSize(w, 256<<10)
	s := &zipSink{archive: zip.NewWriter(buffered), stored: opts.Method == codec.Store, flatSink: flatSink{notices: notices{report, map[string]bool{}}}}
	deflater, err := flate.NewWriter(nil, opts.deflateLevel())
	if err != nil {
		return err
	}
	s.archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) {
		deflater.Reset(w)
		return deflater, nil
	})
	return flushed(feed(ctx, s), s.archive.Close, buffered.Flush)
}

func (s *zipSink) begin(e *format.Entry, size int64) (err error) {
	if s.path, s.Writer = e.Path, io.Discard; e.Path == format.Root {
		return nil
	}
	h := &zip.FileHeader{Name: listedName(e), Modified: s.fitTime(e)}
	h.SetMode(Entry{Entry: *e}.FileMode())
	if size > 0 && !s.stored {
		h.Method = zip.Deflate
	}
	if e.Owner != nil || len(e.Xattrs) > 0 {
		s.once(e.Path, "owners and extended attributes are not kept in zip")
	}
	if s.Writer, err = s.archive.CreateHeader(h); err == nil && e.Type == format.Symlink {
		_, err = io.WriteString(s, e.Target)
	}
	return err
}

func (s *zipSink) fitTime(e *format.Entry) time.Time {
	seconds := min(max(e.ModTime.Unix(), 0), math.MaxUint32)
	if seconds != e.ModTime.Unix() {
		s.each(e.Path, "zip holds only times from 1970 to 2106")
	} else if e.ModTime.Nanosecond() != 0 {
		s.once(e.Path, "times are cut to whole seconds for zip")
	}
	return time.Unix(seconds, 0)
}
