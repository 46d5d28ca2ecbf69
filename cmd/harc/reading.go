package main

// This file reads the flags of the commands that read an archive, and hands them to package archive.

import (
	"errors"
	"os"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
)

const charsetFlag = "zip-charset"

// readingFlags are for every command that reads an archive of any format.
func readingFlags() []cli.Flag {
	return append(keyFlags(), cmdline.Text(charsetFlag,
		"read the names in an old zip or RAR in the character set `NAME`, such as cp866 or shift_jis (default: cp437)"))
}

// A readRequest says which archive a command is to read, and which of its entries.
type readRequest struct {
	args      []string // as typed: the archive, and any paths in it
	selection archive.Selection
}

// wholeArchive is the request of a command that cannot pick entries.
func wholeArchive(name string) readRequest {
	return readRequest{args: []string{name}}
}

// selectedEntries is the request of a command that takes ARCHIVE [PATH...] and the selectionFlags.
func selectedEntries(c *cli.Context, args []string) (readRequest, error) {
	picked, err := selection(c, args[1:])
	return readRequest{args: args, selection: picked}, err
}

// read opens the archive and calls use with it. It adds the archive's name and a hint to an error, where they help.
func (r readRequest) read(c *cli.Context, use func(*openArchive) error) error {
	err := r.openAndUse(c, use)
	return hintArchiveFirst(err, c.Command.Name, r.args)
}

func (r readRequest) openAndUse(c *cli.Context, use func(*openArchive) error) error {
	name := archiveFile(r.args[0])
	if name == stdio && isTerminal(os.Stdin) {
		return usage("will not read an archive from a terminal; pipe one in or name a file")
	}
	in, err := openArchiveInput(c.Context, name)
	if err != nil {
		return err
	}
	defer in.close()
	keys, err := readKeys(c, in.name)
	if err != nil {
		return err
	}
	var unanswered bool
	keys.Passphrase = noteUnanswered(keys.Passphrase, &unanswered)
	err = use(&openArchive{input: in, selection: r.selection, keys: keys, zipCharset: c.String(charsetFlag)})
	if unanswered && !errors.Is(err, archive.ErrNoKey) {
		printHint("to get the encrypted entries too, give the password with --passphrase-file FILE")
	}
	return hintRemoteVolume(name, onArchive(name, err))
}

// An openArchive is an input, with all that the flags say about how to read it.
type openArchive struct {
	*input
	selection  archive.Selection
	keys       archive.Keys
	zipCharset string
}

// The methods below return the options for each function that reads. A command
// that shows a status prints its warnings through that, so as not to garble the progress bar.

func (a *openArchive) listOptions() archive.ListOptions {
	return archive.ListOptions{Selection: a.selection, Keys: a.keys, ZipCharset: a.zipCharset, OnWarning: printError}
}

func (a *openArchive) openOptions() archive.OpenOptions {
	return archive.OpenOptions{Keys: a.keys, ZipCharset: a.zipCharset, OnWarning: printError}
}

func (a *openArchive) catOptions(opts archive.CatOptions) archive.CatOptions {
	opts.Selection = a.selection
	opts.Keys = a.keys
	opts.ZipCharset = a.zipCharset
	opts.OnWarning = printError
	return opts
}

func (a *openArchive) unpackOptions(opts archive.UnpackOptions, status *status) archive.UnpackOptions {
	opts.Selection = a.selection
	opts.Keys = status.withRoomToAsk(a.keys)
	opts.ZipCharset = a.zipCharset
	opts.Callbacks = status.callbacks()
	return opts
}

func (a *openArchive) testOptions(opts archive.TestOptions, status *status) archive.TestOptions {
	opts.Keys = status.withRoomToAsk(a.keys)
	opts.ZipCharset = a.zipCharset
	opts.Callbacks = status.callbacks()
	return opts
}

func (a *openArchive) convertOptions(opts archive.ConvertOptions, status *status) archive.ConvertOptions {
	opts.Keys = status.withRoomToAsk(a.keys)
	opts.ZipCharset = a.zipCharset
	opts.Callbacks = status.callbacks()
	return opts
}
