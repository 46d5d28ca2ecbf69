// Package zipcrypt decrypts the entries of a zip: those in the original cipher, ZipCrypto, and those in WinZip's AES.
package zipcrypt

import (
	"errors"
	"hash/crc32"
	"io"
	"slices"
)

// ErrPassword means that an entry's header does not fit the password.
var ErrPassword = errors.New("the password does not fit")

// zipCryptoHeaderSize counts random bytes, and a check byte after them.
const zipCryptoHeaderSize = 12

// OpenZipCrypto returns a reader of the bytes that an entry encrypts. Its header must end in one of checkBytes.
// One wrong password in 256 passes that test, and only the entry's CRC can tell it.
func OpenZipCrypto(stored io.Reader, password string, checkBytes ...byte) (io.Reader, error) {
	r := &zipCryptoReader{stored, newZipCryptoKeys(password)}
	var header [zipCryptoHeaderSize]byte
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return nil, err
	}
	if !slices.Contains(checkBytes, header[len(header)-1]) {
		return nil, ErrPassword
	}
	return r, nil
}

type zipCryptoReader struct {
	stored io.Reader
	keys   zipCryptoKeys
}

func (r *zipCryptoReader) Read(buf []byte) (int, error) {
	n, err := r.stored.Read(buf)
	keys := r.keys // A copy can stay in registers.
	for i := range buf[:n] {
		buf[i] ^= keys.mask()
		keys = keys.after(buf[i])
	}
	r.keys = keys
	return n, err
}

// zipCryptoKeys are the cipher's state. Its constants are in section 6.1 of APPNOTE.TXT.
type zipCryptoKeys struct{ k0, k1, k2 uint32 }

func newZipCryptoKeys(password string) zipCryptoKeys {
	keys := zipCryptoKeys{0x12345678, 0x23456789, 0x34567890}
	for _, b := range []byte(password) {
		keys = keys.after(b)
	}
	return keys
}

// after returns the keys that follow a byte of plain text.
func (k zipCryptoKeys) after(plain byte) zipCryptoKeys {
	k.k0 = crcStep(k.k0, plain)
	k.k1 = (k.k1+k.k0&0xff)*134775813 + 1
	k.k2 = crcStep(k.k2, byte(k.k1>>24))
	return k
}

// mask returns the next byte of the key stream.
func (k zipCryptoKeys) mask() byte {
	low := k.k2 | 2
	return byte(low * (low ^ 1) >> 8)
}

func crcStep(crc uint32, b byte) uint32 { return crc32.IEEETable[byte(crc)^b] ^ crc>>8 }
