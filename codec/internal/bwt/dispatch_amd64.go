//go:build !purego

package bwt

import "harc/codec/internal/cpu"

func advance(v *inverter, out []byte, rows []uint32, step, count int) {
	if cpu.Fast && len(rows) > 0 && count > 0 {
		advanceAsm(v, out, rows, step, count)
	} else {
		advanceGo(v, out, rows, step, count)
	}
}

// The tables that index makes lead from every row of the block to another, so the kernel checks no bounds.
//
//go:noescape
func advanceAsm(v *inverter, out []byte, rows []uint32, step, count int)
