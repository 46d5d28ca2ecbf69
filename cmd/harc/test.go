package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/internal/escape"
)

func testCommand() *cli.Command {
	return &cli.Command{
		Name:      "test",
		ArgsUsage: "ARCHIVE...",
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
	if len(names) == 1 {
		return testOne(c, names[0], "", opts)
	}
	return testSeveral(c, names, opts)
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

// testSeveral goes on after an archive has failed, unless the others would fail for the same reason.
func testSeveral(c *cli.Context, names []string, opts archive.TestOptions) error {
	var failed []string
	var incomplete error
	for _, name := range names {
		err := testOne(c, name, name, opts)
		cancelled := c.Err() != nil
		switch {
		case cancelled || errors.Is(err, archive.ErrOptions):
			return err
		case errors.Is(err, archive.ErrIncomplete):
			incomplete = err
		case err != nil:
			printError(err)
			failed = append(failed, escape.Name(name))
		}
	}
	if len(failed) > 0 {
		return fmt.Errorf("%d of %d archives failed: %s", len(failed), len(names), strings.Join(failed, ", "))
	}
	return incomplete
}

// testOne starts its warnings and its summary with the subject, unless that is "".
func testOne(c *cli.Context, name, subject string, opts archive.TestOptions) error {
	return wholeArchive(name).read(c, func(in *openArchive) error {
		status := startStatus(c, nil)
		status.subject = subject
		sum, err := archive.Test(c.Context, in.Reader, in.testOptions(opts, status))
		if err != nil {
			return hintNewParityFile(c, name, status.finish("tested", sum, err))
		}
		return status.finish("ok: tested", sum, nil)
	})
}
