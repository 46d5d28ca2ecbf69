package main

import (
	"harc/archive"
	"harc/cmd/harc/internal/cli"
)

func testCommand() *cli.Command {
	return &cli.Command{
		Name: "test", ArgsUsage: "ARCHIVE", Usage: "check an archive, alone or against a folder",
		Description: "Checks every byte, decodes every file and names each damaged one with its offset. " +
			"With --against it also names what differs, is missing or is extra: the check to run before deleting the original.",
		Examples: "harc test photos.harc\nharc test photos.harc --against photos/ && rm -r photos",
		Flags: append([]cli.Flag{
			cli.Text("against", "compare with the folder `DIR`"),
			cli.List("exclude x", "do not count what matches `PATTERN` as extra; may be repeated"),
			cli.Switch("gitignore", "do not count .git and what git ignores as extra"),
		}, workFlags()...),
		Action: func(c *cli.Call) error {
			args, err := c.Arguments(1, 1)
			if err != nil {
				return err
			}
			// An unset shell variable must not turn the comparison off.
			if c.IsSet("against") && c.String("against") == "" {
				return usage("--against needs a folder's name")
			}
			return withArchive(c, args[0], func(in *input) error {
				status := startStatus(c)
				opts := archive.TestOptions{
					Callbacks: status.callbacks(), Jobs: workers(c),
					Against: c.String("against"), Exclude: c.Strings("exclude"), GitIgnore: c.Bool("gitignore"),
				}
				sum, err := archive.Test(c.Context, in.Reader, opts)
				return status.finish("ok: tested", sum, err)
			})
		},
	}
}
