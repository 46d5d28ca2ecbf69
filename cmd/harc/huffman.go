package main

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

func huffmanCommand() *cli.Command {
	return &cli.Command{
		Name: "huffman", ArgsUsage: "COMMAND", Usage: "use and look into Huffman coding itself",
		Action: func(*cli.Context) error { return errNoCommand },
		Subcommands: []*cli.Command{
			tableCommand(), treeCommand(),
			{
				Name: "encode", ArgsUsage: "IN OUT", Usage: "write a bare Huffman bit stream",
				Description: "With --table, the codes are optimal and go to a text file of their own. " +
					"With --adaptive, the stream needs nothing else. - works for IN and OUT.",
				UsageText: "harc huffman encode --table codes.txt book.txt book.bits\nharc huffman encode --adaptive - - <book.txt >book.bits",
				Flags:     append(streamFlags("write the code table to `FILE`"), queueFlag()),
				Action:    streamAction(encodeStatic, huffman.EncodeAdaptive),
			},
			{
				Name: "decode", ArgsUsage: "IN OUT", Usage: "decode a bare Huffman bit stream",
				Description: "Reverses encode, given the same --table or --adaptive. - works for IN and OUT.",
				UsageText:   "harc huffman decode --table codes.txt book.bits book.txt",
				Flags:       streamFlags("read the code table from `FILE`"),
				Action:      streamAction(decodeStatic, huffman.DecodeAdaptive),
			},
			compareCommand(),
		},
	}
}

func queueFlag() cli.Flag {
	return cmdline.Text("queue", "build the tree with `sorted|binary|four-way|pairing`; all give the same codes (default: sorted)")
}

func streamFlags(tableUsage string) []cli.Flag {
	return []cli.Flag{cmdline.Text("table", tableUsage), cmdline.Switch("adaptive", "code in one pass with the FGK algorithm"), force()}
}

func chosenQueue(c *cli.Context) (huffman.Queue, error) {
	if !c.IsSet("queue") {
		return huffman.Sorted, nil
	}
	queue, err := huffman.ParseQueue(c.String("queue"))
	if err != nil {
		return 0, usage(err.Error())
	}
	return queue, nil
}

// buildTable counts the bytes of r and builds their code.
func buildTable(c *cli.Context, r io.Reader) (*huffman.Counts, *huffman.Table, error) {
	queue, err := chosenQueue(c)
	if err != nil {
		return nil, nil, err
	}
	counts, err := huffman.Count(r)
	if err != nil {
		return nil, nil, err
	}
	table, err := huffman.Build(counts, queue)
	return counts, table, err
}

// buildTableOf is buildTable for a file.
func buildTableOf(c *cli.Context, name string) (*huffman.Counts, *huffman.Table, error) {
	in, err := openInput(c.Context, name)
	if err != nil {
		return nil, nil, err
	}
	defer in.close()
	return buildTable(c, in)
}

func streamAction(static func(c *cli.Context, in *input, out string) error, adaptive func(io.Writer, io.Reader) error) func(*cli.Context) error {
	return func(c *cli.Context) error {
		args, err := arguments(c, 2, 2)
		if err != nil {
			return err
		}
		if err := checkStreamCall(c, args[0], args[1]); err != nil {
			return err
		}
		in, err := openInput(c.Context, args[0])
		if err != nil {
			return err
		}
		defer in.close()
		if c.Bool("adaptive") {
			err = writeOutput(c, args[1], func(w io.Writer) error { return adaptive(w, in) })
		} else {
			err = static(c, in, args[1])
		}
		if errors.Is(err, huffman.ErrMismatch) {
			return onFile(in.name, err)
		}
		return err
	}
}

func checkStreamCall(c *cli.Context, in, out string) error {
	table, encoding := c.String("table"), c.Command.Name == "encode"
	same := func(name string) bool { return filepath.Clean(name) == filepath.Clean(table) }
	switch _, err := chosenQueue(c); {
	case err != nil:
		return err
	case c.Bool("adaptive") == (table != ""):
		return usage(fmt.Sprintf("%s needs either --table FILE or --adaptive", c.Command.Name))
	case table != "" && (same(in) && (table != stdio || !encoding) || same(out) && (table != stdio || encoding)):
		return usage("the table needs a file of its own")
	case table != "" && (disk.SameFile(table, in) || disk.SameFile(table, out)):
		return usage("the table needs a file of its own")
	case encoding:
		return refuseTerminal(out)
	}
	return nil
}

// encodeStatic reads its input twice, so it copies a stream to a temporary file first.
func encodeStatic(c *cli.Context, in *input, out string) error {
	r, rewind := in.Reader, in.rewinder()
	if rewind == nil {
		var spool disk.TempFile
		defer spool.Close()
		copied, err := spool.AddAll(c.Context, r)
		if err != nil {
			return err
		}
		r, rewind = copied, func() error {
			_, err := copied.Seek(0, io.SeekStart)
			return err
		}
	}
	_, table, err := buildTable(c, r)
	if err == nil {
		err = rewind()
	}
	if err != nil {
		return err
	}
	// Nested, so that a failure of the stream leaves no table.
	return writeOutput(c, c.String("table"), func(tableFile io.Writer) error {
		if _, err := table.WriteTo(tableFile); err != nil {
			return err
		}
		err := writeOutput(c, out, func(w io.Writer) error { return table.Encode(w, r) })
		if errors.Is(err, huffman.ErrMismatch) {
			return fmt.Errorf("changed while being read: %w", err)
		}
		return err
	})
}

func decodeStatic(c *cli.Context, in *input, out string) error {
	text, err := openInput(c.Context, c.String("table"))
	if err != nil {
		return err
	}
	defer text.close()
	table, err := huffman.ReadTable(text)
	if err != nil {
		return onFile(text.name, err)
	}
	return writeOutput(c, out, func(w io.Writer) error { return table.Decode(w, in) })
}
