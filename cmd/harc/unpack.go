package main

import (
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
)

func unpackCommand() *cli.Command {
	return &cli.Command{
		Name: "unpack", Aliases: []string{"x"}, ArgsUsage: "ARCHIVE [PATH...]", Usage: "restore all or some of a harc, tar or zip archive",
		Description: "Unpacks into a folder named after the archive, in the current folder. " +
			"Nothing is written outside it, and nothing is replaced unless you ask.\n" + aboutPaths,
		UsageText: "harc unpack photos.harc\n" +
			"harc unpack download.tar.xz\n" +
			"harc unpack photos.harc 2024/ '**/*.raw' -C picked\n" +
			"harc unpack --salvage damaged.harc",
		Flags: slices.Concat([]cli.Flag{
			cmdline.Text("directory C", "unpack into `DIR`, creating it if need be"),
			cmdline.Switch("overwrite", "replace existing files, one by one"),
			cmdline.Switch("skip-existing", "leave existing files and unpack the rest"),
			cmdline.Number("strip-components", "drop the first `N` names of each path"),
		}, selectionFlags(), []cli.Flag{
			nullFlag(),
			cmdline.Switch("salvage", "get out all that is intact in a damaged archive"),
			cmdline.Text("max-size", "refuse to unpack more than `SIZE`, such as 500M or 2GB"),
			cmdline.Switch("owner", "restore user and group IDs, and set-ID bits"),
			cmdline.Switch("owner-names", "as --owner, but by name where this system knows the stored name"),
			cmdline.Switch("xattrs", "restore extended attributes"),
		}, inputFlags(), []cli.Flag{dryRun()}, workFlags()),
		Action: unpack,
	}
}

func unpack(c *cli.Context) error {
	args, err := arguments(c, 1, -1)
	if err != nil {
		return err
	}
	opts, err := unpackOptions(c)
	if err != nil {
		return err
	}
	if opts.Selection, err = selection(c, args[1:]); err != nil {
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
	return hintArchiveFirst(withArchive(c, args[0], func(in *input) error {
		status := startStatus(c, nil)
		status.partial = len(opts.Paths)+len(opts.Exclude) > 0 || opts.Salvage
		opts.Keys, opts.Callbacks = in.keys, status.callbacks()
		sum, err := archive.Unpack(c.Context, in.Reader, dir, opts)
		err = hintIf(status.finish("unpacked", sum, err), fs.ErrExist, "use -C to unpack elsewhere, or --overwrite or --skip-existing")
		if len(args) == 2 && !c.IsSet("directory") && !strings.ContainsAny(args[1], "*?[") {
			err = hintIf(err, archive.ErrNoMatch, "further arguments pick entries, as \"harc list\" shows them; to choose the destination, use -C")
		}
		return hintIf(err, archive.ErrTooLarge, "raise --max-size, or unpack only some paths")
	}), "unpack", args)
}

// folderFor names the folder after the archive, and never like it.
func folderFor(archivePath string) string {
	name := filepath.Base(archivePath)
	stem, ending, _ := splitEnding(name)
	if ending == "" {
		stem = strings.TrimSuffix(name, filepath.Ext(name))
	}
	if stem != name && strings.Trim(stem, ".") != "" {
		return stem
	}
	return name + ".unpacked"
}

func unpackOptions(c *cli.Context) (opts archive.UnpackOptions, err error) {
	opts = archive.UnpackOptions{
		Jobs: workers(c), StripComponents: c.Int("strip-components"),
		Owner: c.Bool("owner"), Xattrs: c.Bool("xattrs"), Salvage: c.Bool("salvage"),
		OwnerNames: c.Bool("owner-names"), DryRun: c.Bool(dryRunFlag), ZipCharset: c.String(charsetFlag),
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
