package main

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/internal/escape"
	"harc/internal/volumename"
)

func convertCommand() *cli.Command {
	return &cli.Command{
		Name:      "convert",
		ArgsUsage: "IN OUT",
		Usage:     "write an archive in another format, or compress it anew",
		Description: "Reads " + enumerate(readableFormats, "and") + ", " +
			"and tells them by their content. The name of OUT says what to write. Nothing is unpacked to disk. " +
			"Modes, times and links are kept, and a warning tells of anything that the output cannot hold.\n" +
			"--passphrase-file opens an input that needs it. " +
			"It also encrypts a harc output, unless the input is a harc archive with a passphrase.",
		UsageText: "harc convert old.tar.xz new.harc\n" +
			"harc convert photos.harc photos.zip\n" +
			"harc convert --best --parity 5 quick.harc keep.harc",
		Flags: slices.Concat(
			[]cli.Flag{
				cmdline.Text("from", "read IN as `"+strings.Join(readableFormats, "|")+"`"),
				toOption(),
				splitOption(),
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
	if err := refuseAddress(target); err != nil {
		return err
	}
	opts, err := convertOptions(c, target)
	if err != nil {
		return err
	}
	if err := refuseTerminal(target); err != nil {
		return err
	}
	if err := guardForce(c, firstWritten(c, target)); err != nil {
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
	if _, _, numbered := volumename.Parse(target); numbered && opts.To == "" {
		opts.To = outputFormat(c, withoutVolumeNumber(target)) // so that a volume is refused as such
	}
	if opts.To == "" {
		return opts, usagef(
			"%s does not name a format that harc can write; use --to %s", escape.Quoted(target), enumerate(writableFormats, "or"))
	}
	opts.Compression, err = compression(c)
	if err != nil {
		return opts, err
	}
	opts.Split, err = volumeSize(c)
	if err != nil {
		return opts, err
	}
	opts.Parity, err = parity(c)
	return opts, err
}

func convertArchive(c *cli.Context, in *openArchive, target string, opts archive.ConvertOptions) (err error) {
	role := roleOfPassphraseFile(c, in, opts.To)
	opts.MustDecrypt = role == mustOpenInput
	opts.Encryption, err = encryption(c, role != locksOutput)
	if err != nil {
		return err
	}
	out := stdoutFor(target)
	status := startStatus(c, out)
	opts = in.convertOptions(opts, status)
	if opts.Encryption.Passphrase != "" && !asksToEncrypt(c) {
		status.remark = "encrypted with the passphrase"
	}
	var sum archive.Summary
	if out != nil {
		sum, err = archive.Convert(c.Context, out, in.Reader, opts)
	} else {
		sum, err = archive.ConvertFile(c.Context, target, in.Reader, opts)
	}
	err = status.finish("converted", sum, err)
	if !isLaterVolume(in.name) {
		err = hintSplit(err)
	}
	return hintForce(c, err)
}

// A passphraseRole is what convert does with --passphrase-file, unless --encrypt asks for a passphrase in any case.
type passphraseRole uint8

const (
	// locksOutput also lets it open a zip, 7z or RAR.
	locksOutput passphraseRole = iota
	opensInput
	// mustOpenInput is for an output that cannot take it. If the input
	// does not need it either, it was a request to encrypt, and is refused.
	mustOpenInput
)

func roleOfPassphraseFile(c *cli.Context, in *openArchive, to archive.Container) passphraseRole {
	// Peeking at a pipe may block, so it is done only where the answer matters.
	if !c.IsSet(passphraseFlag) || asksForPassphrase(c) {
		return locksOutput
	}
	start := in.peek()
	outputCanTakeIt := to == archive.Harc && !namesRecipients(c)
	switch {
	case archive.NeedsPassphrase(start):
		return opensInput
	case outputCanTakeIt || !mayHavePassword(start):
		return locksOutput
	}
	return mustOpenInput
}

// mayHavePassword is false for the formats that are known to have none. A zip may start with anything.
func mayHavePassword(start []byte) bool {
	container, isAge := archive.Detect(start)
	return !isAge && container != archive.Harc && !strings.HasPrefix(string(container), string(archive.Tar))
}
