package main

import (
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"harc/archive"
	"harc/cmd/harc/internal/cli"
)

const aboutPaths = "A PATH is a name, a folder or a glob with **, from the archive's top; quote a glob. " +
	"A name in the archive wins over its reading as a glob."

func unpackCommand() *cli.Command {
	return &cli.Command{
		Name: "unpack", ArgsUsage: "ARCHIVE [PATH...]", Usage: "restore all or some of an archive",
		Description: "Unpacks into a folder named after the archive, in the current folder. " +
			"Nothing is written outside it, and nothing is replaced unless you ask.\n" + aboutPaths,
		Examples: "harc unpack photos.harc\n" +
			"harc unpack photos.harc 2024/ '**/*.raw' -C picked\n" +
			"harc unpack --salvage damaged.harc",
		Flags: slices.Concat([]cli.Flag{
			cli.Text("directory C", "unpack into `DIR`, creating it if need be"),
			cli.Switch("overwrite", "replace existing files, one by one"),
			cli.Switch("skip-existing", "leave existing files and unpack the rest"),
			cli.Number("strip-components", "drop the first `N` names of each path"),
			exclude(),
			cli.Switch("salvage", "get out all that is intact in a damaged archive"),
			cli.Text("max-size", "refuse to unpack more than `SIZE`, such as 500M or 2GB"),
			cli.Switch("owner", "restore user and group IDs, and set-ID bits"),
			cli.Switch("xattrs", "restore extended attributes"),
		}, workFlags()),
		Action: unpack,
	}
}

func selection(c *cli.Call, paths []string) archive.Selection {
	return archive.Selection{Paths: paths, Exclude: c.Strings("exclude")}
}

func unpack(c *cli.Call) error {
	args, err := c.Arguments(1, -1)
	if err != nil {
		return err
	}
	opts, err := unpackOptions(c)
	if err != nil {
		return err
	}
	dir := c.String("directory")
	switch {
	case dir != "":
	case c.IsSet("directory"):
		return usage("-C needs a folder's name; use . for the current one")
	case args[0] == stdio:
		return usage("unpacking from standard input needs -C DIR")
	default:
		dir = folderFor(args[0])
	}
	return withArchive(c, args[0], func(in *input) error {
		status := startStatus(c)
		status.partial = len(args) > 1 || c.IsSet("exclude") || opts.Salvage
		opts.Selection, opts.Callbacks = selection(c, args[1:]), status.callbacks()
		sum, err := archive.Unpack(c.Context, in.Reader, dir, opts)
		err = hintIf(status.finish("unpacked", sum, err), fs.ErrExist, "use -C to unpack elsewhere, or --overwrite or --skip-existing")
		if len(args) == 2 && !c.IsSet("directory") && !strings.ContainsAny(args[1], "*?[") {
			err = hintIf(err, archive.ErrNoMatch, "further arguments pick entries, as \"harc list\" shows them; to choose the destination, use -C")
		}
		return hintIf(err, archive.ErrTooLarge, "raise --max-size, or unpack only some paths")
	})
}

// folderFor names the folder after the archive, and never like it.
func folderFor(archivePath string) string {
	name := filepath.Base(archivePath)
	if stem := strings.TrimSuffix(name, filepath.Ext(name)); stem != name && strings.Trim(stem, ".") != "" {
		return stem
	}
	return name + ".unpacked"
}

func unpackOptions(c *cli.Call) (opts archive.UnpackOptions, err error) {
	opts = archive.UnpackOptions{
		Jobs: workers(c), StripComponents: c.Int("strip-components"),
		Owner: c.Bool("owner"), Xattrs: c.Bool("xattrs"), Salvage: c.Bool("salvage"),
	}
	if err := atMostOne(c, "overwrite", "skip-existing"); err != nil {
		return opts, err
	}
	if c.Bool("overwrite") {
		opts.Existing = archive.Overwrite
	} else if c.Bool("skip-existing") {
		opts.Existing = archive.Skip
	}
	if c.IsSet("max-size") {
		opts.MaxSize, err = parseSize(c.String("max-size"))
	}
	return opts, err
}
