package main

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/codec"
	"harc/codec/huffman"
	"harc/internal/escape"
)

func compareCommand() *cli.Command {
	return &cli.Command{
		Name: "compare", ArgsUsage: "PATH...", Usage: "compare the methods on files or folders",
		Description: "For each file, or each extension in a folder, shows the entropy, and each method's size and speed on one core.",
		UsageText:   "harc huffman compare book.txt photos/",
		Flags:       []cli.Flag{cmdline.Switch(jsonFlag, "print one JSON object a line")},
		Action:      compare,
	}
}

type methodJSON struct {
	Method     string  `json:"method"`
	Size       int64   `json:"size"`
	EncodeRate float64 `json:"encode_mb_per_s"`
	DecodeRate float64 `json:"decode_mb_per_s"`

	encoding, decoding time.Duration
}

type comparisonJSON struct {
	Name    string        `json:"name"`
	Files   int           `json:"files"`
	Size    int64         `json:"size"`
	Entropy float64       `json:"entropy"` // the files' own, weighted by size
	Methods [3]methodJSON `json:"methods"`
}

var comparedMethods = [3]codec.Method{codec.Huffman, codec.Adaptive, codec.LZ}

// A bench runs every method over files, in pieces the size of a section.
type bench struct {
	encoders            [3]*codec.Encoder
	decoder             codec.Decoder
	piece, coded, plain []byte
	incomplete          bool
}

func compare(c *cli.Context) error {
	paths, err := arguments(c, 1, -1)
	if err != nil {
		return err
	}
	const pieceSize = 4 << 20
	b := &bench{piece: make([]byte, pieceSize), coded: make([]byte, codec.Capacity(pieceSize)), plain: make([]byte, codec.Capacity(pieceSize))}
	for i, method := range comparedMethods {
		if b.encoders[i], err = codec.NewEncoder(method, 0); err != nil {
			return err
		}
	}
	var results []*comparisonJSON
	for _, path := range paths {
		more, err := b.path(c.Context, path)
		if err != nil {
			return err
		}
		results = append(results, more...)
	}
	err = withStdout(func(w *bufio.Writer) error {
		for i, result := range results {
			if !c.Bool(jsonFlag) {
				result.print(w, i == 0)
			} else if err := printJSON(w, result); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil && b.incomplete {
		return archive.ErrIncomplete
	}
	return err
}

func (b *bench) path(ctx context.Context, path string) ([]*comparisonJSON, error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		result := &comparisonJSON{Name: path}
		return []*comparisonJSON{result}, b.file(ctx, path, result)
	}
	byExtension := map[string]*comparisonJSON{}
	err := filepath.WalkDir(path+string(filepath.Separator), func(file string, entry fs.DirEntry, err error) error {
		if err = onFile(file, err); err == nil && entry.Type().IsRegular() {
			name := "(no extension)"
			if ext := extensionOf(entry.Name()); ext != "" {
				name = "*" + ext
			}
			if byExtension[name] == nil {
				byExtension[name] = &comparisonJSON{Name: filepath.Join(path, name)}
			}
			err = b.file(ctx, file, byExtension[name])
		}
		if err != nil && ctx.Err() == nil {
			printError(err)
			b.incomplete = true
		}
		return ctx.Err()
	})
	return slices.SortedFunc(maps.Values(byExtension), func(a, b *comparisonJSON) int {
		return cmp.Or(cmp.Compare(b.Size, a.Size), cmp.Compare(a.Name, b.Name))
	}), err
}

// file adds one file to a result.
func (b *bench) file(ctx context.Context, path string, result *comparisonJSON) error {
	for i, method := range comparedMethods {
		result.Methods[i].Method = method.String()
	}
	in, err := openInput(ctx, path)
	if err != nil {
		return err
	}
	defer in.close()
	var counts huffman.Counts
	for n := len(b.piece); n == len(b.piece); {
		if n, err = io.ReadFull(in, b.piece); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			err = nil
		}
		if err = cmp.Or(err, ctx.Err(), b.measure(b.piece[:n], result)); err != nil {
			return onFile(in.name, err)
		}
		for _, symbol := range b.piece[:n] {
			counts[symbol]++
		}
	}
	result.Files++
	if size := counts.Total(); size > 0 {
		result.Size += size
		result.Entropy += (counts.Entropy() - result.Entropy) * float64(size) / float64(result.Size)
	}
	for i := range result.Methods {
		m := &result.Methods[i]
		rate := func(spent time.Duration) float64 { return float64(result.Size) / 1e6 / max(spent, 1).Seconds() }
		m.EncodeRate, m.DecodeRate = rate(m.encoding), rate(m.decoding)
	}
	return nil
}

func (b *bench) measure(piece []byte, result *comparisonJSON) error {
	for i, encoder := range b.encoders {
		m, start := &result.Methods[i], time.Now()
		block := encoder.Encode(b.coded, piece)
		encoded := time.Now()
		back, err := b.decoder.Decode(b.plain, block)
		m.encoding, m.decoding = m.encoding+encoded.Sub(start), m.decoding+time.Since(encoded)
		if err != nil || !bytes.Equal(back, piece) {
			return errors.Join(fmt.Errorf("method %s did not give it back", m.Method), err)
		}
		m.Size += int64(len(block.Data))
	}
	return nil
}

func (r *comparisonJSON) print(w *bufio.Writer, first bool) {
	if !first {
		fmt.Fprintln(w)
	}
	fmt.Fprintf(w, "%s: %s, %d bytes, entropy %.3f bits per byte\n", escape.Name(r.Name), counted(r.Files, "file", "files"), r.Size, r.Entropy)
	rows := [][]string{{"method", "bytes", "ratio", "enc", "dec"}, {"", "", "", "MB/s", "MB/s"}}
	for _, m := range r.Methods {
		rows = append(rows, []string{m.Method, fmt.Sprint(m.Size), percent(m.Size, r.Size), fmt.Sprintf("%.0f", m.EncodeRate), fmt.Sprintf("%.0f", m.DecodeRate)})
	}
	printColumns(w, "lrrrr", rows)
}
