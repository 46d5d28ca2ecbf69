//go:build !amd64 || purego

package lanes

func encodeBulk(dst, src []byte, stride int, _ bool, table *encodeTable) (done, bits int) {
	return encodeBulkGo(dst, src, stride, table)
}

func decodeRounds(dst, src []byte, positions []int, rounds int, table *decodeTable, shift uint) {
	decodeRoundsGo(dst, src, positions, rounds, table, shift)
}
