// Package chunks finds and opens the chunks of a damaged age file, which the age library cannot do.
//
// After its header, an age file has a nonce and then the payload. That is the content in chunks of 64 KiB, each sealed
// on its own with ChaCha20-Poly1305, as https://age-encryption.org/v1 describes. Nothing marks where a chunk starts.
// It opens only for one who knows its place, its number, and whether it is the last.
//
// The package guesses those, but gives out nothing that x/crypto has not authenticated. It never encrypts.
package chunks

import (
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/binary"

	"golang.org/x/crypto/chacha20poly1305"
)

const (
	// Size is how much content a chunk holds. Only the last may hold less.
	Size = 64 << 10
	// SealedSize is how long such a chunk is in the file.
	SealedSize = Size + tagSize
	// NonceSize is the length of the nonce before the payload.
	NonceSize = 16

	tagSize = chacha20poly1305.Overhead
)

// A Key opens the chunks of one file. It is safe for concurrent use.
type Key struct {
	secret []byte
	aead   cipher.AEAD
}

// NewKey takes the file key from the header, and the nonce that follows the header.
func NewKey(fileKey, nonce []byte) (*Key, error) {
	secret, err := hkdf.Key(sha256.New, fileKey, nonce, "payload", chacha20poly1305.KeySize)
	if err != nil {
		return nil, err
	}
	aead, err := chacha20poly1305.New(secret)
	return &Key{secret, aead}, err
}

// Open appends the content of a chunk to dst, and reports whether the chunk is authentic.
func (k *Key) Open(dst, sealed []byte, number int64, last bool) ([]byte, bool) {
	if len(sealed) == tagSize && number > 0 {
		return nil, false // Only an empty file has an empty chunk.
	}
	content, err := k.aead.Open(dst, nonceOf(number, last), sealed, nil)
	return content, err == nil
}

// nonceOf returns the number in eleven bytes, and a twelfth that marks the last chunk.
func nonceOf(number int64, last bool) []byte {
	nonce := make([]byte, chacha20poly1305.NonceSize)
	binary.BigEndian.PutUint64(nonce[3:], uint64(number))
	if last {
		nonce[11] = 1
	}
	return nonce
}
