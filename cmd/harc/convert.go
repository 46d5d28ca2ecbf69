package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
)

func convertCommand() *cli.Command {
	return &cli.Command{
		Name: "convert", ArgsUsage: "IN OUT", Usage: "write an archive in another format, or compress it anew",
		Description: "Reads harc, zip and tar, the last also compressed with gzip, zstd, xz or bzip2, and tells them by their content. " +
			"The name of OUT says what to write. Nothing is unpacked to disk. " +
			"Modes, times and links are kept, and a warning tells of anything that the output cannot hold.",
		UsageText: "harc convert old.tar.xz new.harc\nharc convert photos.harc photos.zip\nharc convert --best --parity 5 quick.harc keep.harc",
		Flags: slices.Concat([]cli.Flag{
			cmdline.Text("from", "read IN as `harc|tar|tar.gz|tar.zst|tar.xz|tar.bz2|zip`"), toFlag(), force(),
		}, compressionFlags(), protectionFlags(), inputFlags(), workFlags()),
		Action: convert,
	}
}

func convert(c *cli.Context) error {
	args, err := arguments(c, 2, 2)
	if err != nil {
		return err
	}
	opts := archive.ConvertOptions{
		Jobs: workers(c), Force: c.Bool(forceFlag), ZipCharset: c.String(charsetFlag), From: container(c.String("from")), To: outputFormat(c, args[1]),
	}
	if opts.To == "" {
		return usage(fmt.Sprintf("%q does not name a format that harc can write; use --to harc, tar, tar.gz, tar.zst, tar.xz or zip", args[1]))
	}
	if opts.Compression, err = compression(c); err != nil {
		return err
	}
	if opts.Parity, err = parity(c); err != nil {
		return err
	}
	if err := cmp.Or(refuseTerminal(args[1]), guardForce(c, args[1])); err != nil {
		return err
	}
	return withArchive(c, args[0], func(in *input) (err error) {
		opts.Keys = in.keys
		if opts.Encryption, err = encryption(c, c.IsSet(passphraseFlag) && startsEncrypted(in.peek())); err != nil {
			return err
		}
		out := stdoutFor(args[1])
		status := startStatus(c, out)
		opts.Callbacks = status.callbacks()
		var sum archive.Summary
		if out != nil {
			sum, err = archive.Convert(c.Context, out, in.Reader, opts)
		} else {
			sum, err = archive.ConvertFile(c.Context, args[1], in.Reader, opts)
		}
		return hintForce(status.finish("converted", sum, err))
	})
}
