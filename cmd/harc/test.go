package main

import (
	"errors"
	"slices"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
)

func testCommand() *cli.Command {
	return &cli.Command{
		Name:      "test",
		ArgsUsage: severalArchives,
		Usage:     "check archives, alone or against a folder",
		Description: "Checks every byte, decodes every file and names each damaged one. " +
			"If the archive has parity, it says whether that can repair the damage.\n" +
			"With --against it also names what differs, is missing or is extra: the check to run before deleting the original. " +
			"Give it the flags with which pack chose the files, and what those left out does not count as extra.",
		UsageText: "harc test *.harc\n" +
			"harc test photos.harc --against photos/ && rm -r photos",
		Flags: slices.Concat(
			[]cli.Flag{
				cmdline.Text("against", "compare with the folder or file `PATH`"),
				cmdline.Switch("keep-root", "the archive has the folder's name in front of its paths (default: guess)"),
			},
			sourceFlags(), readingFlags(), workFlags(),
		),
		Action: test,
	}
}

func test(c *cli.Context) error {
	names, err := arguments(c, 1, unlimited)
	if err != nil {
		return err
	}
	opts, err := testOptions(c)
	if err != nil {
		return err
	}
	return forEachArchive(c, names, func(name, subject string) error { return testOne(c, name, subject, opts) })
}

func testOptions(c *cli.Context) (archive.TestOptions, error) {
	// An unset shell variable must not turn the comparison off.
	if c.IsSet("against") && c.String("against") == "" {
		return archive.TestOptions{}, usage("--against needs the name of a folder or file")
	}
	var packed archive.PackOptions
	if err := readSourceFlags(c, &packed); err != nil {
		return archive.TestOptions{}, err
	}
	return archive.TestOptions{
		Jobs:           workers(c),
		Against:        c.String("against"),
		KeepRoot:       c.Bool("keep-root"),
		Exclude:        packed.Exclude,
		Files:          packed.Files,
		GitIgnore:      packed.GitIgnore,
		FollowSymlinks: packed.FollowSymlinks,
		OneFileSystem:  packed.OneFileSystem,
		ExcludeCaches:  packed.ExcludeCaches,
	}, nil
}

// testOne starts its warnings and its summary with the subject, unless that is "".
func testOne(c *cli.Context, name, subject string, opts archive.TestOptions) error {
	return wholeArchive(name).read(c, func(in *openArchive) error {
		status := startStatus(c, nil)
		status.subject = subject
		opts := in.testOptions(opts, status)
		verdict := "ok: tested"
		warn := opts.OnWarning
		opts.OnWarning = func(warning error) {
			if errors.Is(warning, archive.ErrParityFile) {
				verdict = "tested" // An "ok" would be taken for that of the archive.
			}
			warn(warning)
		}
		sum, err := archive.Test(c.Context, in.Reader, opts)
		if err != nil {
			err = hintNewParityFile(c, name, status.finish("tested", sum, err))
			return hintDiff(err, name, opts.Against)
		}
		return status.finish(verdict, sum, nil)
	})
}
