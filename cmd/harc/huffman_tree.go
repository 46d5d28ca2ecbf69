package main

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"harc/cmd/harc/internal/picture"
	"harc/internal/disk"
)

func treeCommand() *cli.Command {
	return &cli.Command{
		Name: "tree", ArgsUsage: "FILE OUT", Usage: "draw the Huffman tree of a file's bytes",
		Description: "OUT ends in .svg for a picture or in .dot for Graphviz; - prints SVG.",
		UsageText:   "harc huffman tree book.txt tree.svg\nharc huffman tree book.txt tree.dot",
		Flags:       []cli.Flag{queueFlag(), force()},
		Action: func(c *cli.Context) error {
			args, err := arguments(c, 2, 2)
			if err != nil {
				return err
			}
			draw := (*picture.Node).SVG
			switch ext := strings.ToLower(filepath.Ext(args[1])); {
			case ext == ".dot" || ext == ".gv":
				draw = (*picture.Node).DOT
			case ext != ".svg" && args[1] != stdio:
				return usage(fmt.Sprintf("%q must end in .svg or .dot", args[1]))
			}
			if disk.SameFile(args[0], args[1]) {
				return usage("the picture needs a file of its own")
			}
			counts, table, err := buildTableOf(c, args[0])
			if err != nil {
				return err
			}
			if table.Length == 0 {
				return onFile(args[0], errors.New("is empty, so it has no tree"))
			}
			return writeOutput(c, args[1], func(w io.Writer) error {
				_, err := io.WriteString(w, draw(picture.Tree(counts, table)))
				return err
			})
		},
	}
}
