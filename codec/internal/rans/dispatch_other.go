//go:build !amd64 || purego

package rans

func takeRange(cdf *CDF, symbol uint32) uint32 { return takeRangeGo(cdf, symbol) }

func takeMixedRange(a, b *CDF, symbol uint32) uint32 { return takeMixedRangeGo(a, b, symbol) }

func read(d *Decoder, cdf *CDF) uint32 { return readGo(d, cdf) }

func readMixed(d *Decoder, a, b *CDF) uint32 { return readMixedGo(d, a, b) }
