//go:build !amd64 || purego

package lanes

func encodeGroups(dst, src []byte, stride, groups int, table *encodeTable) int {
	return encodeGroupsGo(dst, src, stride, groups, table)
}

func decodeRounds(dst, src []byte, positions []int, rounds int, table *decodeTable, shift uint) {
	decodeRoundsGo(dst, src, positions, rounds, table, shift)
}
