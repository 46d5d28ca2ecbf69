package main

import (
	"errors"
	"io/fs"
	"slices"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
)

func openCommand() *cli.Command {
	return &cli.Command{
		Name:      "open",
		ArgsUsage: severalArchives,
		Usage:     "unpack downloads, as a double click would",
		Description: "Each archive becomes one new thing in the current folder: its top entry if it has only one, " +
			"and else a folder named after it. A single compressed file becomes that file.\n" +
			"Modes from other formats than harc go through the umask, and __MACOSX is left out. Nothing is replaced. " +
			"An archive that fails leaves nothing behind, and the others are still opened.",
		UsageText: "harc open proj-1.0.tar.gz\n" +
			"harc open *.zip -C unpacked",
		Flags: slices.Concat(
			[]cli.Flag{cmdline.Text("directory C", "open in `DIR`, creating it if need be"), maxSizeOption()},
			readingFlags(), []cli.Flag{dryRunSwitch()}, workFlags(),
		),
		Action: openArchives,
	}
}

func openArchives(c *cli.Context) error {
	names, err := arguments(c, 1, unlimited)
	if err != nil {
		return err
	}
	opts := archive.UnpackOptions{Jobs: workers(c), DryRun: c.Bool(dryRunFlag)}
	if opts.MaxSize, err = maxSize(c); err != nil {
		return err
	}
	dir, err := directory(c, ".")
	if err != nil {
		return err
	}
	return forEachArchive(c, names, func(name, subject string) error {
		err := openOne(c, name, subject, dir, opts)
		if isFolder(name) && !c.IsSet("directory") {
			return withHint(err, "every argument is an archive; to choose the destination, use -C")
		}
		return err
	})
}

// openOne starts its warnings and its summary with the subject, unless that is "".
func openOne(c *cli.Context, name, subject, dir string, opts archive.UnpackOptions) error {
	folder := folderFor(name)
	if name == stdio {
		folder = "archive"
	}
	return wholeArchive(name).read(c, func(in *openArchive) error {
		status := startStatus(c, nil)
		status.subject = subject
		path, sum, err := archive.UnpackAsOne(c.Context, in.Reader, dir, folder, in.unpackOptions(opts, status))
		status.destination = path
		return hintOpen(in.name, status.finish("unpacked", sum, err))
	})
}

// hintOpen also names the archive in a refusal, which may be about one of many.
func hintOpen(name string, err error) error {
	switch {
	case errors.Is(err, fs.ErrExist):
		return withHint(named(name, err), "open replaces nothing; move that away, or use -C to open elsewhere")
	case errors.Is(err, archive.ErrTooLarge):
		return withHint(named(name, err), "raise --max-size, or unpack only some paths")
	}
	return err
}
