package zipcrypt

import (
	"bytes"
	"crypto/aes"
	"crypto/hmac"
	"crypto/sha1"
	"encoding/binary"
	"errors"
	"hash"
	"io"
)

// ErrMAC means that an entry in AES is not as it was written.
var ErrMAC = errors.New("its authentication code is wrong")

// An entry in AES consists of a salt, a verifier of the password, the encrypted bytes, and their MAC.
const (
	verifierSize = 2
	macSize      = 10
)

// AES is what an entry's extra field says about its encryption.
type AES struct {
	// Method is the compression. The entry's own header has a placeholder.
	Method uint16
	// HasCRC is true of AE-1. AE-2 leaves the CRC out, since that gives away a short file.
	HasCRC  bool
	keySize int
}

// ParseAES reads the extra field. It reports false for one that is missing or of an unknown kind.
func ParseAES(field []byte) (_ AES, ok bool) {
	const vendorAt, strengthAt, methodAt, size = 2, 4, 5, 7
	if len(field) < size || string(field[vendorAt:strengthAt]) != "AE" {
		return AES{}, false
	}
	version := binary.LittleEndian.Uint16(field)
	strength := int(field[strengthAt])
	if version < 1 || version > 2 || strength < 1 || strength > 3 {
		return AES{}, false
	}
	return AES{Method: binary.LittleEndian.Uint16(field[methodAt:]), HasCRC: version == 1, keySize: 8 + 8*strength}, true
}

// Open returns a reader of the bytes that an entry of that stored size encrypts. The reader checks the MAC
// before it gives out the last of them, so it must be read to its end. Open takes about half a millisecond.
func (a AES) Open(stored io.Reader, size int64, password string) (io.Reader, error) {
	saltSize := a.keySize / 2
	header := make([]byte, saltSize+verifierSize)
	left := size - int64(len(header)) - macSize
	if left < 0 {
		return nil, io.ErrUnexpectedEOF
	}
	if _, err := io.ReadFull(stored, header); err != nil {
		return nil, err
	}
	keys, err := deriveKeys(password, header[:saltSize], 2*a.keySize+verifierSize)
	if err != nil {
		return nil, err
	}
	cipherKey, macKey, verifier := keys[:a.keySize], keys[a.keySize:2*a.keySize], keys[2*a.keySize:]
	if !bytes.Equal(verifier, header[saltSize:]) {
		return nil, ErrPassword
	}
	block, err := aes.NewCipher(cipherKey)
	if err != nil {
		return nil, err
	}
	return &aesReader{stored: stored, left: left, mac: hmac.New(sha1.New, macKey), stream: counterStream{block: block}}, nil
}

type aesReader struct {
	stored io.Reader
	left   int64 // encrypted bytes
	mac    hash.Hash
	err    error
	stream counterStream
}

func (r *aesReader) Read(buf []byte) (int, error) {
	if r.err != nil {
		return 0, r.err
	}
	buf = buf[:min(int64(len(buf)), r.left)]
	r.err = r.readEncrypted(buf)
	if r.err != nil {
		return 0, r.err
	}
	r.stream.xor(buf)
	if r.left == 0 {
		r.err = io.EOF
	}
	return len(buf), r.err
}

// readEncrypted fills buf, and checks the MAC if those bytes are the last.
func (r *aesReader) readEncrypted(buf []byte) error {
	if err := readPromised(r.stored, buf); err != nil {
		return err
	}
	r.mac.Write(buf)
	r.left -= int64(len(buf))
	if r.left > 0 {
		return nil
	}
	var stored [macSize]byte
	if err := readPromised(r.stored, stored[:]); err != nil {
		return err
	}
	if !hmac.Equal(stored[:], r.mac.Sum(nil)[:macSize]) {
		return ErrMAC
	}
	return nil
}

// readPromised never returns io.EOF, which would pass for an end with a sound MAC.
func readPromised(r io.Reader, buf []byte) error {
	_, err := io.ReadFull(r, buf)
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
