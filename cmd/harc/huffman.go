package main

// The command huffman shows the coder at work, without an archive around it.
// This file holds what its subcommands share.

import (
	"io"

	"github.com/urfave/cli/v2"

	"harc/cmd/harc/internal/cmdline"
	"harc/codec/huffman"
)

func huffmanCommand() *cli.Command {
	return &cli.Command{
		Name:        "huffman",
		ArgsUsage:   "COMMAND",
		Usage:       "use and look into Huffman coding itself",
		Subcommands: []*cli.Command{tableCommand(), treeCommand(), encodeCommand(), decodeCommand(), compareCommand()},
		Action:      func(*cli.Context) error { return errNoCommand },
	}
}

func queueOption() cli.Flag {
	return cmdline.Text("queue",
		"build the tree with `sorted|binary|four-way|pairing`; all give the same codes (default: sorted)")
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
