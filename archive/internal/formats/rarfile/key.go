package rarfile

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/binary"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"unicode/utf16"

	"harc/archive/internal/formats/driver"
)

const (
	// maxLogRounds limits the stretching of a password in RAR 5. RAR itself writes 15.
	maxLogRounds = 20
	checkSize    = 8
)

var errRounds = driver.Limit(fmt.Sprintf("it asks for over 2^%d rounds of key stretching, which is harc's limit", maxLogRounds))

// A lock says how a file or a header is encrypted.
type lock struct {
	recipe
	iv    []byte // in RAR 3 it comes with the key
	check []byte // tells the right password, if not nil
}

// A recipe is all that goes into a key but the password.
type recipe struct {
	isRAR5    bool
	salt      string
	logRounds uint8
}

// A key is what a password becomes.
type key struct {
	aes     []byte
	iv      []byte // of RAR 3
	sumsKey []byte // of RAR 5
	check   []byte // of RAR 5
}

func (r recipe) stretch(password string) *key {
	const longest = 127 // RAR ignores further characters.
	if runes := []rune(password); len(runes) > longest {
		password = string(runes[:longest])
	}
	if r.isRAR5 {
		return r.stretch5(password)
	}
	return r.stretch3(password)
}

// stretch5 is PBKDF2, whose result is taken three times, 16 rounds apart. Package pbkdf2 would start over for each.
func (r recipe) stretch5(password string) *key {
	mac := hmac.New(sha256.New, []byte(password))
	link := []byte(r.salt + "\x00\x00\x00\x01")
	sum := make([]byte, sha256.Size)
	after := func(rounds int) []byte {
		for range rounds {
			mac.Reset()
			mac.Write(link)
			link = mac.Sum(link[:0])
			subtle.XORBytes(sum, sum, link)
		}
		return slices.Clone(sum)
	}
	k := new(key)
	k.aes = after(1 << r.logRounds)
	k.sumsKey = after(16)
	k.check = fold(after(16), checkSize)
	return k
}

// fold shortens a hash by XOR.
func fold(hash []byte, size int) []byte {
	folded := make([]byte, size)
	for i, b := range hash {
		folded[i%size] ^= b
	}
	return folded
}

// stretch3 hashes the password, the salt and a counter over and over.
func (r recipe) stretch3(password string) *key {
	const rounds, counterSize = 1 << 18, 3
	var seed []byte
	for _, unit := range utf16.Encode([]rune(password)) {
		seed = binary.LittleEndian.AppendUint16(seed, unit)
	}
	seed = append(seed, r.salt...)

	k := new(key)
	hash := sha1.New()
	var counter [4]byte
	for round := range rounds {
		hash.Write(seed)
		scramble(seed, round*(len(seed)+counterSize))
		binary.LittleEndian.PutUint32(counter[:], uint32(round))
		hash.Write(counter[:counterSize])
		if round%(rounds/aes.BlockSize) == 0 {
			k.iv = append(k.iv, hash.Sum(nil)[sha1.Size-1])
		}
	}
	k.aes = hash.Sum(nil)[:aes.BlockSize]
	for word := range slices.Chunk(k.aes, 4) {
		slices.Reverse(word)
	}
	return k
}

// scramble repeats a slip of RAR 3, which matters for passwords of more than 28 characters. Its SHA-1
// overwrites each block of a write, but the first, with the end of that block's message schedule.
func scramble(seed []byte, hashedBefore int) {
	const words, steps = 16, 80
	for at := sha1.BlockSize - hashedBefore%sha1.BlockSize; at+sha1.BlockSize <= len(seed); at += sha1.BlockSize {
		var w [words]uint32
		for i := range w {
			w[i] = binary.BigEndian.Uint32(seed[at+4*i:])
		}
		for i := words; i < steps; i++ {
			w[i%words] = bits.RotateLeft32(w[(i-3)%words]^w[(i-8)%words]^w[(i-14)%words]^w[i%words], 1)
		}
		for i := range w {
			binary.LittleEndian.PutUint32(seed[at+4*i:], w[i])
		}
	}
}

// decrypt returns the plain bytes of r. It reads no more blocks than it is asked for.
func (k *key) decrypt(r io.Reader, l *lock) io.Reader {
	block, _ := aes.NewCipher(k.aes) // The size of the key is right.
	iv := k.iv
	if l.isRAR5 {
		iv = l.iv
	}
	return &cbcReader{r: r, mode: cipher.NewCBCDecrypter(block, iv)}
}

type cbcReader struct {
	r      io.Reader
	mode   cipher.BlockMode
	block  [aes.BlockSize]byte
	unread []byte // of block
}

func (c *cbcReader) Read(buf []byte) (int, error) {
	if len(c.unread) == 0 && len(buf) >= aes.BlockSize {
		return c.readBlocks(buf)
	}
	if len(c.unread) == 0 {
		if _, err := c.readBlocks(c.block[:]); err != nil {
			return 0, err
		}
		c.unread = c.block[:]
	}
	n := copy(buf, c.unread)
	c.unread = c.unread[n:]
	return n, nil
}

func (c *cbcReader) readBlocks(buf []byte) (int, error) {
	n, err := io.ReadFull(c.r, buf[:len(buf)-len(buf)%aes.BlockSize])
	n -= n % aes.BlockSize
	if n == 0 {
		return 0, err
	}
	c.mode.CryptBlocks(buf[:n], buf[:n])
	return n, nil // An error will come again.
}
