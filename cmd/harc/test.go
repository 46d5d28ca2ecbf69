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
		Name: "test", ArgsUsage: "ARCHIVE...", Usage: "check archives, alone or against a folder",
		Description: "Checks every byte, decodes every file and names each damaged one. If the archive has parity, it says whether that can repair the damage.\n" +
			"With --against it also names what differs, is missing or is extra: the check to run before deleting the original. " +
			"Give it the flags with which pack chose the files, and what those left out does not count as extra.",
		UsageText: "harc test *.harc\nharc test photos.harc --against photos/ && rm -r photos",
		Flags: slices.Concat([]cli.Flag{
			cmdline.Text("against", "compare with the folder or file `PATH`"),
			cmdline.Switch("keep-root", "the archive has the folder's name in front of its paths (default: guess)"),
		}, sourceFlags(), inputFlags(), workFlags()),
		Action: test,
	}
}

func test(c *cli.Context) error {
	names, err := arguments(c, 1, -1)
	if err != nil {
		return err
	}
	// An unset shell variable must not turn the comparison off.
	if c.IsSet("against") && c.String("against") == "" {
		return usage("--against needs the name of a folder or file")
	}
	packed, err := packOptions(c)
	if err != nil {
		return err
	}
	opts := archive.TestOptions{
		Jobs: workers(c), ZipCharset: c.String(charsetFlag), Against: c.String("against"),
		Exclude: packed.Exclude, Files: packed.Files, KeepRoot: packed.KeepRoot, GitIgnore: packed.GitIgnore,
		FollowSymlinks: packed.FollowSymlinks, OneFileSystem: packed.OneFileSystem, ExcludeCaches: packed.ExcludeCaches,
	}
	if len(names) == 1 {
		return testOne(c, names[0], "", opts)
	}
	var failed []string
	var incomplete error
	for _, name := range names {
		switch err := testOne(c, name, name, opts); {
		case c.Err() != nil || errors.Is(err, archive.ErrOptions):
			return err
		case errors.Is(err, archive.ErrIncomplete):
			incomplete = err
		case err != nil:
			printError(err)
			failed = append(failed, escape.Name(name))
		}
	}
	if failed != nil {
		return fmt.Errorf("%d of %d archives failed: %s", len(failed), len(names), strings.Join(failed, ", "))
	}
	return incomplete
}

func testOne(c *cli.Context, name, subject string, opts archive.TestOptions) error {
	return withArchive(c, name, func(in *input) error {
		status := startStatus(c, nil)
		status.subject, opts.Callbacks, opts.Keys = subject, status.callbacks(), in.keys
		sum, err := archive.Test(c.Context, in.Reader, opts)
		if err != nil {
			return status.finish("tested", sum, err)
		}
		return status.finish("ok: tested", sum, nil)
	})
}
