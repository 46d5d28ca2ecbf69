//go:build !purego

package rans

// Each of these kernels does what its twin does, whose name ends in Go.

//go:noescape
func takeRange(cdf *CDF, symbol uint32) uint32

//go:noescape
func takeMixedRange(a, b *CDF, symbol uint32) uint32

//go:noescape
func read(d *Decoder, cdf *CDF) uint32

//go:noescape
func readMixed(d *Decoder, a, b *CDF) uint32
