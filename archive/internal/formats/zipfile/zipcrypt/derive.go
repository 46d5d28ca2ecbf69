package zipcrypt

import (
	"crypto/hmac"
	"crypto/sha1"
	"crypto/subtle"
	"encoding"
	"encoding/binary"
	"hash"
)

// deriveKeys is PBKDF2 with HMAC-SHA1 and 1,000 iterations (RFC 8018). Every entry has a salt of its own, so this is
// most of the time that a zip of small files takes. Package pbkdf2 spends more on padding and copying than on hashing.
func deriveKeys(password string, salt []byte, size int) ([]byte, error) {
	const iterations, innerPad, outerPad = 1000, 0x36, 0x5c
	inner, err := newKeyedHash(password, innerPad)
	if err != nil {
		return nil, err
	}
	outer, err := newKeyedHash(password, outerPad)
	if err != nil {
		return nil, err
	}

	chains := make([]paddedDigest, (size+sha1.Size-1)/sha1.Size)
	keys := make([]byte, 0, len(chains)*sha1.Size)
	for i := range chains {
		mac := hmac.New(sha1.New, []byte(password))
		mac.Write(salt)
		mac.Write(binary.BigEndian.AppendUint32(nil, uint32(i+1)))
		keys = mac.Sum(keys)
		chains[i] = pad(keys[i*sha1.Size:])
	}
	for range iterations - 1 {
		if err := inner.rehash(chains); err != nil {
			return nil, err
		}
		if err := outer.rehash(chains); err != nil {
			return nil, err
		}
		for i := range chains {
			key := keys[i*sha1.Size:]
			subtle.XORBytes(key, key, chains[i][:sha1.Size])
		}
	}
	return keys[:size], nil
}

// A paddedDigest is a digest, and then the padding that ends a message of one block and that digest.
type paddedDigest [sha1.BlockSize]byte

func pad(digest []byte) (block paddedDigest) {
	const messageBits = 8 * (sha1.BlockSize + sha1.Size)
	copy(block[:], digest)
	block[sha1.Size] = 0x80
	binary.BigEndian.PutUint16(block[sha1.BlockSize-2:], messageBits)
	return block
}

// A savableHash is what package sha1 promises that its hash is.
type savableHash interface {
	hash.Hash
	encoding.BinaryAppender
	encoding.BinaryUnmarshaler
}

// A keyedHash is one of the two hashes of an HMAC.
type keyedHash struct {
	hash    savableHash
	start   []byte // its state after the block with the key
	scratch []byte
}

func newKeyedHash(password string, padByte byte) (k *keyedHash, err error) {
	var block [sha1.BlockSize]byte
	if len(password) <= len(block) {
		copy(block[:], password)
	} else {
		digest := sha1.Sum([]byte(password))
		copy(block[:], digest[:])
	}
	for i := range block {
		block[i] ^= padByte
	}
	k = &keyedHash{hash: sha1.New().(savableHash)}
	k.hash.Write(block[:])
	k.start, err = k.hash.AppendBinary(nil)
	return k, err
}

// rehash replaces each digest by its hash. They do not depend on each other, so the processor can overlap them.
func (k *keyedHash) rehash(digests []paddedDigest) (err error) {
	// After the padding, the state is the digest. Go keeps the layout of a saved state from release to release.
	const digestAt = len("sha\x01")
	for i := range digests {
		if err := k.hash.UnmarshalBinary(k.start); err != nil {
			return err
		}
		k.hash.Write(digests[i][:])
		if k.scratch, err = k.hash.AppendBinary(k.scratch[:0]); err != nil {
			return err
		}
		*(*[sha1.Size]byte)(digests[i][:]) = [sha1.Size]byte(k.scratch[digestAt:])
	}
	return nil
}
