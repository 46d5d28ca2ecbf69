//go:build !amd64 || purego

package lz2

func decodeCommands(d *Decoder, data []byte, pos, stop int) (reached int, unfinished uint32) {
	return decodeCommandsGo(d, data, pos, stop)
}
