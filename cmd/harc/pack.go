package main

import (
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/internal/disk"
	"harc/internal/escape"
)

func packCommand() *cli.Command {
	return &cli.Command{
		Name:      "pack",
		Aliases:   []string{"c"},
		ArgsUsage: "SOURCE... [ARCHIVE]",
		Usage:     "pack folders and files into an archive",
		Description: "One folder is stored as its contents. Several sources, or a file, are stored under their base names. " +
			"With one argument, the archive is named after it. " +
			"A name that ends in " + foreignEndings() + " gets that format. " +
			"The archive appears only once it is complete and safely on the disk.\n" +
			"A pattern without a slash matches a name at any depth. Any other matches a path from the archive's top. " +
			"** matches across folders, and a trailing slash matches only folders.",
		UsageText: "harc pack photos/ photos.harc\n" +
			"harc pack --best --gitignore project\n" +
			"harc pack -x '*.tmp' -x build/ notes.txt src all.zip\n" +
			"harc pack --update --encrypt --parity 5 papers papers.harc\n" +
			"harc pack data - | ssh host harc unpack - -C data",
		Flags: slices.Concat(
			compressionFlags(),
			[]cli.Flag{
				forceSwitch(),
				toOption(),
				splitOption(),
				cmdline.Switch("update",
					"make an existing archive match the sources, removing what they lack and compressing only what is new; "+
						"exclusions must be given again"),
				cmdline.Switch("keep-root", "put the name of a single folder in front of its paths"),
			},
			sourceFlags(), metadataFlags(), protectionFlags(), keyFlags(), []cli.Flag{dryRunSwitch()}, workFlags(),
		),
		Action: pack,
	}
}

func pack(c *cli.Context) error {
	if err := refuseRecursionFlag(c); err != nil {
		return err
	}
	sources, target, err := packArguments(c)
	if err != nil {
		return err
	}
	if err := refuseAddress(target); err != nil {
		return err
	}
	if err := refuseStdin(sources); err != nil {
		return err
	}
	if !c.Bool(dryRunFlag) {
		if err := refuseTerminal(target); err != nil {
			return err
		}
	}
	opts, err := packOptions(c)
	if err != nil {
		return err
	}
	if len(sources) == 0 {
		sources = []string{listedFolder(opts.Files)}
	}
	opts.Split, err = volumeSize(c)
	if err != nil {
		return err
	}
	opts.To = outputFormat(c, target)
	if opts.To == "" {
		warnIfMisnamed(target)
	}

	if c.Bool("update") {
		err = update(c, sources, target, opts)
	} else {
		err = packAfresh(c, sources, target, opts)
	}
	err = hintArchiveLast(err, c.Args().Slice())
	return hintForce(c, hintSplit(err))
}

func update(c *cli.Context, sources []string, target string, opts archive.PackOptions) error {
	err := change(c, target, opts, func(opts archive.EditOptions) (archive.Summary, error) {
		return archive.Update(c.Context, target, sources, opts)
	})
	adding := commandLine("add", append([]string{target}, sources...)...)
	hint := "check the sources; to keep what it holds, run: " + adding + "; to go ahead, use --force"
	return hintIf(err, archive.ErrWouldLose, hint)
}

// packArguments splits the arguments. There may be no sources, but only with --files-from.
func packArguments(c *cli.Context) (sources []string, target string, err error) {
	args, err := arguments(c, 1, unlimited)
	if err != nil {
		return nil, "", err
	}
	if len(args) == 1 && !c.IsSet(filesFromFlag) {
		target, err = archiveNameFor(args[0], container(c.String("to")))
		return args, target, err
	}
	last := len(args) - 1
	return args[:last], args[last], nil
}

// archiveNameFor names an archive in the current folder after its source. The format may be "".
func archiveNameFor(source string, format archive.Container) (string, error) {
	absolute, err := disk.Abs(source)
	if err != nil && !disk.Exists(source) {
		return "", onFile(source, err)
	}
	isRoot := filepath.Dir(absolute) == absolute
	if err != nil || isRoot {
		return "", usagef("name the archive for %s", escape.Quoted(source))
	}
	if format == "" {
		format = archive.Harc
	}
	return filepath.Base(absolute) + "." + string(format), nil
}

// packOptions reads the flags of pack and add, apart from those about encryption and the format.
func packOptions(c *cli.Context) (archive.PackOptions, error) {
	opts := archive.PackOptions{Force: c.Bool(forceFlag), KeepRoot: c.Bool("keep-root")}
	if err := readWritingFlags(c, &opts); err != nil {
		return opts, err
	}
	if err := readMetadataFlags(c, &opts); err != nil {
		return opts, err
	}
	err := readSourceFlags(c, &opts)
	return opts, err
}

// packAfresh writes a new archive, whereas --update changes one.
func packAfresh(c *cli.Context, sources []string, target string, opts archive.PackOptions) (err error) {
	if err := guardForce(c, firstWritten(c, target)); err != nil {
		return err
	}
	if c.IsSet(identityFlag) {
		if !asksToEncrypt(c) {
			return usage("--identity only opens an archive; to encrypt a new one, give public keys with -r or -R")
		}
		printError(errors.New("--identity has no effect without --update"))
	}
	// Packing would find this out too, but only after the user has typed a passphrase twice.
	if first := firstWritten(c, target); asksToEncrypt(c) && isInTheWay(first, opts) {
		return &archive.FileError{Path: first, Err: os.ErrExist}
	}
	opts.Encryption, err = encryption(c, false)
	if err != nil {
		return err
	}
	out := stdoutFor(target)
	status := startStatus(c, out)
	opts.Callbacks = status.callbacks()
	var sum archive.Summary
	if out != nil {
		sum, err = archive.Pack(c.Context, out, sources, opts)
	} else {
		sum, err = archive.PackFile(c.Context, target, sources, opts)
	}
	return status.finish("packed", sum, err)
}

// isInTheWay reports whether packing would fail because the target exists.
func isInTheWay(target string, opts archive.PackOptions) bool {
	if opts.Force || opts.DryRun {
		return false
	}
	return disk.Exists(target) && !disk.IsDevice(target)
}
