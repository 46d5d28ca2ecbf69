package main

// This file holds huffman encode and huffman decode.

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"harc/cmd/harc/internal/cmdline"
	"harc/codec/huffman"
	"harc/internal/disk"
)

func encodeCommand() *cli.Command {
	return &cli.Command{
		Name:      "encode",
		ArgsUsage: "IN OUT",
		Usage:     "write a bare Huffman bit stream",
		Description: "With --table, the codes are optimal and go to a text file of their own. " +
			"With --adaptive, the stream needs nothing else. - works for IN and OUT.",
		UsageText: "harc huffman encode --table codes.txt book.txt book.bits\n" +
			"harc huffman encode --adaptive - - <book.txt >book.bits",
		Flags:  append(streamFlags("write the code table to `FILE`"), queueOption()),
		Action: streamCoder{encodes: true, static: encodeStatic, adaptive: huffman.EncodeAdaptive}.run,
	}
}

func decodeCommand() *cli.Command {
	return &cli.Command{
		Name:        "decode",
		ArgsUsage:   "IN OUT",
		Usage:       "decode a bare Huffman bit stream",
		Description: "Reverses encode, given the same --table or --adaptive. - works for IN and OUT.",
		UsageText:   "harc huffman decode --table codes.txt book.bits book.txt",
		Flags:       streamFlags("read the code table from `FILE`"),
		Action:      streamCoder{static: decodeStatic, adaptive: huffman.DecodeAdaptive}.run,
	}
}

func streamFlags(tableUsage string) []cli.Flag {
	return []cli.Flag{
		cmdline.Text("table", tableUsage),
		cmdline.Switch("adaptive", "code in one pass with the FGK algorithm"),
		forceSwitch(),
	}
}

// A streamCoder is one direction of coding: static with --table, or adaptive.
type streamCoder struct {
	encodes  bool
	static   func(c *cli.Context, in *input, target string) error
	adaptive func(io.Writer, io.Reader) error
}

func (s streamCoder) run(c *cli.Context) error {
	args, err := arguments(c, 2, 2)
	if err != nil {
		return err
	}
	source, target := args[0], args[1]
	if err := s.checkUsage(c, source, target); err != nil {
		return err
	}
	in, err := openInput(c.Context, source)
	if err != nil {
		return err
	}
	defer in.close()
	if c.Bool("adaptive") {
		err = writeOutput(c, target, func(w io.Writer) error { return s.adaptive(w, in) })
	} else {
		err = s.static(c, in, target)
	}
	if errors.Is(err, huffman.ErrMismatch) {
		return onFile(in.name, err)
	}
	return err
}

func (s streamCoder) checkUsage(c *cli.Context, source, target string) error {
	if _, err := chosenQueue(c); err != nil {
		return err
	}
	table := c.String("table")
	hasTable := table != ""
	if hasTable == c.Bool("adaptive") {
		return usagef("%s needs either --table FILE or --adaptive", c.Command.Name)
	}
	if hasTable && s.tableCollides(table, source, target) {
		return usage("the table needs a file of its own")
	}
	if s.encodes {
		return refuseTerminal(target)
	}
	return nil
}

// tableCollides reports whether the table would share a file or a standard stream with the data.
func (s streamCoder) tableCollides(table, source, target string) bool {
	if disk.SameFile(table, source) || disk.SameFile(table, target) {
		return true
	}
	// The files need not exist yet, so their names count too.
	namedLikeSource := filepath.Clean(table) == filepath.Clean(source)
	namedLikeTarget := filepath.Clean(table) == filepath.Clean(target)
	switch {
	case table != stdio:
		return namedLikeSource || namedLikeTarget
	case s.encodes:
		return namedLikeTarget // Both would go to standard output.
	}
	return namedLikeSource // Both would come from standard input.
}

// encodeStatic reads its input twice, so it copies a stream to a temporary file first.
func encodeStatic(c *cli.Context, in *input, target string) error {
	if in.canSeek() {
		return encodeInTwoPasses(c, in.Reader, in.mark(), target)
	}
	var temp disk.TempFile
	defer temp.Close()
	copied, err := temp.AddAll(c.Context, in.Reader)
	if err != nil {
		return err
	}
	rewind := func() error {
		_, err := copied.Seek(0, io.SeekStart)
		return err
	}
	return encodeInTwoPasses(c, copied, rewind, target)
}

func encodeInTwoPasses(c *cli.Context, r io.Reader, rewind func() error, target string) error {
	_, table, err := buildTable(c, r)
	if err != nil {
		return err
	}
	if err := rewind(); err != nil {
		return err
	}
	// The stream is written while the table is still a draft, so that a failure leaves neither.
	return writeOutput(c, c.String("table"), func(tableFile io.Writer) error {
		if _, err := table.WriteTo(tableFile); err != nil {
			return err
		}
		err := writeOutput(c, target, func(w io.Writer) error { return table.Encode(w, r) })
		if errors.Is(err, huffman.ErrMismatch) {
			return fmt.Errorf("changed while being read: %w", err)
		}
		return err
	})
}

func decodeStatic(c *cli.Context, in *input, target string) error {
	tableFile, err := openInput(c.Context, c.String("table"))
	if err != nil {
		return err
	}
	defer tableFile.close()
	table, err := huffman.ReadTable(tableFile)
	if err != nil {
		return onFile(tableFile.name, err)
	}
	return writeOutput(c, target, func(w io.Writer) error { return table.Decode(w, in) })
}
