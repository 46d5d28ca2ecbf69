package main

import (
	"slices"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/internal/disk"
)

func addCommand() *cli.Command {
	return &cli.Command{
		Name:      "add",
		ArgsUsage: "ARCHIVE SOURCE...",
		Usage:     "add folders and files to a harc archive",
		Description: "Each source is stored under its base name. " +
			"It replaces an entry of the same path, and folders are merged. " + aboutChanges,
		UsageText: "harc add photos.harc new/ notes.txt\n" +
			"harc add photos.harc --into 2026/june IMG_*.jpg",
		Flags: slices.Concat(
			[]cli.Flag{cmdline.Text("into", "put the sources under `FOLDER` in the archive")},
			compressionFlags(), sourceFlags(), metadataFlags(), protectionFlags(), keyFlags(),
			[]cli.Flag{dryRunSwitch()}, workFlags(),
		),
		Action: add,
	}
}

func add(c *cli.Context) error {
	if err := refuseRecursionFlag(c); err != nil {
		return err
	}
	args, err := archiveAndPaths(c)
	if err != nil {
		return err
	}
	opts, err := packOptions(c)
	if err != nil {
		return err
	}
	name, sources := args[0], args[1:]
	if len(sources) == 0 {
		sources = []string{listedFolder(opts.Files)}
	}
	if err := refuseStdin(sources); err != nil {
		return err
	}
	err = change(c, name, opts, func(opts archive.EditOptions) (archive.Summary, error) {
		opts.Into = c.String("into")
		return archive.Add(c.Context, name, sources, opts)
	})
	err = hintArchiveFirst(err, "add", args)
	if !disk.Exists(name) {
		return withHint(err, "to start an archive: "+packLine(sources, name))
	}
	return err
}
