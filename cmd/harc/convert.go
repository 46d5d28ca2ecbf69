package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"

	"harc/archive"
	"harc/cmd/harc/internal/cli"
)

func convertCommand() *cli.Command {
	return &cli.Command{
		Name: "convert", ArgsUsage: "IN OUT", Usage: "convert between harc, tar, tar.gz and zip",
		Description: "Tells the input's format by its content and the output's by its extension, and unpacks nothing to disk. " +
			"Modes, times and links are kept; what the output cannot hold is named.",
		Examples: "harc convert old.tar.gz new.harc\nharc convert photos.harc photos.zip\nzstd -dc old.tar.zst | harc convert - new.harc",
		Flags: slices.Concat([]cli.Flag{
			cli.Text("from", "read IN as `harc|tar|tar.gz|zip`"),
			cli.Text("to", "write OUT as `harc|tar|tar.gz|zip`"),
			cli.Text("zip-charset", "read old zip names in character set `NAME`, such as cp866 or shift_jis (default: cp437)"),
			force(),
		}, compressionFlags(), workFlags()),
		Action: convert,
	}
}

// container reads the name of a format, with the short form that people use.
func container(name string) archive.Container {
	if name = strings.ToLower(name); name == "tgz" {
		return archive.TarGz
	}
	return archive.Container(name)
}

func containerByExtension(name string) archive.Container {
	for _, ext := range []string{"harc", "tar", "tar.gz", "tgz", "zip"} {
		if strings.HasSuffix(strings.ToLower(name), "."+ext) {
			return container(ext)
		}
	}
	return ""
}

func convert(c *cli.Call) error {
	args, err := c.Arguments(2, 2)
	if err != nil {
		return err
	}
	opts := archive.ConvertOptions{
		Jobs: workers(c), Force: c.Bool(forceFlag), ZipCharset: c.String("zip-charset"),
		From: container(c.String("from")), To: cmp.Or(container(c.String("to")), containerByExtension(args[1])),
	}
	if opts.To == "" {
		return usage(fmt.Sprintf("cannot tell the format of %q by its name; use --to harc, tar, tar.gz or zip", args[1]))
	}
	if opts.Compression, err = compression(c); err != nil {
		return err
	}
	if err := refuseTerminal(args[1]); err != nil {
		return err
	}
	return withArchive(c, args[0], func(in *input) (err error) {
		status := startStatus(c)
		in.foreign, opts.Callbacks = true, status.callbacks()
		var sum archive.Summary
		if args[1] == stdio {
			sum, err = archive.Convert(c.Context, stdout{os.Stdout}, in.Reader, opts)
		} else {
			sum, err = archive.ConvertFile(c.Context, args[1], in.Reader, opts)
		}
		return hintForce(status.finish("converted", sum, err))
	})
}
