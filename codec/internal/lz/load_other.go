//go:build !amd64 || purego

package lz

import "encoding/binary"

func load64(src []byte, pos int) uint64 { return binary.LittleEndian.Uint64(src[pos : pos+8]) }

func load32(src []byte, pos int) uint32 { return binary.LittleEndian.Uint32(src[pos : pos+4]) }
