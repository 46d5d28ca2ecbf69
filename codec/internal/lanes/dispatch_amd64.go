//go:build !purego

package lanes

import "harc/codec/internal/cpu"

func encodeGroups(dst, src []byte, stride, groups int, table *encodeTable) int {
	if cpu.Fast {
		return encodeGroupsAsm(dst, src, stride, groups, table)
	}
	return encodeGroupsGo(dst, src, stride, groups, table)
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
func decodeRounds1Asm(dst, src []byte, positions []int, rounds int, table *decodeTable, shift uint)

//go:noescape
func decodeRounds4Asm(dst, src []byte, positions []int, rounds int, table *decodeTable, shift uint)

//go:noescape
func decodeRounds8Asm(dst, src []byte, positions []int, rounds int, table *decodeTable, shift uint)
