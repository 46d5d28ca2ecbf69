package main

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/klauspost/compress/huff0"

	"harc/codec"
)

// A kernel codes one block at a time, counting and tables included.
type kernel interface {
	// encode returns a block that is valid until the next call.
	encode(src []byte) (codec.Block, error)
	decode(block codec.Block) ([]byte, error)
}

type harcKernel struct {
	encoder *codec.Encoder
	decoder codec.Decoder
	buf     []byte
}

func (k *harcKernel) encode(src []byte) (codec.Block, error) {
	return k.encoder.Encode(k.buf, src), nil
}

func (k *harcKernel) decode(block codec.Block) ([]byte, error) { return k.decoder.Decode(k.buf, block) }

type huff0Kernel struct {
	encoder, decoder huff0.Scratch
	buf              []byte
}

func (k *huff0Kernel) encode(src []byte) (codec.Block, error) {
	k.encoder.Reuse = huff0.ReusePolicyNone
	data, _, err := huff0.Compress4X(src, &k.encoder)
	if errors.Is(err, huff0.ErrIncompressible) || errors.Is(err, huff0.ErrUseRLE) {
		return codec.Block{Method: codec.Store, Data: append(k.buf[:0], src...), Size: len(src)}, nil
	}
	return codec.Block{Method: codec.Huffman, Data: data, Size: len(src)}, err
}

func (k *huff0Kernel) decode(block codec.Block) ([]byte, error) {
	if block.Method == codec.Store {
		return append(k.buf[:0], block.Data...), nil
	}
	table, streams, err := huff0.ReadTable(block.Data, &k.decoder)
	if err != nil {
		return nil, err
	}
	return table.Decoder().Decompress4X(k.buf[:0:block.Size], streams)
}

// BenchmarkHuffman runs both kernels on one core over every folder under
// $HARC_CORPUS, with each file cut into blocks of 128 KiB.
func BenchmarkHuffman(b *testing.B) {
	corpus := os.Getenv("HARC_CORPUS")
	if corpus == "" {
		b.Skip("set HARC_CORPUS to a folder of folders; \"go run . corpus\" builds one")
	}
	folders, err := os.ReadDir(corpus)
	if err != nil {
		b.Fatal(err)
	}
	folders = slices.DeleteFunc(folders, func(e fs.DirEntry) bool { return e.Type().IsRegular() })
	for _, direction := range []struct {
		name string
		run  func(*testing.B, kernel, [][]byte)
	}{{"encode", benchmarkEncode}, {"decode", benchmarkDecode}} {
		b.Run(direction.name, func(b *testing.B) {
			for _, folder := range folders {
				b.Run(folder.Name(), func(b *testing.B) {
					blocks, err := readBlocks(filepath.Join(corpus, folder.Name()), kernelBlock)
					if err != nil {
						b.Fatal(err)
					}
					encoder, err := codec.NewEncoder(codec.Huffman, 0)
					if err != nil {
						b.Fatal(err)
					}
					buf := make([]byte, codec.Capacity(kernelBlock))
					b.Run("harc", func(b *testing.B) { direction.run(b, &harcKernel{encoder: encoder, buf: buf}, blocks) })
					b.Run("huff0", func(b *testing.B) { direction.run(b, &huff0Kernel{buf: buf}, blocks) })
				})
			}
		})
	}
}

// roundTrip checks the kernel, warms it and returns the coded blocks.
func roundTrip(b *testing.B, k kernel, blocks [][]byte) (coded []codec.Block) {
	size := 0
	for _, src := range blocks {
		block, err := k.encode(src)
		if err != nil {
			b.Fatal(err)
		}
		block.Data = bytes.Clone(block.Data)
		if back, err := k.decode(block); err != nil || !bytes.Equal(back, src) {
			b.Fatalf("a block of %d bytes did not come back: %v", len(src), err)
		}
		coded, size = append(coded, block), size+len(src)
	}
	b.SetBytes(int64(size))
	b.ReportAllocs()
	return coded
}

func benchmarkEncode(b *testing.B, k kernel, blocks [][]byte) {
	roundTrip(b, k, blocks)
	for b.Loop() {
		for _, src := range blocks {
			if _, err := k.encode(src); err != nil {
				b.Fatal(err)
			}
		}
	}
}

func benchmarkDecode(b *testing.B, k kernel, blocks [][]byte) {
	coded := roundTrip(b, k, blocks)
	for b.Loop() {
		for _, block := range coded {
			if _, err := k.decode(block); err != nil {
				b.Fatal(err)
			}
		}
	}
}
