//go:build !purego

package lanes

import (
	"harc/codec/internal/cpu"
	"harc/codec/internal/tree"
)

// wideGroup is how many codes a kernel tries to move at once if they are short.
const wideGroup = 8

// A tile is eight symbols of each of eight lanes.
const tile = 8 * maxLanes

// A tileTable is an encodeTable with entries of 16 bits: all low bytes, then all high ones.
type tileTable [2][256]byte

// encodeAbreast codes the whole tiles of src, lane i from dst[i*room]. It sets
// each lane's bits and returns the symbols done in each, which may be none.
func encodeAbreast(dst, src []byte, room int, code *tree.Code, table *encodeTable, bits *[maxLanes]int) int {
	if !cpu.Fast || !cpu.Wide || laneCount(len(src)) < maxLanes {
		return 0
	}
	var narrow tileTable
	for _, leaf := range code.Leaves() {
		entry := table[leaf.Symbol]
		narrow[0][leaf.Symbol] = byte(entry>>48 | entry)
		narrow[1][leaf.Symbol] = byte(entry >> 56)
	}
	for lane := range bits {
		bits[lane] = 8 * lane * room
	}
	encodeTilesAsm(dst, src, len(src)/tile, &narrow, bits)
	for lane := range bits {
		bits[lane] -= 8 * lane * room
	}
	return len(src) / tile * tile / maxLanes
}

func encodeBulk(dst, src []byte, stride int, shortCodes bool, table *encodeTable) (done, bits int) {
	switch {
	case !cpu.Fast || len(src) < wideGroup*stride:
		return encodeBulkGo(dst, src, stride, table)
	case shortCodes:
		groups := groupsIn(src, stride, wideGroup)
		return groups * wideGroup, encodeWideGroupsAsm(dst, src, stride, groups, table)
	}
	groups := groupsIn(src, stride, group)
	return groups * group, encodeGroupsAsm(dst, src, stride, groups, table)
}

// betFor returns how many codes of that mean length take about 39 bits, which
// leaves enough of a window's 56 for codes that are longer than the mean.
func betFor(mean int) int {
	if !cpu.Fast {
		return group
	}
	return 39 << tree.MaxLength / mean
}

// decodeRounds is like decodeRoundsGo with `bet` codes in a group, but stops
// before a round whose codes are too long for that.
func decodeRounds(dst, src []byte, positions []int, rounds, bet int, table *decodeTable, shift uint) int {
	switch {
	case !cpu.Fast:
		return decodeRoundsGo(dst, src, positions, rounds, table, shift)
	case len(positions) == 1:
		return decodeRounds1Asm(dst, src, positions, rounds, bet, table, shift)
	case len(positions) == 4:
		return decodeRounds4Asm(dst, src, positions, rounds, bet, table, shift)
	default:
		return decodeRounds8Asm(dst, src, positions, rounds, bet, table, shift)
	}
}

//go:noescape
func encodeTilesAsm(dst, src []byte, tiles int, table *tileTable, positions *[maxLanes]int)

//go:noescape
func encodeGroupsAsm(dst, src []byte, stride, groups int, table *encodeTable) int

//go:noescape
func encodeWideGroupsAsm(dst, src []byte, stride, groups int, table *encodeTable) int

//go:noescape
func decodeRounds1Asm(dst, src []byte, positions []int, rounds, bet int, table *decodeTable, shift uint) int

//go:noescape
func decodeRounds4Asm(dst, src []byte, positions []int, rounds, bet int, table *decodeTable, shift uint) int

//go:noescape
func decodeRounds8Asm(dst, src []byte, positions []int, rounds, bet int, table *decodeTable, shift uint) int
