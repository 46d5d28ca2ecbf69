//go:build !purego

package lanes

import "harc/codec/internal/cpu"

// wideGroup is how many codes a kernel tries to move at once if they are short.
const wideGroup = 8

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

func decodeRounds(dst, src []byte, positions []int, rounds int, table *decodeTable, shift uint) {
	switch {
	case !cpu.Fast:
		decodeRoundsGo(dst, src, positions, rounds, table, shift)
	case len(positions) == 1:
		decodeRounds1Asm(dst, src, positions, rounds, table, shift)
	case len(positions) == 4:
		decodeRounds4Asm(dst, src, positions, rounds, table, shift)
	default:
		decodeRounds8Asm(dst, src, positions, rounds, table, shift)
	}
}

//go:noescape
func encodeGroupsAsm(dst, src []byte, stride, groups int, table *encodeTable) int

//go:noescape
func encodeWideGroupsAsm(dst, src []byte, stride, groups int, table *encodeTable) int

//go:noescape
func decodeRounds1Asm(dst, src []byte, positions []int, rounds int, table *decodeTable, shift uint)

//go:noescape
func decodeRounds4Asm(dst, src []byte, positions []int, rounds int, table *decodeTable, shift uint)

//go:noescape
func decodeRounds8Asm(dst, src []byte, positions []int, rounds int, table *decodeTable, shift uint)
