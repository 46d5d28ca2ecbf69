package ziptest

import (
	"crypto/aes"
	"crypto/hmac"
	"crypto/pbkdf2"
	"crypto/sha1"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"testing"

	"harc/internal/testkit/check"
)

// encrypted returns e with stored in place of its content. Unless e is raw, its content must not be compressed.
func encrypted(e Entry, stored []byte) Entry {
	if !e.Raw {
		e.CRC32 = crc32.ChecksumIEEE([]byte(e.Content))
		e.UncompressedSize64 = uint64(len(e.Content))
	}
	e.Raw = true
	e.Flags |= 1
	e.Content = string(stored)
	e.CompressedSize64 = uint64(len(stored))
	return e
}

// InZipCrypto encrypts an entry with zip's original cipher. Its check byte comes from the CRC.
func InZipCrypto(e Entry, password string) Entry {
	keys := [3]uint32{305419896, 591751049, 878082192}
	update := func(b byte) {
		keys[0] = ^crc32.Update(^keys[0], crc32.IEEETable, []byte{b})
		keys[1] = (keys[1]+keys[0]&0xff)*134775813 + 1
		keys[2] = ^crc32.Update(^keys[2], crc32.IEEETable, []byte{byte(keys[1] >> 24)})
	}
	for _, b := range []byte(password) {
		update(b)
	}
	checkByte := byte(encrypted(e, nil).CRC32 >> 24)
	data := slices.Concat([]byte("not random!"), []byte{checkByte}, []byte(e.Content))
	for i, b := range data {
		low := uint16(keys[2] | 2)
		data[i] ^= byte(low * (low ^ 1) >> 8)
		update(b)
	}
	return encrypted(e, data)
}

// InAES encrypts an entry as WinZip does, in version 1 or 2 and with a key of 128, 192 or 256 bits.
func InAES(t testing.TB, e Entry, password string, version byte, bits int) Entry {
	t.Helper()
	keySize := bits / 8
	salt := []byte("not a random salt")[:keySize/2]
	keys, err := pbkdf2.Key(sha1.New, password, salt, 1000, 2*keySize+2)
	check.Must(t, err)
	block, err := aes.NewCipher(keys[:keySize])
	check.Must(t, err)

	data := []byte(e.Content)
	var counter, mask [aes.BlockSize]byte
	for i := range data {
		if i%aes.BlockSize == 0 {
			binary.LittleEndian.PutUint64(counter[:], uint64(i/aes.BlockSize+1))
			block.Encrypt(mask[:], counter[:])
		}
		data[i] ^= mask[i%aes.BlockSize]
	}
	mac := hmac.New(sha1.New, keys[keySize:2*keySize])
	mac.Write(data)

	e = encrypted(e, slices.Concat(salt, keys[2*keySize:], data, mac.Sum(nil)[:10]))
	e.Extra = slices.Concat(e.Extra, []byte{0x01, 0x99, 7, 0, version, 0, 'A', 'E', byte(bits/64 - 1), byte(e.Method), 0})
	e.Method = 99
	if version == 2 {
		e.CRC32 = 0
	}
	return e
}
