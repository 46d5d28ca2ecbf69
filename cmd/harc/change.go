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

// change runs an edit on the archive of that name, and reports what it added, replaced and removed.
func change(c *cli.Context, name string, packing archive.PackOptions, edit editFunc) error {
	if name == stdio {
		return usage("an archive can be changed only in a file, not in a pipe")
	}
	if err := refuseAddress(name); err != nil {
		return err
	}
	opts, err := editOptions(c, name, packing)
	if err != nil {
		return err
	}
	err = editWithStatus(c, opts, edit)
	err = hintIf(err, format.ErrNotArchive, `"harc convert" makes a harc archive of a tar, zip, 7z or RAR`)
	if len(opts.Keys.Identities) > 0 {
		// Secret keys were given, so what is missing is most likely a way to encrypt the new archive.
		err = hintIf(err, archive.ErrNoKey, "-r KEY and -R FILE give public keys, and --passphrase-file FILE a passphrase")
	}
	return onArchive(name, hintSplit(err))
}

// editOptions adds the keys that open the old archive, and the encryption of the new one.
func editOptions(c *cli.Context, name string, packing archive.PackOptions) (opts archive.EditOptions, err error) {
	opts.PackOptions = packing
	opts.Keys, opts.Encryption, err = keysForChange(c, name)
	return opts, onArchive(name, err)
}

func editWithStatus(c *cli.Context, opts archive.EditOptions, edit editFunc) error {
	status := startStatus(c, nil)
	// Where entries can only go, their names need no label.
	counter := func(label string, count *int) func(string) {
		if c.Command.Name == "remove" {
			label = ""
		}
		return func(path string) {
			*count++
			status.entry(label, path)
		}
	}
	var added, replaced, removed int
	opts.Callbacks = status.callbacks()
	opts.OnEntry = counter("added: ", &added)
	opts.OnReplace = counter("replaced: ", &replaced)
	opts.OnRemove = counter("removed: ", &removed)
	sum, err := edit(opts)
	status.remark = fmt.Sprintf("%s added, %s replaced, %s removed", withCommas(added), withCommas(replaced), withCommas(removed))
	if status.isDryRun() {
		return status.finish("left", sum, err)
	}
	return status.finish("now holds", sum, err)
}
