//go:build !amd64 || purego

package lanes

import "harc/codec/internal/tree"

func encodeAbreast(_, _ []byte, _ int, _ *tree.Code, _ *encodeTable, _ *[maxLanes]int) int { return 0 }

func encodeBulk(dst, src []byte, stride int, _ bool, table *encodeTable) (done, bits int) {
	return encodeBulkGo(dst, src, stride, table)
}

func decodeRounds(dst, src []byte, positions []int, rounds, _ int, table *decodeTable, shift uint) int {
	return decodeRoundsGo(dst, src, positions, rounds, table, shift)
}

func betFor(int) int { return group }
