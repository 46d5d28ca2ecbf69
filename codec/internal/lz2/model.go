// Package lz2 is the method "lz2": LZ77 with a reach of 64 MiB, whose symbols are
// range-coded by their context. See "Method 4: lz2" in spec/FORMAT.md.
package lz2

import (
	"harc/codec/internal/bitio"
	"harc/codec/internal/rans"
)

// MaxInput is the most that one call takes.
const MaxInput = 64 << 20

// chunkSize is how much content one run of the range coder covers.
const chunkSize = 256 << 10

// The first byte of a chunk.
const (
	chunkCoded = iota
	chunkRaw
)

// A command is the symbol that starts a literal or a match.
const (
	commandLiteral = 0
	commandByte    = 1                           // one byte from the latest offset
	commandRecent  = 2                           // and the next ones: a match at a recent offset
	commandNew     = commandRecent + recentCount // and the next ones: a new offset, by the match's length
	commandLong    = 15

	recentCount = 4
	minMatch    = 2
	// minLong is the least length of commandLong.
	minLong = minMatch + commandLong - commandNew
)

// A history is the sorts of the last two commands, the latest in the low bits.
type history uint8

// The sorts.
const (
	sortLiteral = iota
	sortByte
	sortRecent
	sortNew
)

func (h history) after(command uint32) history {
	const sorts = sortByte<<2 | sortRecent*0x55<<4 | sortNew*0x55555<<12
	return h<<2&15 | history(uint32(sorts)>>(2*command&31)&3)
}

// recents holds the latest offsets, newest first.
type recents [recentCount]uint32

var firstRecents = recents{1, 2, 4, 8}

// use moves the offset in a place to the front. A new one takes the last place first.
func (r *recents) use(place, offset uint32) {
	if place >= 3 {
		r[3] = r[2]
	}
	if place >= 2 {
		r[2] = r[1]
	}
	if place >= 1 {
		r[1] = r[0]
	}
	r[0] = offset
}

// A situation is what is known at a position.
type situation struct {
	history history
	phase   uint8 // the position modulo 8
	before  byte
	// predicted is the byte at the latest offset, which in a table is the same field of an earlier row.
	predicted byte
}

func situationAt(data []byte, pos int, h history, offset uint32) (c situation) {
	if c.history, c.phase = h, uint8(pos&7); pos > 0 {
		c.before = data[pos-1]
	}
	if from := pos - int(offset); from >= 0 {
		c.predicted = data[from]
	}
	return c
}

// Of an offset less 1, the low four bits are a symbol. The rest is a slot, in two symbols, and raw bits.
const (
	offsetScale    bitio.Scale = 3
	offsetContexts             = 4
	lengthScale    bitio.Scale = 0
)

// A lengthModel codes a number as itself, up to 14, or else as 15 and the
// excess. Of that, the low four bits are a symbol; the rest is a slot and raw bits.
type lengthModel struct {
	short     [recentCount][4]rans.Odds
	slot, low rans.Odds
}

// A model is all the odds. Commands and literals each go by the mean of two: one
// suits text, and the other tables.
type model struct {
	commandByText  [4][256]rans.Odds
	commandByPhase [16][8]rans.Odds

	highByText  [256]rans.Odds
	highByPhase [2][4][256]rans.Odds
	lowByText   [256][16]rans.Odds
	lowByPhase  [2][4][32]rans.Odds

	recentLength, newLength lengthModel
	offsetHigh              [offsetContexts]rans.Odds
	offsetMiddle            [offsetContexts][16]rans.Odds
	offsetLow               [4]rans.Odds
}

// How slowly odds change; see rans.Even.
const quick, brisk, steady, slow = 4, 5, 6, 7

func even(odds []rans.Odds, inertia uint) {
	fresh := rans.Even(inertia)
	for i := range odds {
		odds[i] = fresh
	}
}

func (m *model) reset() {
	for i := range 4 {
		even(m.commandByText[i][:], steady)
		even(m.offsetMiddle[i][:], slow)
		for j := range 2 {
			even(m.highByPhase[j][i][:], quick)
			even(m.lowByPhase[j][i][:], quick)
		}
		even(m.recentLength.short[i][:], steady)
	}
	for i := range m.commandByPhase {
		even(m.commandByPhase[i][:], brisk)
	}
	for i := range m.lowByText {
		even(m.lowByText[i][:], steady)
	}
	even(m.highByText[:], steady)
	even(m.offsetHigh[:], slow)
	even(m.offsetLow[:], steady)
	m.recentLength.slot, m.recentLength.low = rans.Even(steady), rans.Even(steady)
	m.newLength = m.recentLength
}

func (m *model) command(c situation) (a, b *rans.Odds) {
	return &m.commandByText[c.history&3][c.before], &m.commandByPhase[c.history&15][c.phase&7]
}

func (c situation) afterMatch() uint8 { return min(uint8(c.history&3), 1) }

func (m *model) high(c situation) (a, b *rans.Odds) {
	return &m.highByText[c.before], &m.highByPhase[c.afterMatch()][c.phase&3][c.predicted]
}

// low goes by the predicted byte only if its high half has come true.
func (m *model) low(c situation, high uint32) (a, b *rans.Odds) {
	hint := high
	if high == uint32(c.predicted>>4) {
		hint = 16 + uint32(c.predicted&15)
	}
	return &m.lowByText[c.before][high&15], &m.lowByPhase[c.afterMatch()][c.phase&3][hint&31]
}

// offsetContext sorts lengths into 2, 3, 4 to 7, and more.
func offsetContext(length uint32) uint32 { return 0x3_AA40 >> (2 * min(length, 8)) & 3 }

// lowContext tells the smallest offsets apart, whose low bits say the most.
func lowContext(slot uint32) uint32 { return min(slot, 1) + min(slot>>4, 1) + min(slot>>6, 1) }
