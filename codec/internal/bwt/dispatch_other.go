//go:build !amd64 || purego

package bwt

func advance(v *inverter, out []byte, rows []uint32, step, count int) {
	advanceGo(v, out, rows, step, count)
}
