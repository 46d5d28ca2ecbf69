package archive

import (
	"context"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding"

	"harc/archive/internal/crypt"
	"harc/archive/internal/decode"
	"harc/archive/internal/entry"
	"harc/archive/internal/intake"
	"harc/archive/internal/tarfile"
	"harc/archive/internal/zipfile"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/sniff"
)

// reading says how to open an archive.
type reading struct {
	keys       Keys
	zipCharset string
	from       Container // empty to tell by content
	indexed    bool      // nothing but random access will do
	salvage    bool      // sections may have moved, and the front may be missing
}

// kinds gives what the files of each container start like.
var kinds = map[Container]sniff.Kind{
	Harc: sniff.Harc, Tar: sniff.Tar, TarGz: sniff.Gzip, TarZst: sniff.Zstd, TarXz: sniff.Xz, TarBz2: sniff.Bzip2, Zip: sniff.Zip,
}

// An input is an archive of any format, opened as a source.
type input struct {
	entry.Archive
	container Container
	keyring   *crypt.Keyring // nil unless it is encrypted
	raw       *intake.Bytes  // as it was given
	charset   encoding.Encoding
	temporary
}

// temporary is a temporary file that exists once something is put on its shelf.
type temporary struct {
	spool  disk.Spool
	secret bool
}

func (s *temporary) shelf(data []byte) (io.ReaderAt, error) {
	plain := func(data []byte) (io.ReaderAt, error) { return s.spool.Add(data) }
	if s.secret {
		return crypt.Sealed(plain)(data)
	}
	return plain(data)
}

func (s *temporary) close() { s.spool.Close() }

// openInput reads past damage if the report is tolerant.
func openInput(ctx context.Context, r io.Reader, how reading, report *entry.Report) (_ *input, err error) {
	in := &input{raw: intake.New(r)}
	if in.charset, err = zipfile.Charset(how.zipCharset); err != nil {
		return nil, err
	}
	if err := in.open(ctx, in.raw, how, report); err != nil {
		in.close()
		return nil, err
	}
	return in, nil
}

func (in *input) open(ctx context.Context, b *intake.Bytes, how reading, report *entry.Report) error {
	kind, err := b.Kind(how.salvage, isZip)
	if err != nil {
		return err
	}
	if (kind == sniff.Age || kind == sniff.ArmoredAge) && in.keyring == nil {
		if b, err = in.decrypt(b, kind == sniff.ArmoredAge, how.keys, report); err != nil {
			return err
		}
		return in.open(ctx, b, how, report)
	}
	if how.from != "" {
		kind = kinds[how.from]
	}
	switch {
	case kind == sniff.Zip:
		return in.openZip(ctx, b)
	case tarfile.Reads(kind):
		tar := tarfile.Open(b.Reader(), kind)
		in.Archive, in.container = tar, Container(tar.Container())
		return nil
	case kind == sniff.Harc, kind == sniff.Unknown, how.salvage: // the reader tells what is wrong with the header
		return in.openHarc(ctx, b, how, report)
	}
	return fmt.Errorf("%w: it is %s, which harc cannot read", format.ErrNotArchive, kind.Phrase())
}

func (in *input) decrypt(b *intake.Bytes, armored bool, keys Keys, report *entry.Report) (_ *intake.Bytes, err error) {
	if in.keyring, err = crypt.NewKeyring(keys.Identities, keys.Passphrase); err != nil {
		return nil, err
	}
	in.secret = true
	if b.File != nil && !armored {
		// Random access needs an intact end. Without that, the front may still be saved.
		if plain, err := in.keyring.File(b.File, report); !report.Tolerant || !entry.IsFault(err) {
			return &intake.Bytes{File: plain}, err
		}
	}
	plain, err := in.keyring.Stream(b.Reader(), armored, report)
	return intake.New(plain), err
}

func (in *input) openZip(ctx context.Context, b *intake.Bytes) (err error) {
	file := b.File
	switch {
	case file == nil && in.secret:
		return errors.New("an encrypted zip can be read only from a file that is not armored")
	case file == nil: // Its directory comes last.
		if file, err = in.spool.AddAll(ctx, b.Stream); err != nil {
			return err
		}
	}
	zip, err := zipfile.Open(file, in.charset)
	in.Archive, in.container = zip, Zip
	return err
}

func (in *input) openHarc(ctx context.Context, b *intake.Bytes, how reading, report *entry.Report) (err error) {
	in.container = Harc
	switch {
	case b.File != nil && !report.Tolerant:
		in.Archive, err = decode.Indexed(b.File)
		return err
	case how.indexed:
		return errors.New("is armored, so it can be read only from front to back")
	case !report.Tolerant:
		in.Archive = decode.Streamed(format.NewReader(b.Stream), 0, in.shelf)
		return nil
	}
	var missing int64
	if how.salvage && !in.secret { // Nothing decrypts once it has moved.
		file := b.File
		if file == nil {
			if file, err = in.spool.AddAll(ctx, b.Stream); err != nil {
				return err
			}
		}
		if file, missing, err = decode.Realign(ctx, file); err != nil {
			return err
		}
		b = &intake.Bytes{File: io.NewSectionReader(file, missing, file.Size()-missing)}
	}
	var size int64
	if b.File != nil {
		size = missing + b.File.Size()
	}
	in.Archive = decode.Streamed(format.NewSalvageReader(entry.Cancellable(ctx, b.Reader()), missing), size, in.shelf)
	return nil
}

func isZip(file *io.SectionReader) bool {
	_, err := zipfile.Open(file, nil)
	return err == nil
}
