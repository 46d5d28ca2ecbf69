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
			"It replaces an entry of the same path, and folders are merged. " + aboutChanges +
			"\nWith --parity and no SOURCE, it only gives the archive new recovery data.",
		UsageText: "harc add photos.harc new/ notes.txt\n" +
			"harc add photos.harc --into 2026/june IMG_*.jpg\n" +
			"harc add --parity 5 photos.harc",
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
	args, err := addArguments(c)
	if err != nil {
		return err
	}
	opts, err := packOptions(c)
	if err != nil {
		return err
	}
	name, sources := args[0], args[1:]
	if len(sources) == 0 && c.IsSet(filesFromFlag) {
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
	if !disk.Exists(name) && len(sources) > 0 {
		return withHint(err, "to start an archive: "+packLine(sources, name))
	}
	return err
}

// addArguments asks for no sources if there is parity to add.
func addArguments(c *cli.Context) ([]string, error) {
	if c.IsSet("parity") {
		return arguments(c, 1, unlimited)
	}
	return archiveAndPaths(c)
}
