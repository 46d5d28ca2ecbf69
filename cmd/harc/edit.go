package main

import (
	"errors"
	"io"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/sniff"
)

const aboutChanges = "What stays is copied without being compressed again, and the archive is replaced only once the new one is complete. " +
	"It keeps its encryption and its parity."

func addCommand() *cli.Command {
	return &cli.Command{
		Name: "add", ArgsUsage: "ARCHIVE SOURCE...", Usage: "add folders and files to a harc archive",
		Description: "Each source is stored under its base name. It replaces an entry of the same path, and folders are merged. " + aboutChanges,
		UsageText:   "harc add photos.harc new/ notes.txt\nharc add photos.harc --into 2026/june IMG_*.jpg",
		Flags: slices.Concat([]cli.Flag{cmdline.Text("into", "put the sources under `FOLDER` in the archive")},
			compressionFlags(), sourceFlags(), metadataFlags(), protectionFlags(), keyFlags(), []cli.Flag{dryRun()}, workFlags()),
		Action: add,
	}
}

func add(c *cli.Context) error {
	if err := refuseRecursionFlag("add", c.StringSlice("recipient"), c.Args().Slice()); err != nil {
		return err
	}
	args, err := arguments(c, leastWithList(c), -1)
	if err != nil {
		return err
	}
	opts, err := packOptions(c)
	if err != nil {
		return err
	}
	sources := args[1:]
	if len(sources) == 0 {
		sources = []string{listedFolder(opts.Files)}
	}
	if err := refuseStdin(sources); err != nil {
		return err
	}
	err = change(c, args[0], opts, func(opts archive.EditOptions) (archive.Summary, error) {
		return archive.Add(c.Context, args[0], sources, opts)
	})
	if err = hintArchiveFirst(err, "add", args); !disk.Exists(args[0]) {
		return withHint(err, "to start an archive: "+commandLine(slices.Concat([]string{"pack"}, sources, args[:1])...))
	}
	return err
}

func removeCommand() *cli.Command {
	return &cli.Command{
		Name: "remove", ArgsUsage: "ARCHIVE PATH...", Usage: "take entries out of a harc archive",
		Description: "Their content is really gone from the file. If a path matches nothing, nothing is changed. " + aboutChanges + "\n" + aboutPaths,
		UsageText:   "harc remove project.harc secrets.env\nharc remove --dry-run project.harc '**/*.log'",
		Flags: slices.Concat(selectionFlags(), []cli.Flag{nullFlag(), levelFlag()},
			protectionFlags(), keyFlags(), []cli.Flag{dryRun()}, workFlags()),
		Action: remove,
	}
}

func remove(c *cli.Context) error {
	args, err := arguments(c, leastWithList(c), -1)
	if err != nil {
		return err
	}
	if err := refuseRecursionFlag("remove", c.StringSlice("recipient"), args); err != nil {
		return err
	}
	picked, err := selection(c, args[1:])
	if err != nil {
		return err
	}
	opts := archive.PackOptions{Jobs: workers(c), DryRun: c.Bool(dryRunFlag)}
	if opts.Compression, err = compression(c); err != nil {
		return err
	}
	if opts.Parity, err = parity(c); err != nil {
		return err
	}
	return hintArchiveFirst(change(c, args[0], opts, func(opts archive.EditOptions) (archive.Summary, error) {
		return archive.Remove(c.Context, args[0], picked, opts)
	}), "remove", args)
}

// change runs one of the library's edits on an archive.
func change(c *cli.Context, name string, packing archive.PackOptions, edit func(archive.EditOptions) (archive.Summary, error)) (err error) {
	if name == stdio {
		return usage("an archive can be changed only in a file, not in a pipe")
	}
	opts := archive.EditOptions{PackOptions: packing, Into: c.String("into")}
	if opts.Keys, err = keys(c, name); err != nil {
		return err
	}
	if opts.Encryption, err = encryption(c, fileIsEncrypted(name)); err != nil {
		return err
	}
	if passphrase := opts.Encryption.Passphrase; passphrase != "" {
		// The same passphrase must open the old archive, so a slip cannot change it.
		opts.Keys.Passphrase = func() (string, error) { return passphrase, nil }
	}

	status := startStatus(c, nil)
	var stored, removed int
	opts.Callbacks = status.callbacks()
	opts.OnEntry = func(path string) {
		stored++
		status.entry("", path)
	}
	opts.OnRemove = func(path string) {
		if removed++; c.Command.Name == "remove" {
			status.entry("", path)
		} else {
			status.entry("removed: ", path)
		}
	}
	sum, err := edit(opts)
	status.remark = "; " + grouped(int64(stored)) + " stored anew, " + grouped(int64(removed)) + " removed"
	verb := "now holds"
	if status.listing != nil {
		verb = "left"
	}
	if err = status.finish(verb, sum, err); errors.Is(err, format.ErrNotArchive) {
		err = withHint(err, "\"harc convert\" makes a harc archive of a tar or zip")
	}
	if len(opts.Keys.Identities) > 0 {
		err = hintIf(err, archive.ErrNoKey, "-r KEY and -R FILE give public keys, and --passphrase-file FILE a passphrase")
	}
	return onArchive(name, err)
}

func fileIsEncrypted(name string) bool {
	if disk.IsDevice(name) {
		return false
	}
	file, err := os.Open(name)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }() // only read
	start, _ := io.ReadAll(io.LimitReader(file, sniff.Size))
	return startsEncrypted(start)
}
