package main

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"time"

	"harc/codec"
	"harc/codec/huffman"
	"harc/internal/testkit/sample"
)

const kernelBlock = 128 << 10

// readBlocks returns a folder's files, each cut into blocks.
func readBlocks(folder string, blockSize int) (blocks [][]byte, err error) {
	files := os.DirFS(folder)
	err = fs.WalkDir(files, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		data, err := fs.ReadFile(files, path)
		blocks = slices.AppendSeq(blocks, slices.Chunk(data, blockSize))
		return err
	})
	return blocks, err
}

// optimalSize returns the bytes of a folder under an unlimited Huffman code for each block, without the trees.
func optimalSize(folder string, blockSize int) (size float64, err error) {
	blocks, err := readBlocks(folder, blockSize)
	for _, block := range blocks {
		counts, err := huffman.Count(bytes.NewReader(block))
		if err != nil {
			return 0, err
		}
		table, err := huffman.Build(counts, huffman.Sorted)
		if err != nil {
			return 0, err
		}
		for _, c := range table.Codes {
			size += float64(counts[c.Symbol]) * float64(len(c.Bits)) / 8
		}
	}
	return size, err
}

var methods = []codec.Method{codec.Huffman, codec.Adaptive, codec.LZ}

// code measures one method on one core, in pieces of 4 MiB. Its pack and unpack are encoding and decoding.
func (l *lab) code(method codec.Method, data []byte) (result, error) {
	const piece = 4 << 20
	encoder, err := codec.NewEncoder(method, 0)
	if err != nil {
		return result{}, err
	}
	var decoder codec.Decoder
	var encodes, decodes []float64
	coded, plain := make([]byte, codec.Capacity(piece)), make([]byte, codec.Capacity(piece))
	r := result{input: float64(len(data))}
	for range min(l.rounds, 3) + min(4<<20/len(data), 100) {
		var encoding, decoding time.Duration
		r.size = 0
		for src := range slices.Chunk(data, piece) {
			start := time.Now()
			block := encoder.Encode(coded, src)
			encoded := time.Now()
			back, err := decoder.Decode(plain, block)
			encoding, decoding = encoding+encoded.Sub(start), decoding+time.Since(encoded)
			if err != nil || !bytes.Equal(back, src) {
				return r, errors.Join(fmt.Errorf("%v did not give the input back", method), err)
			}
			r.size += float64(len(block.Data))
		}
		encodes, decodes = append(encodes, encoding.Seconds()), append(decodes, decoding.Seconds())
	}
	r.pack, r.unpack = median(encodes), median(decodes)
	return r, nil
}

type input struct {
	name string
	x    float64
	data []byte
}

// sweep tabulates every method on the inputs, and charts time and size against their x.
func (l *lab) sweep(title string, x axis, inputs []input) (markdown string, charts []chart, err error) {
	header := []string{title}
	times := chart{title: "Time to encode and decode", x: x, y: axis{"ns per byte", true}}
	sizes := chart{title: "Coded size", x: x, y: axis{"% of input", false}}
	for _, method := range methods {
		header = append(header, method.String()+": size, %", "encode / decode, ns per byte")
		times.series = append(times.series, series{name: method.String(), joined: true})
		sizes.series = append(sizes.series, series{name: method.String(), joined: true})
	}
	t := newTable(header...)
	for _, in := range inputs {
		cells := []string{in.name}
		for i, method := range methods {
			r, err := l.code(method, in.data)
			if err != nil {
				return "", nil, err
			}
			encode, decode := 1e9*r.pack/r.input, 1e9*r.unpack/r.input
			cells = append(cells, fmt.Sprintf("%.2f", r.percent()), digits(encode)+" / "+digits(decode))
			times.series[i].dots = append(times.series[i].dots, dot{x: in.x, y: encode + decode})
			sizes.series[i].dots = append(sizes.series[i].dots, dot{x: in.x, y: r.percent()})
		}
		t.row(cells...)
	}
	return t.String(), []chart{times, sizes}, nil
}

func (l *lab) plotSweep(file, title string, x axis, inputs []input) (string, error) {
	markdown, charts, err := l.sweep(title, x, inputs)
	l.charts[file] = panels(charts...)
	return markdown, err
}

func (l *lab) sizes() (string, error) {
	data := sample.Skewed(1, 100_000_000, 64)
	var inputs []input
	for _, megabytes := range []float64{0.1, 1, 10, 100} {
		inputs = append(inputs, input{fmt.Sprint(megabytes), megabytes, data[:int(megabytes*1e6)]})
	}
	return l.plotSweep("by-size.svg", "MB", axis{"input, MB", true}, inputs)
}

func (l *lab) symbols() (string, error) {
	var inputs []input
	for _, symbols := range []int{10, 20, 40, 60, 80, 100} {
		inputs = append(inputs, input{fmt.Sprint(symbols), float64(symbols), sample.Skewed(1, 10_000_000, symbols)})
	}
	return l.plotSweep("by-symbols.svg", "Symbols", axis{"distinct symbols", false}, inputs)
}

func (l *lab) kinds() (string, error) {
	distinct := make([]byte, 256)
	for i := range distinct {
		distinct[i] = byte(i)
	}
	inputs := []input{
		{name: "every byte once", data: distinct},
		{name: "one byte repeated", data: bytes.Repeat([]byte{'a'}, 526_501)},
	}
	for _, kind := range [][2]string{
		{"prose", "book.txt"}, {"BMP", "photo.jpg"}, {"PNG", "picture.png"}, {"JPEG", "photo.jpg"},
		{"WAV", "speech.wav"}, {"PDF", "book.pdf"}, {"EPUB, a zip", "book.epub"},
	} {
		data, err := os.ReadFile(l.path("kinds/" + kind[1]))
		if err == nil && kind[0] == "BMP" {
			data, err = bitmapOf(data)
		}
		if err != nil {
			return "", err
		}
		inputs = append(inputs, input{name: kind[0], data: data})
	}
	for i := range inputs {
		inputs[i].name += fmt.Sprintf(" (%s kB)", digits(float64(len(inputs[i].data))/1000))
	}
	markdown, _, err := l.sweep("Kind", axis{}, inputs)
	return markdown, err
}
