package main

// This file holds what add, remove and pack --update have in common.

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/format"
)

const aboutChanges = "What stays is copied without being compressed again, " +
	"and the archive is replaced only once the new one is complete. It keeps its encryption and its parity."

// An editFunc calls archive.Add, archive.Remove or archive.Update.
type editFunc func(archive.EditOptions) (archive.Summary, error)

// change runs an edit on the archive of that name, and reports what it stored and removed.
func change(c *cli.Context, name string, packing archive.PackOptions, edit editFunc) error {
	if name == stdio {
		return usage("an archive can be changed only in a file, not in a pipe")
	}
	opts, err := editOptions(c, name, packing)
	if err != nil {
		return err
	}
	err = editWithStatus(c, opts, edit)
	err = hintIf(err, format.ErrNotArchive, `"harc convert" makes a harc archive of a tar or zip`)
	if len(opts.Keys.Identities) > 0 {
		// Secret keys were given, so what is missing is most likely a way to encrypt the new archive.
		err = hintIf(err, archive.ErrNoKey, "-r KEY and -R FILE give public keys, and --passphrase-file FILE a passphrase")
	}
	return onArchive(name, err)
}

// editOptions adds the keys that open the old archive, and the encryption of the new one.
func editOptions(c *cli.Context, name string, packing archive.PackOptions) (opts archive.EditOptions, err error) {
	opts.PackOptions = packing
	opts.Keys, err = readKeys(c, name)
	if err != nil {
		return opts, err
	}
	opts.Encryption, err = encryption(c, fileIsEncrypted(name))
	if err != nil {
		return opts, err
	}
	if opts.Encryption.Passphrase != "" {
		// The same passphrase must open the old archive, so that a slip cannot change it.
		opts.Keys.Passphrase = knownPassphrase(opts.Encryption.Passphrase)
	}
	return opts, nil
}

func editWithStatus(c *cli.Context, opts archive.EditOptions, edit editFunc) error {
	// The other commands name stored entries too, so they must mark the removed ones.
	removedLabel := "removed: "
	if c.Command.Name == "remove" {
		removedLabel = ""
	}
	var stored, removed int
	status := startStatus(c, nil)
	opts.Callbacks = status.callbacks()
	opts.OnEntry = func(path string) {
		stored++
		status.entry("", path)
	}
	opts.OnRemove = func(path string) {
		removed++
		status.entry(removedLabel, path)
	}
	sum, err := edit(opts)
	status.remark = fmt.Sprintf("%s stored anew, %s removed", withCommas(stored), withCommas(removed))
	if status.isDryRun() {
		return status.finish("left", sum, err)
	}
	return status.finish("now holds", sum, err)
}
