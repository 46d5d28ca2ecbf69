// Package lz2 is the method "lz2": LZ77 with a window of 64 MiB, whose symbols are
// range-coded by their context. See "Method 4: lz2" in spec/METHODS.md.
package lz2

import (
	"harc/codec/internal/bitio"
	"harc/codec/internal/rans"
)

// MaxInput is the most that one call takes.
const MaxInput = 64 << 20

// chunkSize is how much content one message of the range coder covers.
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

// A history is the kinds of the last two commands, the latest in the low bits.
type history uint8

// The kinds of command.
const (
	kindLiteral = iota
	kindByte
	kindRecent
	kindNew
)

// after returns the history once a command has been coded.
func (h history) after(command uint32) history {
	// This is a table of two bits for each of the 16 commands, with command 0 lowest.
	const kinds = kindByte<<2 | kindRecent*0x55<<4 | kindNew*0x55555<<12
	return h<<2&15 | history(uint32(kinds)>>(2*command&31)&3)
}

// recents holds the latest offsets, newest first.
type recents [recentCount]uint32

var firstRecents = recents{1, 2, 4, 8}

// use moves offset from its place to the front. For a new offset, give the last place or a higher one.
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

// A situation is what both sides know at a position. The contexts are made from it.
type situation struct {
	history history
	phase   uint8 // the position modulo 8
	before  byte  // the byte before the position
	// predicted is the byte at the latest offset, which in a table is the same field of an earlier row.
	predicted byte
}

func situationAt(data []byte, pos int, h history, offset uint32) (c situation) {
	c.history = h
	c.phase = uint8(pos & 7)
	if pos > 0 {
		c.before = data[pos-1]
	}
	if from := pos - int(offset); from >= 0 {
		c.predicted = data[from]
	}
	return c
}

// An offset is coded less 1. Its low four bits are one symbol. The bits above them are
// split into a slot, which takes two symbols, and raw bits.
const (
	offsetScale    bitio.Scale = 3
	offsetContexts             = 4
	lengthScale    bitio.Scale = 0
)

// A lengthModel codes a number as itself, up to 14, or else as 15 and the
// excess. Of that, the low four bits are a symbol; the rest is a slot and raw bits.
type lengthModel struct {
	short     [recentCount][4]rans.CDF
	slot, low rans.CDF
}

// A model is all the CDFs. Commands and literals each go by the mean of two: one
// suits text, and the other tables.
type model struct {
	commandByText  [4][256]rans.CDF
	commandByPhase [16][8]rans.CDF

	highByText  [256]rans.CDF
	highByPhase [2][4][256]rans.CDF
	lowByText   [256][16]rans.CDF
	lowByPhase  [2][4][32]rans.CDF

	recentLength, newLength lengthModel
	offsetHigh              [offsetContexts]rans.CDF
	offsetMiddle            [offsetContexts][16]rans.CDF
	offsetLow               [4]rans.CDF
}

// Values of inertia, which says how slowly a CDF adapts; see rans.Uniform.
const quick, brisk, steady, slow = 4, 5, 6, 7

func setUniform(cdfs []rans.CDF, inertia uint) {
	fresh := rans.Uniform(inertia)
	for i := range cdfs {
		cdfs[i] = fresh
	}
}

func (m *model) reset() {
	for i := range 4 {
		setUniform(m.commandByText[i][:], steady)
		setUniform(m.offsetMiddle[i][:], slow)
		for j := range 2 {
			setUniform(m.highByPhase[j][i][:], quick)
			setUniform(m.lowByPhase[j][i][:], quick)
		}
		setUniform(m.recentLength.short[i][:], steady)
	}
	for i := range m.commandByPhase {
		setUniform(m.commandByPhase[i][:], brisk)
	}
	for i := range m.lowByText {
		setUniform(m.lowByText[i][:], steady)
	}
	setUniform(m.highByText[:], steady)
	setUniform(m.offsetHigh[:], slow)
	setUniform(m.offsetLow[:], steady)
	m.recentLength.slot, m.recentLength.low = rans.Uniform(steady), rans.Uniform(steady)
	m.newLength = m.recentLength
}

// command returns the two CDFs for a command.
func (m *model) command(c situation) (a, b *rans.CDF) {
	return &m.commandByText[c.history&3][c.before], &m.commandByPhase[c.history&15][c.phase&7]
}

func (c situation) afterMatch() uint8 { return min(uint8(c.history&3), 1) }

// high returns the two CDFs for the high four bits of a literal.
func (m *model) high(c situation) (a, b *rans.CDF) {
	return &m.highByText[c.before], &m.highByPhase[c.afterMatch()][c.phase&3][c.predicted]
}

// low returns the two CDFs for the low four bits of a literal. The predicted byte
// is part of the context only if it had the right high bits.
func (m *model) low(c situation, high uint32) (a, b *rans.CDF) {
	hint := high
	if high == uint32(c.predicted>>4) {
		hint = 16 + uint32(c.predicted&15)
	}
	return &m.lowByText[c.before][high&15], &m.lowByPhase[c.afterMatch()][c.phase&3][hint&31]
}

// offsetContext returns 0 for length 2, 1 for 3, 2 for 4 to 7, and 3 for more. The
// constant is a table of two bits for each length.
func offsetContext(length uint32) uint32 { return 0x3_AA40 >> (2 * min(length, 8)) & 3 }

// lowContext tells the smallest offsets apart, whose low bits say the most.
func lowContext(slot uint32) uint32 { return min(slot, 1) + min(slot>>4, 1) + min(slot>>6, 1) }
