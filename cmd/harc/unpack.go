package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/internal/disk"
)

func unpackCommand() *cli.Command {
	return &cli.Command{
		Name:      "unpack",
		Aliases:   []string{"x"},
		ArgsUsage: "ARCHIVE [PATH...]",
		Usage:     "restore all or some of a harc, tar, zip, 7z or RAR archive",
		Description: "Unpacks into a folder named after the archive, in the current folder. " +
			"Nothing is written outside it, and nothing is replaced unless you ask. " +
			"For a download, or for several archives, see \"harc open\".\n" + aboutPaths,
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
				maxSizeOption(),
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
		status.destination = dir
		sum, err := archive.Unpack(c.Context, in.Reader, dir, opts)
		err = status.finish("unpacked", sum, err)
		if workFinished(err) && !status.partial {
			remarkOnDoubledName(c, args[0], dir)
		}
		return hintUnpack(c, err, args)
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
	opts.MaxSize, err = maxSize(c)
	return opts, err
}

func maxSizeOption() cli.Flag {
	return cmdline.Text("max-size", "refuse to unpack more than `SIZE`, such as 500M or 2GB")
}

// maxSize returns 0 if there is no limit.
func maxSize(c *cli.Context) (int64, error) {
	if !c.IsSet("max-size") {
		return 0, nil
	}
	return parseSize(c.String("max-size"))
}

// directory returns the folder that -C names, or else the usual one.
func directory(c *cli.Context, usual string) (string, error) {
	if !c.IsSet("directory") {
		return usual, nil
	}
	if dir := c.String("directory"); dir != "" {
		return dir, nil
	}
	return "", usage("-C needs a folder's name; use . for the current one")
}

// destination returns the folder to unpack into.
func destination(c *cli.Context, archivePath string) (string, error) {
	if archivePath == stdio && !c.IsSet("directory") {
		return "", usage("unpacking from standard input needs -C DIR")
	}
	return directory(c, folderFor(archivePath))
}

// folderFor names a folder after an archive, by dropping the ending. Where that would
// leave the archive's own name, or nothing but dots, it adds an ending instead.
func folderFor(archivePath string) string {
	name := fileName(archivePath)
	whole := withoutRARPart(withoutVolumeNumber(name))
	stem, ending, _ := splitEnding(whole)
	for outer := whole; ending == "" && namedLikeSingleFile(outer); { // It may have been compressed twice.
		outer = strings.TrimSuffix(outer, filepath.Ext(outer))
		stem, ending, _ = splitEnding(outer)
	}
	if ending == "" {
		stem = strings.TrimSuffix(whole, filepath.Ext(whole))
	}
	if stem == name || strings.Trim(stem, ".") == "" {
		return name + ".unpacked"
	}
	return stem
}

// remarkOnDoubledName points to open after proj-1.0.tar.gz has become proj-1.0/proj-1.0/, or notes.txt.gz notes.txt/notes.txt.
func remarkOnDoubledName(c *cli.Context, archivePath, dir string) {
	if c.Bool(quietFlag) || c.Bool(dryRunFlag) || c.IsSet("directory") {
		return
	}
	inner := filepath.Join(dir, dir)
	if !disk.Exists(inner) {
		return
	}
	inside, err := os.ReadDir(dir)
	inside = slices.DeleteFunc(inside, func(e fs.DirEntry) bool { return e.Name() == "__MACOSX" })
	if err != nil || len(inside) != 1 {
		return
	}
	line := commandLine("open", archivePath)
	printHint(fmt.Sprintf(`all is in %s; "%s" would have left out the outer folder`, inner, line))
}

// isArchiveFile goes by a file's name, or else by its first bytes.
func isArchiveFile(path string) bool {
	if !isRegularFile(path) {
		return false
	}
	format, encrypted := archive.Detect(startOfFile(path))
	return namedLikeArchive(path) || format != "" || encrypted
}

// openLine returns the command that opens all the archives that were given to unpack. It does not repeat a long list.
func openLine(c *cli.Context, archives []string) string {
	const mostNames = 4
	line := "harc open " + severalArchives
	if len(archives) <= mostNames {
		line = commandLine("open", archives...)
	}
	if c.IsSet("directory") {
		line += " -C " + shellWord(c.String("directory"))
	}
	return line
}

func hintUnpack(c *cli.Context, err error, args []string) error {
	paths := args[1:]
	// In "harc unpack *.zip", the paths are further archives.
	if errors.Is(err, archive.ErrNoMatch) && slices.ContainsFunc(paths, isArchiveFile) {
		return withHint(err, "further arguments pick entries; for several archives, use: "+openLine(c, args))
	}
	err = hintNearest(err)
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
