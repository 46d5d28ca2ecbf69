package sevenzipfile

import (
	"encoding/binary"
	"time"
	"unicode/utf16"
	"unicode/utf8"
)

// An item is an entry as the header has it.
type item struct {
	name       string
	modTime    time.Time // zero if it has none
	attributes uint32

	isEmpty bool // No block has content for it.
	// The next two are for an empty item, which is otherwise a folder.
	isFile bool
	isAnti bool // It tells an update to delete its path.

	block *block // nil if it is empty
	member
}

// items reads what the format calls a FilesInfo. It has a field for each property, with the values of all items.
func (p *parser) items(blocks []*block) []item {
	count := p.number()
	// An item needs a member, or else a bit which says that it has none.
	possible := 8 * uint64(len(p.rest))
	for _, b := range blocks {
		possible += uint64(len(b.members))
	}
	items := make([]item, p.admit(count, possible))

	fields := map[uint64]*parser{}
	for tag, field := range p.properties() {
		if tag <= tagAttributes {
			fields[tag] = field
		}
	}
	read := func(tag uint64, parse func(*parser, []item)) {
		if field := fields[tag]; field != nil {
			parse(field, items)
			p.fail(field.err)
		}
	}
	read(tagEmptyStream, (*parser).emptyFlags)
	read(tagEmptyFile, (*parser).fileFlags)
	read(tagAnti, (*parser).antiFlags)
	read(tagName, (*parser).names)
	read(tagModTime, (*parser).modTimes)
	read(tagAttributes, (*parser).attributes)
	return items
}

func (p *parser) emptyFlags(items []item) {
	for i, flag := range p.bits(len(items)) {
		items[i].isEmpty = flag
	}
}

func (p *parser) fileFlags(items []item) {
	empty := itemsWhere(items, isEmpty)
	for i, flag := range p.bits(len(empty)) {
		empty[i].isFile = flag
	}
}

func (p *parser) antiFlags(items []item) {
	empty := itemsWhere(items, isEmpty)
	for i, flag := range p.bits(len(empty)) {
		empty[i].isAnti = flag
	}
}

func isEmpty(it *item) bool    { return it.isEmpty }
func hasContent(it *item) bool { return !it.isEmpty }

func itemsWhere(items []item, fits func(*item) bool) (found []*item) {
	for i := range items {
		if fits(&items[i]) {
			found = append(found, &items[i])
		}
	}
	return found
}

func (p *parser) modTimes(items []item) {
	present := p.present(len(items))
	p.expectInline()
	for i := range items {
		if present[i] {
			items[i].modTime = windowsTime(p.fixed(8))
		}
	}
}

// windowsTime converts a FILETIME.
func windowsTime(ticks uint64) time.Time {
	const tick, ticksPerSecond, secondsFrom1601To1970 = 100, 10_000_000, 11_644_473_600
	if ticks == 0 {
		return time.Time{}
	}
	return time.Unix(int64(ticks/ticksPerSecond)-secondsFrom1601To1970, int64(ticks%ticksPerSecond)*tick)
}

func (p *parser) attributes(items []item) {
	present := p.present(len(items))
	p.expectInline()
	for i := range items {
		if present[i] {
			items[i].attributes = uint32(p.fixed(4))
		}
	}
}

func (p *parser) names(items []item) {
	p.expectInline()
	p.tally.Add(len(p.rest))
	var name []byte
	for i := range items {
		name = name[:0]
		for r := p.rune(); r != 0; r = p.rune() {
			name = appendRune(name, r)
		}
		items[i].name = string(name)
	}
}

// rune reads a character of UTF-16. Half of a surrogate pair comes as it is.
func (p *parser) rune() rune {
	first := rune(p.fixed(2))
	if !utf16.IsSurrogate(first) || len(p.rest) < 2 {
		return first
	}
	pair := utf16.DecodeRune(first, rune(binary.LittleEndian.Uint16(p.rest)))
	if pair == utf8.RuneError {
		return first
	}
	p.rest = p.rest[2:]
	return pair
}

// appendRune keeps names apart that are not valid Unicode.
func appendRune(name []byte, r rune) []byte {
	// On Unix, 7-Zip gives these private characters to the bytes of a name that are not UTF-8.
	const firstRawByte, lastRawByte = 0xef80, 0xefff
	switch {
	case firstRawByte <= r && r <= lastRawByte:
		return append(name, byte(r))
	case utf16.IsSurrogate(r): // This is WTF-8, as Go has it for such names on Windows.
		return append(name, 0xe0|byte(r>>12), 0x80|byte(r>>6)&0x3f, 0x80|byte(r)&0x3f)
	}
	return utf8.AppendRune(name, r)
}
