package main

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
)

func convertCommand() *cli.Command {
	return &cli.Command{
		Name:      "convert",
		ArgsUsage: "IN OUT",
		Usage:     "write an archive in another format, or compress it anew",
		Description: "Reads " + enumerate(readableFormats, "and") + ", " +
			"and tells them by their content. The name of OUT says what to write. Nothing is unpacked to disk. " +
			"Modes, times and links are kept, and a warning tells of anything that the output cannot hold.",
		UsageText: "harc convert old.tar.xz new.harc\n" +
			"harc convert photos.harc photos.zip\n" +
			"harc convert --best --parity 5 quick.harc keep.harc",
		Flags: slices.Concat(
			[]cli.Flag{
				cmdline.Text("from", "read IN as `"+strings.Join(readableFormats, "|")+"`"),
				toOption(),
				forceSwitch(),
			},
			compressionFlags(), protectionFlags(), readingFlags(), workFlags(),
		),
		Action: convert,
	}
}

func convert(c *cli.Context) error {
	args, err := arguments(c, 2, 2)
	if err != nil {
		return err
	}
	source, target := args[0], args[1]
	opts, err := convertOptions(c, target)
	if err != nil {
		return err
	}
	if err := refuseTerminal(target); err != nil {
		return err
	}
	if err := guardForce(c, target); err != nil {
		return err
	}
	return wholeArchive(source).read(c, func(in *openArchive) error {
		return convertArchive(c, in, target, opts)
	})
}

// convertOptions reads the flags, apart from those about encryption, which depend on the input.
func convertOptions(c *cli.Context, target string) (opts archive.ConvertOptions, err error) {
	opts = archive.ConvertOptions{
		Jobs:   workers(c),
		Force:  c.Bool(forceFlag),
		Verify: c.Bool(verifyFlag),
		From:   container(c.String("from")),
		To:     outputFormat(c, target),
	}
	if opts.To == "" {
		return opts, usagef(
			"%q does not name a format that harc can write; use --to %s", target, enumerate(writableFormats, "or"))
	}
	opts.Compression, err = compression(c)
	if err != nil {
		return opts, err
	}
	opts.Parity, err = parity(c)
	return opts, err
}

func convertArchive(c *cli.Context, in *openArchive, target string, opts archive.ConvertOptions) (err error) {
	// Peeking at a pipe may block, so it is done only where the answer matters.
	inputHasPassphrase := c.IsSet(passphraseFlag) && archive.NeedsPassphrase(in.peek())
	opts.Encryption, err = encryption(c, inputHasPassphrase)
	if err != nil {
		return err
	}
	out := stdoutFor(target)
	status := startStatus(c, out)
	opts = in.convertOptions(opts, status)
	var sum archive.Summary
	if out != nil {
		sum, err = archive.Convert(c.Context, out, in.Reader, opts)
	} else {
		sum, err = archive.ConvertFile(c.Context, target, in.Reader, opts)
	}
	err = status.finish("converted", sum, err)
	return hintForce(err)
}
