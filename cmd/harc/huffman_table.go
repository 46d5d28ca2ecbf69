package main

import (
	"bufio"
	"cmp"
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"harc/cmd/harc/internal/cmdline"
	"harc/codec/huffman"
)

func tableCommand() *cli.Command {
	return &cli.Command{
		Name:        "table",
		ArgsUsage:   "FILE",
		Usage:       "print the optimal code for a file's bytes",
		Description: "Shows each byte's count, share and code, commonest first; then entropy, mean code length and coded size.",
		UsageText: "harc huffman table book.txt\n" +
			"printf abracadabra | harc huffman table --json -",
		Flags:  []cli.Flag{cmdline.Switch(jsonFlag, "print one JSON object"), queueOption()},
		Action: showTable,
	}
}

func showTable(c *cli.Context) error {
	args, err := arguments(c, 1, 1)
	if err != nil {
		return err
	}
	counts, table, err := buildTableOf(c, args[0])
	if err != nil {
		return err
	}
	report := describeTable(counts, table)
	return withStdout(func(w *bufio.Writer) error {
		if c.Bool(jsonFlag) {
			return printJSON(w, report)
		}
		report.print(w)
		return nil
	})
}

type codeJSON struct {
	Symbol byte    `json:"symbol"`
	Name   string  `json:"name"`
	Count  int64   `json:"count"`
	Share  float64 `json:"share"`
	Code   string  `json:"code"`
}

type codeTableJSON struct {
	Symbols    []codeJSON `json:"symbols"`
	Size       int64      `json:"size"`
	Entropy    float64    `json:"entropy"`
	MeanLength float64    `json:"mean_code_length"`
	CodedBits  int64      `json:"coded_bits"`
	CodedSize  int64      `json:"coded_size"`
}

func describeTable(counts *huffman.Counts, table *huffman.Table) *codeTableJSON {
	t := &codeTableJSON{Symbols: []codeJSON{}, Size: table.Length, Entropy: counts.Entropy()}
	for _, code := range table.Codes {
		count := counts[code.Symbol]
		t.Symbols = append(t.Symbols, codeJSON{
			Symbol: code.Symbol,
			Name:   huffman.SymbolName(code.Symbol),
			Count:  count,
			Share:  float64(count) / float64(t.Size),
			Code:   code.Bits,
		})
		t.CodedBits += count * int64(len(code.Bits))
	}
	slices.SortStableFunc(t.Symbols, func(a, b codeJSON) int { return cmp.Compare(b.Count, a.Count) })
	t.CodedSize = (t.CodedBits + 7) / 8
	if t.Size > 0 {
		t.MeanLength = float64(t.CodedBits) / float64(t.Size)
	}
	return t
}

func (t *codeTableJSON) print(w *bufio.Writer) {
	rows := [][]string{{"symbol", "count", "share", "code"}}
	for _, s := range t.Symbols {
		code := s.Code
		if code == "" {
			code = "(no bits)" // There is only one symbol.
		}
		rows = append(rows, []string{s.Name, fmt.Sprint(s.Count), fmt.Sprintf("%.2f%%", 100*s.Share), code})
	}
	printColumns(w, "lrrl", rows)
	fmt.Fprintln(w)
	printColumns(w, "ll", [][]string{
		{"input", fmt.Sprintf("%d bytes", t.Size)},
		{"entropy", fmt.Sprintf("%.4f bits per byte", t.Entropy)},
		{"mean code length", fmt.Sprintf("%.4f bits per byte", t.MeanLength)},
		{"coded size", fmt.Sprintf("%d bytes (%s)", t.CodedSize, percent(t.CodedSize, t.Size))},
	})
}
