package zipfile

import (
	"archive/zip"
	"errors"
	"io"
	"slices"
	"sync"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/formats/zipfile/zipcrypt"
	"harc/archive/internal/formats/zipfile/zipdir"
)

var (
	errWrongOrDamaged = problem.Phrase(driver.ErrWrongPassword, "wrong password, most likely; if not, the entry is damaged")
	errOtherPassword  = problem.Phrase(driver.ErrWrongPassword, "wrong password for this entry, though it opens others")
)

// A key is the password in the bytes that the zip was written with.
type key struct {
	password string
	// proven says that it has opened an entry beyond doubt. Those that it does not open then have another password.
	proven bool
}

// A lock finds the key of a zip, when the first encrypted entry is wanted. Only the scan uses it.
type lock struct {
	password *driver.Password
	charset  encoding.Encoding // nil if none was named
	// keyOfSample returns a proven key, or nil.
	keyOfSample func() *key

	key     *key  // nil until it is found
	missing error // a problem.ErrNoKey, once it is known that there is no password
}

func newLock(files []*zipdir.Entry, opts driver.ReadOptions) *lock {
	l := &lock{password: opts.Password, charset: opts.Charset}
	l.keyOfSample = sync.OnceValue(func() *key { return l.proveByAny(sampleOf(files)) })
	return l
}

// open makes sure that there is a key, at the cost of a trial of f. It fails if the password is missing, or opens nothing.
func (l *lock) open(f *zipdir.Entry) error {
	if l.key != nil {
		return nil
	}
	_, err := l.password.Spellings()
	if errors.Is(err, problem.ErrNoKey) {
		l.missing = err
	}
	if err != nil {
		return err
	}
	password, outcome := l.try(f)
	switch {
	case outcome == proven:
		l.key = &key{password, true}
	case l.keyOfSample() != nil:
		l.key = l.keyOfSample()
	case outcome == plausible:
		l.key = &key{password, false}
	case outcome == garbled:
		return errWrongOrDamaged
	default:
		return driver.ErrWrongPassword
	}
	return nil
}

// maxSample bounds the time that it takes to refuse a wrong password.
const maxSample = 200

// sampleOf returns encrypted entries from all over the zip.
func sampleOf(files []*zipdir.Entry) (sample []*zipdir.Entry) {
	cannotTell := func(f *zipdir.Entry) bool { return !isEncrypted(f) || whyUnreadable(f) != nil }
	files = slices.DeleteFunc(slices.Clone(files), cannotTell)
	for stretch := range slices.Chunk(files, len(files)/maxSample+1) {
		sample = append(sample, stretch[len(stretch)-1])
	}
	return sample
}

func (l *lock) proveByAny(files []*zipdir.Entry) *key {
	for _, f := range files {
		if password, outcome := l.try(f); outcome == proven {
			return &key{password, true}
		}
	}
	return nil
}

// try returns the form of the password that does best on an entry.
func (l *lock) try(f *zipdir.Entry) (password string, best outcome) {
	spellings, _ := l.password.Spellings() // open has seen to its error.
	for _, candidate := range encodings(spellings, l.charset) {
		if outcome := trial(f, candidate); outcome > best {
			password, best = candidate, outcome
		}
		if best == proven {
			break
		}
	}
	return password, best
}

// encodings returns the bytes that a password may have been. A zip does not
// say, and programs on Windows take one of the system's two code pages.
func encodings(spellings []string, named encoding.Encoding) []string {
	charsets := []encoding.Encoding{
		charmap.CodePage437, charmap.CodePage850, charmap.CodePage852, charmap.CodePage866,
		charmap.Windows1252, charmap.Windows1250, charmap.Windows1251,
		japanese.ShiftJIS, simplifiedchinese.GBK, traditionalchinese.Big5, korean.EUCKR,
	}
	if named != nil {
		charsets = slices.Insert(charsets, 0, named)
	}
	all := slices.Clone(spellings)
	for _, charset := range charsets {
		for _, spelling := range spellings {
			encoded, err := charset.NewEncoder().String(spelling)
			if err == nil && !slices.Contains(all, encoded) {
				all = append(all, encoded)
			}
		}
	}
	return all
}

// An outcome says how well a password has done on an entry.
type outcome uint8

const (
	rejected  outcome = iota // by the entry's header
	garbled                  // it passes ZipCrypto's check byte, but what follows makes no sense
	plausible                // nothing speaks against it
	proven
)

// trial decodes a small entry, or the start of a large one.
func trial(f *zipdir.Entry, password string) outcome {
	content := openContent(f, &key{password: password})
	defer content.close()
	// Garbage does not decompress for long, but only the CRC tells it if nothing is compressed.
	size := int64(64 << 10)
	isStored := methodOf(f) == zip.Store
	if isStored {
		size = maxWhole
	}
	_, err := io.Copy(io.Discard, io.LimitReader(content, size))
	hasShownNothing := f.UncompressedSize == 0 || (isStored && content.left > 0)
	switch {
	case errors.Is(err, zipcrypt.ErrPassword):
		return rejected
	case content.mayBeGarbled(err):
		return garbled
	case err != nil, hasShownNothing && !content.cipher.hasMAC():
		return plausible // An error will come again, and be told for what it is.
	}
	return proven
}
