package main

import (
	"slices"

	"github.com/urfave/cli/v2"

	"harc/archive"
)

func removeCommand() *cli.Command {
	return &cli.Command{
		Name:      "remove",
		ArgsUsage: "ARCHIVE PATH...",
		Usage:     "take entries out of a harc archive",
		Description: "Their content is really gone from the file. If a path matches nothing, nothing is changed. " +
			aboutChanges + "\n" + aboutPaths,
		UsageText: "harc remove project.harc secrets.env\n" +
			"harc remove --dry-run project.harc '**/*.log'",
		Flags: slices.Concat(
			selectionFlags(), []cli.Flag{nullSwitch(), levelOption()}, protectionFlags(), keyFlags(),
			[]cli.Flag{dryRunSwitch()}, workFlags(),
		),
		Action: remove,
	}
}

func remove(c *cli.Context) error {
	args, err := archiveAndPaths(c)
	if err != nil {
		return err
	}
	if err := refuseRecursionFlag(c); err != nil {
		return err
	}
	name, paths := args[0], args[1:]
	picked, err := selection(c, paths)
	if err != nil {
		return err
	}
	var opts archive.PackOptions
	if err := readWritingFlags(c, &opts); err != nil {
		return err
	}
	err = change(c, name, opts, func(opts archive.EditOptions) (archive.Summary, error) {
		return archive.Remove(c.Context, name, picked, opts)
	})
	return hintArchiveFirst(err, "remove", args)
}
