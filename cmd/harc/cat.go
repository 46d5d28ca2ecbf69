package main

import (
	"slices"

	"github.com/urfave/cli/v2"

	"harc/archive"
)

func catCommand() *cli.Command {
	return &cli.Command{
		Name:      "cat",
		ArgsUsage: "ARCHIVE PATH...",
		Usage:     "print files from an archive",
		Description: "From a harc, zip, 7z or RAR file, it reads only what holds those files. " +
			"They come in the order named, " +
			"or from a pipe in the archive's order. A single compressed file needs no PATH.\n" + aboutPaths,
		UsageText: "harc cat project.harc README.md\n" +
			"harc cat logs.tar.gz '**/*.log' | grep error\n" +
			"harc cat https://example.com/backup.harc notes.txt\n" +
			"harc cat notes.txt.gz",
		Flags:  slices.Concat(selectionFlags(), []cli.Flag{nullSwitch()}, readingFlags(), []cli.Flag{jobsOption()}),
		Action: cat,
	}
}

func cat(c *cli.Context) error {
	args, err := archiveAndPaths(c)
	// A single compressed file needs no path. If the name does not rule that out, only reading can tell.
	mayBeSingleFile := err != nil && c.NArg() == 1 && !namedLikeArchive(c.Args().First())
	if mayBeSingleFile {
		args, err = arguments(c, 1, 1)
	}
	if err != nil {
		return err
	}
	request, err := selectedEntries(c, args)
	if err != nil {
		return err
	}
	opts := archive.CatOptions{Jobs: workers(c), OnlySingleFile: mayBeSingleFile}
	return request.read(c, func(in *openArchive) error {
		return archive.Cat(c.Context, newStdout(), in.Reader, in.catOptions(opts))
	})
}
