package rartest

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/pbkdf2"
	"crypto/sha256"
	"encoding/binary"
	"hash/crc32"
	"slices"
)

var le = binary.LittleEndian

const (
	salt5 = "sixteen of salt."
	iv5   = "sixteen of start"
)

type layout5 struct{ Archive }

func varints(numbers ...uint64) (out []byte) {
	for _, number := range numbers {
		out = binary.AppendUvarint(out, number)
	}
	return out
}

func counted(parts ...[]byte) []byte {
	data := slices.Concat(parts...)
	return append(varints(uint64(len(data))), data...)
}

func plainHeader5(parts ...[]byte) []byte {
	header := counted(parts...)
	return append(le.AppendUint32(nil, crc32.ChecksumIEEE(header)), header...)
}

func (l layout5) header(parts ...[]byte) []byte {
	if l.NamesPassword == "" {
		return plainHeader5(parts...)
	}
	return append([]byte(iv5), l.encrypt(plainHeader5(parts...), l.NamesPassword)...)
}

func (l layout5) start(volume int) []byte {
	out := []byte("Rar!\x1a\x07\x01\x00")
	if l.NamesPassword != "" {
		out = append(out, plainHeader5(varints(4, 0, 0, 1), []byte{l.LogRounds}, []byte(salt5), l.check(l.NamesPassword))...)
	}
	main := varints(1, 0, flag(l.VolumeSize > 0, 1)|flag(volume > 0, 2)|flag(l.Solid, 4))
	if volume > 0 {
		main = append(main, varints(uint64(volume))...)
	}
	return append(out, l.header(main)...)
}

func (l layout5) end(_ int, isLast bool) []byte { return l.header(varints(5, 0, flag(!isLast, 1))) }

func (l layout5) file(p part) []byte {
	hasCRC := p.BLAKE2 == nil || p.continues
	fileFlags := flag(p.Folder, 1) | flag(hasCRC, 4) | flag(p.UnknownSize, 8)
	body := varints(fileFlags, flag(!p.UnknownSize, p.size()), uint64(p.attributes()))
	if hasCRC {
		body = append(body, l.keyed(p, le.AppendUint32(nil, p.crc))...)
	}
	compression := flag(p.solid, 0x40) | flag(p.Compress, 3<<7) | uint64(p.Dictionary)<<10 | flag(p.Dictionary > 15, 1)
	body = slices.Concat(body, varints(compression, flag(!p.Windows, 1)), counted([]byte(p.Name)))

	extra := l.records(p)
	flags := 3 | flag(p.continued, 8) | flag(p.continues, 16)
	start := varints(2+flag(p.Service, 1), flags, uint64(len(extra)), uint64(len(p.data)))
	return append(l.header(start, body, extra), p.data...)
}

func (l layout5) records(p part) (out []byte) {
	add := func(parts ...[]byte) { out = append(out, counted(parts...)...) }
	if p.Password != "" {
		add(varints(1, 0, 1|flag(!p.continues, 2)), []byte{l.LogRounds}, []byte(salt5+iv5), l.check(p.Password))
	}
	if p.BLAKE2 != nil && !p.continues {
		add(varints(2, 0), l.keyed(p, p.BLAKE2))
	}
	if t := p.time(); p.Windows {
		add(varints(3, 0x02), le.AppendUint64(nil, uint64((t.Unix()+11_644_473_600)*10_000_000+int64(t.Nanosecond()/100))))
	} else {
		const accessed = 7
		seconds := le.AppendUint32(le.AppendUint32(nil, uint32(t.Unix())), accessed)
		add(varints(3, 0x1b), seconds, le.AppendUint32(le.AppendUint32(nil, uint32(t.Nanosecond())), accessed))
	}
	if p.Revision > 0 {
		add(varints(4, 0, uint64(p.Revision)))
	}
	if p.Link != 0 {
		add(varints(5, uint64(p.Link), 0), counted([]byte(p.Content)))
	}
	if p.User != "" {
		add(varints(6, 15), counted([]byte(p.User)), counted([]byte(p.Group)), varints(uint64(p.UID), uint64(p.GID)))
	}
	return out
}

func (l layout5) key(password string, furtherRounds int) []byte {
	return must(pbkdf2.Key(sha256.New, password, []byte(salt5), 1<<min(l.LogRounds, 8)+furtherRounds, sha256.Size))
}

func (l layout5) check(password string) []byte {
	check := fold(l.key(password, 32), 8)
	sum := sha256.Sum256(check)
	return append(check, sum[:4]...)
}

// keyed hides the checksum of encrypted content.
func (l layout5) keyed(p part, sum []byte) []byte {
	if p.Password == "" || p.continues {
		return sum
	}
	mac := hmac.New(sha256.New, l.key(p.Password, 16))
	mac.Write(sum)
	return fold(mac.Sum(nil), len(sum))
}

func (l layout5) encrypt(data []byte, password string) []byte {
	return cbc(data, l.key(password, 0), []byte(iv5))
}

func fold(hash []byte, size int) []byte {
	folded := make([]byte, size)
	for i, b := range hash {
		folded[i%size] ^= b
	}
	return folded
}

func cbc(data, key, iv []byte) []byte {
	padded := slices.Concat(data, make([]byte, -len(data)&(aes.BlockSize-1)))
	cipher.NewCBCEncrypter(must(aes.NewCipher(key)), iv).CryptBlocks(padded, padded)
	return padded
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
