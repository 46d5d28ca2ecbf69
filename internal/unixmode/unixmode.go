// Package unixmode converts between fs.FileMode and the twelve mode bits of Unix.
package unixmode

import "io/fs"

// Mask selects the bits of an fs.FileMode that have a Unix mode bit.
const Mask = fs.ModePerm | fs.ModeSetuid | fs.ModeSetgid | fs.ModeSticky

// special lists the modes of the bits 01000, 02000 and 04000.
var special = [...]fs.FileMode{fs.ModeSticky, fs.ModeSetgid, fs.ModeSetuid}

// Bits returns the Unix form of mode.
func Bits(mode fs.FileMode) uint32 {
	bits := uint32(mode.Perm())
	for i, flag := range special {
		if mode&flag != 0 {
			bits |= 0o1000 << i
		}
	}
	return bits
}

// Mode reverses Bits, ignoring higher bits.
func Mode(bits uint32) fs.FileMode {
	mode := fs.FileMode(bits).Perm()
	for i, flag := range special {
		if bits&(0o1000<<i) != 0 {
			mode |= flag
		}
	}
	return mode
}
