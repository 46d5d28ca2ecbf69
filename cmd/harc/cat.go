package main

import (
	"slices"

	"github.com/urfave/cli/v2"

	"harc/archive"
)

func catCommand() *cli.Command {
	return &cli.Command{
		Name: "cat", ArgsUsage: "ARCHIVE PATH...", Usage: "print files from an archive",
		Description: "From a harc or zip file, it reads only what holds those files. They come in the order named, " +
			"or from a pipe in the archive's order.\n" + aboutPaths,
		UsageText: "harc cat project.harc README.md\nharc cat logs.tar.gz '**/*.log' | grep error",
		Flags:     slices.Concat(selectionFlags(), []cli.Flag{nullFlag()}, inputFlags(), []cli.Flag{jobs()}),
		Action: func(c *cli.Context) error {
			args, err := arguments(c, leastWithList(c), -1)
			if err != nil {
				return err
			}
			opts := archive.CatOptions{Jobs: workers(c), ZipCharset: c.String(charsetFlag), OnWarning: printError}
			if opts.Selection, err = selection(c, args[1:]); err != nil {
				return err
			}
			return hintArchiveFirst(withArchive(c, args[0], func(in *input) error {
				opts.Keys = in.keys
				return archive.Cat(c.Context, newStdout(), in.Reader, opts)
			}), "cat", args)
		},
	}
}
