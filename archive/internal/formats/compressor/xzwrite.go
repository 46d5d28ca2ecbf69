package compressor

// This file writes the container of xz: one stream, with a block for each stretch of the input.
// The library would either compress them one by one, or make a stream of each, and Python stops after the first of those.

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"hash/crc32"
	"hash/crc64"
	"io"
	"slices"

	"github.com/ulikunitz/xz/lzma"

	"harc/archive/internal/formats/driver"
	"harc/internal/memory"
)

const (
	// xzFlags say that each block ends in a CRC-64.
	xzFlags     = "\x00\x04"
	xzCheckSize = 8
	xzEndMagic  = "YZ"
)

func writeXz(ctx context.Context, w io.Writer, opts driver.WriteOptions, fill Fill) error {
	if _, err := w.Write(appendCRC32([]byte(xzMagic+xzFlags), len(xzMagic))); err != nil {
		return err
	}
	size := xzBlockSize(opts.Level)
	stream := &xzStream{w: w}
	s := splitter{workers: opts.Workers, size: size, compress: appendLzma2, commit: stream.writeBlock, tables: xzTables(size)}
	if err := s.write(ctx, fill); err != nil {
		return err
	}
	return stream.finish()
}

// xzBlockSize is also the size of the dictionary. It doubles with each level, from 512 KiB to 32 MiB.
func xzBlockSize(level int) int {
	const (
		smallest     = 512 << 10
		defaultLevel = 6
		highestLevel = 7
	)
	level = min(cmp.Or(level, defaultLevel), highestLevel)
	return smallest << (level - 1)
}

// xzTables returns what the library allocates for a block: the dictionary, a link for each of its bytes, and a hash table.
func xzTables(size int) int64 { return 5*int64(size) + min(4*int64(size), 8<<20) }

func xzDictionary(plain []byte) int { return max(len(plain), lzma.MinDictCap) }

// appendLzma2 is a compressFunc. It appends the code of a block, and then its check.
func appendLzma2(ctx context.Context, dst, plain []byte) ([]byte, error) {
	if err := memory.Claim(xzTables(len(plain))); err != nil {
		return nil, err
	}
	coded := bytes.NewBuffer(dst)
	z, err := lzma.Writer2Config{DictCap: xzDictionary(plain)}.NewWriter2(coded)
	if err != nil {
		return nil, err
	}
	// A whole block takes many seconds, which is too long to wait for a cancellation.
	const step = 256 << 10
	for chunk := range slices.Chunk(plain, step) {
		if _, err := z.Write(chunk); err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	if err := z.Flush(); err != nil { // Close would lose this error.
		return nil, err
	}
	err = z.Close()
	return binary.LittleEndian.AppendUint64(coded.Bytes(), crc64.Checksum(plain, crc64.MakeTable(crc64.ECMA))), err
}

// An xzStream writes blocks, and then their index.
type xzStream struct {
	w       io.Writer
	blocks  uint64
	records []byte // of the index
}

// writeBlock takes what appendLzma2 has made of plain.
func (s *xzStream) writeBlock(plain, coded []byte) error {
	code, check := coded[:len(coded)-xzCheckSize], coded[len(coded)-xzCheckSize:]
	header := xzBlockHeader(plain, code)
	s.blocks++
	s.records = binary.AppendUvarint(s.records, uint64(len(header)+len(coded)))
	s.records = binary.AppendUvarint(s.records, uint64(len(plain)))
	for _, data := range [][]byte{header, code, append(xzPadding(code), check...)} {
		if _, err := s.w.Write(data); err != nil {
			return err
		}
	}
	return nil
}

// xzBlockHeader states both sizes, which lets xz decompress the blocks in parallel.
func xzBlockHeader(plain, code []byte) []byte {
	const (
		hasBothSizes   = 0xc0
		lzma2          = 0x21
		propertiesSize = 1
	)
	header := []byte{0, hasBothSizes}
	header = binary.AppendUvarint(header, uint64(len(code)))
	header = binary.AppendUvarint(header, uint64(len(plain)))
	header = append(header, lzma2, propertiesSize, lzma.EncodeDictCap(int64(xzDictionary(plain))))
	header = append(header, xzPadding(header)...)
	header[0] = byte(len(header) / 4)
	return appendCRC32(header, 0)
}

func (s *xzStream) finish() error {
	const indexMark = 0
	index := binary.AppendUvarint([]byte{indexMark}, s.blocks)
	index = append(index, s.records...)
	index = append(index, xzPadding(index)...)
	footer := binary.LittleEndian.AppendUint32(nil, uint32(len(index)/4))
	footer = append(footer, xzFlags...)
	footerSum := binary.LittleEndian.AppendUint32(nil, crc32.ChecksumIEEE(footer))
	_, err := s.w.Write(slices.Concat(appendCRC32(index, 0), footerSum, footer, []byte(xzEndMagic)))
	return err
}

// xzPadding returns the zeros that fill data up to a multiple of four bytes.
func xzPadding(data []byte) []byte { return make([]byte, -len(data)&3) }

// appendCRC32 appends the checksum of what data has from start on.
func appendCRC32(data []byte, start int) []byte {
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data[start:]))
}
