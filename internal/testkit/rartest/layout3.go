package rartest

import (
	"crypto/sha1"
	"hash/crc32"
	"math"
	"slices"
	"strings"
	"sync"
	"unicode/utf16"
	"unicode/utf8"
)

const salt3 = "its salt"

type layout3 struct{ Archive }

func plainHeader3(kind byte, flags uint64, body []byte) []byte {
	header := le.AppendUint16([]byte{kind}, uint16(flags))
	header = le.AppendUint16(header, uint16(7+len(body)))
	header = append(header, body...)
	return append(le.AppendUint16(nil, uint16(crc32.ChecksumIEEE(header))), header...)
}

func (l layout3) header(kind byte, flags uint64, body []byte) []byte {
	header := plainHeader3(kind, flags, body)
	if l.NamesPassword == "" {
		return header
	}
	return append([]byte(salt3), l.encrypt(header, l.NamesPassword)...)
}

func (l layout3) start(volume int) []byte {
	flags := flag(l.Solid, 0x08) | flag(l.NamesPassword != "", 0x80)
	if l.VolumeSize > 0 {
		flags |= 0x01 | flag(!l.OldNames, 0x10) | flag(volume == 0, 0x100)
	}
	return append([]byte("Rar!\x1a\x07\x00"), plainHeader3(0x73, flags, make([]byte, 6))...)
}

func (l layout3) end(volume int, isLast bool) []byte {
	return l.header(0x7b, 0x08|flag(!isLast, 1), le.AppendUint16(nil, uint16(volume)))
}

func (l layout3) file(p part) []byte {
	name, hasUnicode := encodeName3(strings.ReplaceAll(p.Name, "/", `\`))
	flags := 0x8000 | flag(p.continued, 1) | flag(p.continues, 2) | flag(p.solid, 0x10) | flag(p.Folder, 0xe0)
	flags |= flag(hasUnicode, 0x200) | 0x1000
	body := fileFields3(p, name)
	if p.Password != "" {
		flags |= 0x404
		body = append(body, salt3...)
	}
	t := p.time().Local()
	body = le.AppendUint16(body, uint16(0xb|flag(t.Second()%2 == 1, 4))<<12)
	body = append(body, le.AppendUint32(nil, uint32(t.Nanosecond()/100))[:3]...)

	out := append(l.header(byte(0x74+flag(p.Service, 6)), flags, body), p.data...)
	if p.User != "" && !p.continues {
		owner := append(fileFields3(part{Entry: new(Entry)}, []byte("UOW")), p.User+"\x00"+p.Group...)
		out = append(out, l.header(0x7a, 0x8000, owner)...)
	}
	return out
}

func fileFields3(p part, name []byte) []byte {
	t := p.time().Local()
	dosTime := (t.Year()-1980)<<25 | int(t.Month())<<21 | t.Day()<<16 | t.Hour()<<11 | t.Minute()<<5 | t.Second()/2
	body := le.AppendUint32(nil, uint32(len(p.data)))
	body = le.AppendUint32(body, uint32(p.size()|flag(p.UnknownSize, math.MaxUint32)))
	body = append(body, byte(3-flag(p.Windows, 1)))
	body = le.AppendUint32(body, p.crc)
	body = le.AppendUint32(body, uint32(dosTime))
	body = append(body, 29, byte('0'+flag(p.Compress, 3)))
	body = le.AppendUint16(body, uint16(len(name)))
	body = le.AppendUint32(body, p.attributes())
	return append(body, name...)
}

// encodeName3 adds the UTF-16 form to a name that is UTF-8 but not ASCII.
func encodeName3(name string) (encoded []byte, hasUnicode bool) {
	if !utf8.ValidString(name) || utf8.RuneCountInString(name) == len(name) {
		return []byte(name), false
	}
	wide := utf16.Encode([]rune(name))
	encoded = []byte(strings.Repeat("?", len(wide)) + "\x00\x00")
	for units := range slices.Chunk(wide, 4) {
		encoded = append(encoded, 0b10_10_10_10)
		for _, unit := range units {
			encoded = le.AppendUint16(encoded, unit)
		}
	}
	return encoded, true
}

type key3 struct{ key, iv []byte }

// keys3 holds the key of each password, since RAR 3 has no way to make them cheap.
var keys3 sync.Map

// encrypt takes passwords of up to 28 characters.
func (layout3) encrypt(data []byte, password string) []byte {
	cached, ok := keys3.Load(password)
	if !ok {
		cached = stretch3(password)
		keys3.Store(password, cached)
	}
	k, _ := cached.(key3)
	return cbc(data, k.key, k.iv)
}

func stretch3(password string) (k key3) {
	var seed []byte
	for _, unit := range utf16.Encode([]rune(password)) {
		seed = le.AppendUint16(seed, unit)
	}
	seed = append(seed, salt3+"\x00\x00\x00"...)
	hash := sha1.New()
	for round := range 1 << 18 {
		copy(seed[len(seed)-3:], le.AppendUint32(nil, uint32(round)))
		hash.Write(seed)
		if round%(1<<14) == 0 {
			k.iv = append(k.iv, hash.Sum(nil)[19])
		}
	}
	sum := hash.Sum(nil)
	for i := range 16 {
		k.key = append(k.key, sum[i^3])
	}
	return k
}
