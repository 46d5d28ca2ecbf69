package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/internal/disk"
)

func packCommand() *cli.Command {
	return &cli.Command{
		Name: "pack", Aliases: []string{"c"}, ArgsUsage: "SOURCE... [ARCHIVE]", Usage: "pack folders and files into an archive",
		Description: "One folder is stored as its contents. Several sources, or a file, are stored under their base names. " +
			"With one argument, the archive is named after it. A name that ends in .zip, .tar, .tar.gz, .tgz, .tar.zst or .tar.xz gets that format. " +
			"The archive appears only once it is complete and safely on the disk.\n" +
			"A pattern without a slash matches a name at any depth. Any other matches a path from the archive's top. " +
			"** matches across folders, and a trailing slash matches only folders.",
		UsageText: "harc pack photos/ photos.harc\n" +
			"harc pack --best --gitignore project\n" +
			"harc pack -x '*.tmp' -x build/ notes.txt src all.zip\n" +
			"harc pack --update --encrypt --parity 5 papers papers.harc\n" +
			"harc pack data - | ssh host harc unpack - -C data",
		Flags: slices.Concat(compressionFlags(), []cli.Flag{
			force(), toFlag(),
			cmdline.Switch("update", "make an existing archive match the sources, compressing only files whose size or time differs"),
			cmdline.Switch("keep-root", "put the name of a single folder in front of its paths"),
		}, sourceFlags(), metadataFlags(), protectionFlags(), keyFlags(), []cli.Flag{dryRun()}, workFlags()),
		Action: pack,
	}
}

// sourceFlags say what to take from the disk.
func sourceFlags() []cli.Flag {
	return slices.Concat(excludeFlags(), []cli.Flag{
		cmdline.Switch("gitignore", "leave out .git and what git ignores"),
		cmdline.Switch("exclude-caches", "leave out the contents of folders that a CACHEDIR.TAG marks"),
		cmdline.Switch("one-file-system", "leave out the contents of folders on which another file system is mounted"),
		cmdline.Text(filesFromFlag, "take only the paths listed in `FILE`, relative to the one folder named or else the current one"),
		cmdline.Switch("null 0", "the paths of --files-from end in NUL, not in a newline"),
		cmdline.Switch("follow-symlinks", "take what links point to, not the links"),
	})
}

func metadataFlags() []cli.Flag {
	return []cli.Flag{
		cmdline.Switch("reproducible", "give the same bytes for the same content; times come from $SOURCE_DATE_EPOCH or are zero"),
		cmdline.Switch("owner", "store user and group IDs"),
		cmdline.Switch("owner-names", "store user and group IDs, and their names"),
		cmdline.Switch("xattrs", "store extended attributes"),
	}
}

func pack(c *cli.Context) error {
	if err := refuseRecursionFlag("pack", c.StringSlice("recipient"), c.Args().Slice()); err != nil {
		return err
	}
	sources, target, err := packArguments(c)
	if err != nil {
		return err
	}
	opts, err := packOptions(c)
	if err != nil {
		return err
	}
	if len(sources) == 0 {
		sources = []string{listedFolder(opts.Files)}
	}
	if opts.To = outputFormat(c, target); opts.To == "" {
		warnIfMisnamed(target)
	}
	if c.Bool("update") {
		err = change(c, target, opts, func(opts archive.EditOptions) (archive.Summary, error) {
			return archive.Update(c.Context, target, sources, opts)
		})
	} else {
		err = packAfresh(c, sources, target, opts)
	}
	return hintForce(hintSwapped(err, c.Args().Slice()))
}

func packAfresh(c *cli.Context, sources []string, target string, opts archive.PackOptions) (err error) {
	if err := guardForce(c, target); err != nil {
		return err
	}
	if c.IsSet("identity") && !encrypts(c) {
		return usage("--identity only opens an archive; to encrypt a new one, give public keys with -r or -R")
	}
	// Nobody should type a passphrase twice only to hear this.
	if encrypts(c) && !opts.Force && !opts.DryRun && disk.Exists(target) && !disk.IsDevice(target) {
		return &archive.FileError{Path: target, Err: os.ErrExist}
	}
	if opts.Encryption, err = encryption(c, false); err != nil {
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

func packArguments(c *cli.Context) (sources []string, target string, err error) {
	args, err := arguments(c, 1, -1)
	if err != nil {
		return nil, "", err
	}
	if len(args) == 1 && !c.IsSet(filesFromFlag) {
		absolute, err := disk.Abs(args[0])
		if err != nil && !disk.Exists(args[0]) {
			return nil, "", onFile(args[0], err)
		}
		if err != nil || filepath.Dir(absolute) == absolute {
			return nil, "", usage(fmt.Sprintf("name the archive for %q", args[0]))
		}
		args = append(args, filepath.Base(absolute)+"."+string(cmp.Or(container(c.String("to")), archive.Harc)))
	}
	sources, target = args[:len(args)-1], args[len(args)-1]
	if err := refuseStdin(sources); err != nil || c.Bool(dryRunFlag) {
		return sources, target, err
	}
	return sources, target, refuseTerminal(target)
}

func refuseStdin(sources []string) error {
	if slices.Contains(sources, stdio) {
		return usage("a source cannot be standard input; for a file named -, write ./-")
	}
	return nil
}

// listedFolder returns what a list is relative to if no folder is named: the
// current one or, for absolute paths outside it, the root, as in tar.
func listedFolder(files []string) string {
	here, _ := os.Getwd() // if it is unknown, every path is outside
	really, _ := filepath.EvalSymlinks(here)
	inside := func(folder, file string) bool {
		rel, err := filepath.Rel(folder, file)
		return err == nil && filepath.IsLocal(rel)
	}
	folder := "."
	for _, file := range files {
		if file != "" && !filepath.IsAbs(file) {
			return "."
		}
		if file != "" && !inside(here, file) && !inside(really, file) {
			folder = filepath.VolumeName(file) + string(filepath.Separator)
		}
	}
	return folder
}

// packOptions reads the flags of a command that takes things from the disk, but for those about encryption.
func packOptions(c *cli.Context) (opts archive.PackOptions, err error) {
	opts = archive.PackOptions{
		Jobs: workers(c), Force: c.Bool(forceFlag), KeepRoot: c.Bool("keep-root"), DryRun: c.Bool(dryRunFlag),
		GitIgnore: c.Bool("gitignore"), FollowSymlinks: c.Bool("follow-symlinks"),
		OneFileSystem: c.Bool("one-file-system"), ExcludeCaches: c.Bool("exclude-caches"),
		Owner: c.Bool("owner"), OwnerNames: c.Bool("owner-names"), Xattrs: c.Bool("xattrs"), Reproducible: c.Bool("reproducible"),
	}
	if opts.Compression, err = compression(c); err != nil {
		return opts, err
	}
	if opts.Parity, err = parity(c); err != nil {
		return opts, err
	}
	if epoch := os.Getenv("SOURCE_DATE_EPOCH"); opts.Reproducible && epoch != "" {
		seconds, err := strconv.ParseInt(epoch, 10, 64)
		if err != nil {
			return opts, usage(fmt.Sprintf("SOURCE_DATE_EPOCH must be a number of seconds, not %q", epoch))
		}
		opts.ModTime = time.Unix(seconds, 0)
	}
	if opts.Exclude, err = exclusions(c); err != nil {
		return opts, err
	}
	if c.Bool("null") && !c.IsSet(filesFromFlag) {
		return opts, usage("--null needs --files-from")
	}
	opts.Files, err = listedFiles(c)
	return opts, err
}
