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
		Name:      "unpack",
		Aliases:   []string{"x"},
		ArgsUsage: "ARCHIVE [PATH...]",
		Usage:     "restore all or some of a harc, tar or zip archive",
		Description: "Unpacks into a folder named after the archive, in the current folder. " +
			"Nothing is written outside it, and nothing is replaced unless you ask.\n" + aboutPaths,
		UsageText: "harc unpack photos.harc\n" +
			"harc unpack download.tar.xz\n" +
			"harc unpack photos.harc 2024/ '**/*.raw' -C picked\n" +
			"harc unpack --salvage damaged.harc",
		Flags: slices.Concat(
			[]cli.Flag{
				cmdline.Text("directory C", "unpack into `DIR`, creating it if need be"),
				cmdline.Switch("overwrite", "replace existing files, one by one"),
				cmdline.Switch("skip-existing", "leave existing files and unpack the rest"),
				cmdline.Number("strip-components", "drop the first `N` names of each path"),
			},
			selectionFlags(),
			[]cli.Flag{
				nullSwitch(),
				cmdline.Switch("salvage", "get out all that is intact in a damaged archive"),
				cmdline.Text("max-size", "refuse to unpack more than `SIZE`, such as 500M or 2GB"),
				cmdline.Switch("owner", "restore user and group IDs, and set-ID bits"),
				cmdline.Switch("owner-names", "as --owner, but by name where this system knows the stored name"),
				cmdline.Switch("xattrs", "restore extended attributes"),
			},
			readingFlags(), []cli.Flag{dryRunSwitch()}, workFlags(),
		),
		Action: unpack,
	}
}

func unpack(c *cli.Context) error {
	args, err := arguments(c, 1, unlimited)
	if err != nil {
		return err
	}
	opts, err := unpackOptions(c)
	if err != nil {
		return err
	}
	request, err := selectedEntries(c, args)
	if err != nil {
		return err
	}
	dir, err := destination(c, args[0])
	if err != nil {
		return err
	}
	return request.read(c, func(in *openArchive) error {
		status := startStatus(c, nil)
		opts = in.unpackOptions(opts, status)
		status.partial = len(opts.Paths)+len(opts.Names) > 0 || len(opts.Exclude) > 0 || opts.Salvage
		sum, err := archive.Unpack(c.Context, in.Reader, dir, opts)
		err = status.finish("unpacked", sum, err)
		return hintUnpack(c, err, args[1:])
	})
}

func unpackOptions(c *cli.Context) (opts archive.UnpackOptions, err error) {
	opts = archive.UnpackOptions{
		Jobs:            workers(c),
		DryRun:          c.Bool(dryRunFlag),
		StripComponents: c.Int("strip-components"),
		Salvage:         c.Bool("salvage"),
		Owner:           c.Bool("owner"),
		OwnerNames:      c.Bool("owner-names"),
		Xattrs:          c.Bool("xattrs"),
	}
	if err := atMostOne(c, "overwrite", "skip-existing"); err != nil {
		return opts, err
	}
	switch {
	case c.Bool("overwrite"):
		opts.Existing = archive.Overwrite
	case c.Bool("skip-existing"):
		opts.Existing = archive.Skip
	}
	if c.IsSet("max-size") {
		opts.MaxSize, err = parseSize(c.String("max-size"))
	}
	return opts, err
}

// destination returns the folder to unpack into.
func destination(c *cli.Context, archivePath string) (string, error) {
	if dir := c.String("directory"); dir != "" {
		return dir, nil
	}
	if c.IsSet("directory") {
		return "", usage("-C needs a folder's name; use . for the current one")
	}
	if archivePath == stdio {
		return "", usage("unpacking from standard input needs -C DIR")
	}
	return folderFor(archivePath), nil
}

// folderFor names a folder after an archive, by dropping the ending. Where that would
// leave the archive's own name, or nothing but dots, it adds an ending instead.
func folderFor(archivePath string) string {
	name := filepath.Base(archivePath)
	stem, ending, _ := splitEnding(name)
	if ending == "" {
		stem = strings.TrimSuffix(name, filepath.Ext(name))
	}
	if stem == name || strings.Trim(stem, ".") == "" {
		return name + ".unpacked"
	}
	return stem
}

func hintUnpack(c *cli.Context, err error, paths []string) error {
	err = hintIf(err, fs.ErrExist, "use -C to unpack elsewhere, or --overwrite or --skip-existing")
	err = hintIf(err, archive.ErrTooLarge, "raise --max-size, or unpack only some paths")
	// In "harc unpack photos.harc out", the path was probably meant as the destination.
	onePlainPath := len(paths) == 1 && !strings.ContainsAny(paths[0], "*?[")
	if onePlainPath && !c.IsSet("directory") {
		err = hintIf(err, archive.ErrNoMatch,
			`further arguments pick entries, as "harc list" shows them; to choose the destination, use -C`)
	}
	return err
}
