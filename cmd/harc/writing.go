package main

// This file holds the flags that say how an archive is written: its compression, parity and metadata.

import (
	"fmt"
	"os"
	"strconv"
	"time"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/codec"
)

// readWritingFlags sets the options that pack, add and remove all have, apart from encryption.
func readWritingFlags(c *cli.Context, opts *archive.PackOptions) (err error) {
	opts.Jobs = workers(c)
	opts.DryRun = c.Bool(dryRunFlag)
	opts.Verify = c.Bool(verifyFlag)
	opts.Compression, err = compression(c)
	if err != nil {
		return err
	}
	opts.Parity, err = parity(c)
	return err
}

func levelOption() cli.Flag {
	return cmdline.Number("level l", fmt.Sprintf("compress with effort `N`, from %d, fastest, to %d, smallest (default: %d)",
		codec.MinLevel, codec.MaxLevel, codec.DefaultLevel))
}

func compressionFlags() []cli.Flag {
	return []cli.Flag{
		levelOption(),
		cmdline.Switch("solid",
			"compress neighbouring files together; this is smaller, but damage to one file can cost its neighbours too"),
		cmdline.Switch("dedup", "store identical files once; with --solid, also find similar files and long repeats"),
		cmdline.Switch("best",
			"make the smallest archive, slowly; this includes --solid and --dedup, "+
				"and shrinks JPEG, PDF, zip, gzip and PNG files"),
		cmdline.Switch("no-recompress", "with --best, leave those files as they are, so that harc 1.1.0 can read the archive"),
		cmdline.Text("method m", "compress with `lz|huffman|adaptive|store` (default: lz)"),
	}
}

func compression(c *cli.Context) (archive.Compression, error) {
	opts := archive.Compression{
		Level: c.Int("level"),
		Solid: c.Bool("solid"),
		Dedup: c.Bool("dedup"),
		Best:  c.Bool("best"),

		NoRecompress: c.Bool("no-recompress"),
	}
	if opts.Best && (c.IsSet("level") || c.IsSet("method")) {
		return opts, usage("--best picks its own methods, so it cannot be used with --level or --method")
	}
	validLevel := codec.MinLevel <= opts.Level && opts.Level <= codec.MaxLevel
	if c.IsSet("level") && !validLevel {
		return opts, usagef("--level must be from %d to %d, not %d", codec.MinLevel, codec.MaxLevel, opts.Level)
	}
	if c.IsSet("method") {
		method, err := codec.ParseMethod(c.String("method"))
		if err != nil {
			return opts, usage(err.Error())
		}
		opts.Method = method
	}
	return opts, nil
}

// protectionFlags guard an archive against other readers and against damage. A command
// that has them needs the keyFlags too, since their passphrase file also serves for writing.
func protectionFlags() []cli.Flag {
	return append(encryptionFlags(),
		cmdline.Number("parity", "store `N` percent of recovery data, with which \"harc repair\" undoes damage"),
		verifySwitch())
}

const verifyFlag = "verify"

func verifySwitch() cli.Flag {
	return cmdline.Switch(verifyFlag,
		"read the new archive back and decode it before it gets its name; use this for your only copy")
}

// parity returns the percentage of recovery data that is asked for, or 0.
func parity(c *cli.Context) (int, error) {
	percent := c.Int("parity")
	valid := 1 <= percent && percent <= 100
	if c.IsSet("parity") && !valid {
		return 0, usagef("--parity must be from 1 to 100 percent, not %d", percent)
	}
	return percent, nil
}

func metadataFlags() []cli.Flag {
	return []cli.Flag{
		cmdline.Switch("reproducible",
			"give the same bytes for the same content; times come from $SOURCE_DATE_EPOCH or are zero"),
		cmdline.Switch("owner", "store user and group IDs"),
		cmdline.Switch("owner-names", "store user and group IDs, and their names"),
		cmdline.Switch("xattrs", "store extended attributes"),
	}
}

func readMetadataFlags(c *cli.Context, opts *archive.PackOptions) error {
	opts.Reproducible = c.Bool("reproducible")
	opts.Owner = c.Bool("owner")
	opts.OwnerNames = c.Bool("owner-names")
	opts.Xattrs = c.Bool("xattrs")

	epoch := os.Getenv("SOURCE_DATE_EPOCH")
	if !opts.Reproducible || epoch == "" {
		return nil
	}
	seconds, err := strconv.ParseInt(epoch, 10, 64)
	if err != nil {
		return usagef("SOURCE_DATE_EPOCH must be a number of seconds, not %q", epoch)
	}
	opts.ModTime = time.Unix(seconds, 0)
	return nil
}
