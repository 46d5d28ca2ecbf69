package zipfile

import (
	"errors"
	"io"

	"harc/archive/internal/formats/zipfile/zipcrypt"
	"harc/archive/internal/formats/zipfile/zipdir"
)

const extraAES = 0x9901

// isEncrypted is false for an empty entry that has the flag, but nothing stored.
func isEncrypted(f *zipdir.Entry) bool {
	isVoid := f.CompressedSize == 0 && f.UncompressedSize == 0
	return f.Flags&flagEncrypted != 0 && !isVoid
}

// aesOf reports false unless the entry is in a known kind of WinZip's AES.
func aesOf(f *zipdir.Entry) (_ zipcrypt.AES, ok bool) {
	if f.Method != methodAES {
		return zipcrypt.AES{}, false
	}
	return zipcrypt.ParseAES(f.Extra.Field(extraAES))
}

// methodOf returns the compression inside any encryption.
func methodOf(f *zipdir.Entry) uint16 {
	if aes, ok := aesOf(f); ok {
		return aes.Method
	}
	return f.Method
}

// whyNoCipher returns nil unless the entry is encrypted in a way that harc does not know.
func whyNoCipher(f *zipdir.Entry) error {
	switch {
	case !isEncrypted(f):
		return nil
	case f.Flags&flagStrong != 0:
		return errors.New("it is encrypted with PKWARE's strong encryption, which harc does not read")
	case methodOf(f) == methodAES:
		return errors.New("it is encrypted with AES of an unknown kind, which harc does not read")
	}
	return nil
}

// A cipher says how an entry is encrypted, and so what can be told of its password and its content.
type cipher uint8

const (
	noCipher cipher = iota
	zipCrypto
	aesWithCRC
	aesWithoutCRC
)

func (c cipher) hasMAC() bool { return c == aesWithCRC || c == aesWithoutCRC }

// decrypt returns the compressed bytes of an entry. It fails with zipcrypt.ErrPassword if the entry's header says so.
func decrypt(f *zipdir.Entry, password string) (io.Reader, cipher, error) {
	stored, err := f.OpenRaw()
	if err != nil || !isEncrypted(f) {
		return stored, noCipher, err
	}
	aes, isAES := aesOf(f)
	if !isAES {
		plain, err := zipcrypt.OpenZipCrypto(stored, password, checkBytes(f)...)
		return plain, zipCrypto, err
	}
	plain, err := aes.Open(stored, stored.Size(), password)
	if aes.HasCRC {
		return plain, aesWithCRC, err
	}
	return plain, aesWithoutCRC, err
}

// checkBytes returns what ZipCrypto's header may end in. That is the top of the CRC, but
// most writers that put the CRC after the content take the top of the time instead.
func checkBytes(f *zipdir.Entry) []byte {
	if f.Flags&flagDescriptor != 0 {
		return []byte{byte(f.CRC32 >> 24), byte(f.DOSTime >> 8)}
	}
	return []byte{byte(f.CRC32 >> 24)}
}
