package main

import (
	"errors"
	"io"

	"github.com/urfave/cli/v2"

	"harc/cmd/harc/internal/picture"
	"harc/internal/disk"
	"harc/internal/escape"
)

func treeCommand() *cli.Command {
	return &cli.Command{
		Name:        "tree",
		ArgsUsage:   "FILE OUT",
		Usage:       "draw the Huffman tree of a file's bytes",
		Description: "OUT ends in .svg for a picture or in .dot for Graphviz; - prints SVG.",
		UsageText: "harc huffman tree book.txt tree.svg\n" +
			"harc huffman tree book.txt tree.dot",
		Flags:  []cli.Flag{queueOption(), forceSwitch()},
		Action: drawTree,
	}
}

func drawTree(c *cli.Context) error {
	args, err := arguments(c, 2, 2)
	if err != nil {
		return err
	}
	source, target := args[0], args[1]
	var draw func(*picture.Node) string
	switch {
	case hasExtension(target, ".dot", ".gv"):
		draw = (*picture.Node).DOT
	case hasExtension(target, ".svg") || target == stdio:
		draw = (*picture.Node).SVG
	default:
		return usagef("%s must end in .svg or .dot", escape.Quoted(target))
	}
	if disk.SameFile(source, target) {
		return usage("the picture needs a file of its own")
	}
	counts, table, err := buildTableOf(c, source)
	if err != nil {
		return err
	}
	if table.Length == 0 {
		return onFile(source, errors.New("is empty, so it has no tree"))
	}
	drawing := draw(picture.Tree(counts, table))
	return writeOutput(c, target, func(w io.Writer) error {
		_, err := io.WriteString(w, drawing)
		return err
	})
}
