package main

import (
	"os"

	"harc/archive"
	"harc/cmd/harc/internal/cli"
)

func catCommand() *cli.Command {
	return &cli.Command{
		Name: "cat", ArgsUsage: "ARCHIVE PATH...", Usage: "print files from an archive",
		Description: "Reads only the sections that hold the files. They come in the order named, " +
			"or from a pipe in the archive's order.\n" + aboutPaths,
		Examples: "harc cat project.harc README.md\nharc cat logs.harc '**/*.log' | grep error",
		Flags:    []cli.Flag{exclude(), jobs()},
		Action: func(c *cli.Call) error {
			args, err := c.Arguments(2, -1)
			if err != nil {
				return err
			}
			return withArchive(c, args[0], func(in *input) error {
				return archive.Cat(c.Context, stdout{os.Stdout}, in.Reader, archive.CatOptions{Selection: selection(c, args[1:]), Jobs: workers(c)})
			})
		},
	}
}
