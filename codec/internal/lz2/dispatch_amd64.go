//go:build !purego

package lz2

import "harc/codec/internal/cpu"

// inputMargin is more than one command can read.
const inputMargin = 64

// decodeCommands may also end early without a match.
func decodeCommands(d *Decoder, data []byte, pos, stop int) (reached int, unfinished uint32) {
	switch {
	case !cpu.Fast || d.in.Ahead() < inputMargin:
		return decodeCommandsGo(d, data, pos, stop)
	case pos == 0:
		return decodeCommandsGo(d, data, pos, 1) // The kernel looks at the byte before.
	}
	return decodeCommandsAsm(d, d.model, data, pos, stop)
}

// The kernel ends once less than inputMargin is ahead. The latest offset must be at most pos.
//
//go:noescape
func decodeCommandsAsm(d *Decoder, m *model, data []byte, pos, stop int) (reached int, unfinished uint32)
