package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"

	"harc/archive"
	"harc/cmd/harc/internal/cli"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/escape"
)

func usage(text string) error { return &cli.UsageError{Text: text} }

// usageHint returns the next step after a wrong command line, or "" for any other error.
func usageHint(c *cli.Call, err error) string {
	wrong, ok := errors.AsType[*cli.UsageError](err)
	switch {
	case ok && wrong.Nearest != "":
		return fmt.Sprintf("did you mean %q?", wrong.Nearest)
	case ok || errors.Is(err, archive.ErrOptions) || errors.Is(err, path.ErrBadPattern):
		return fmt.Sprintf("run \"%s --help\" for usage", c.Path())
	}
	return ""
}

// A hinted error also says what to do next.
type hinted struct {
	error
	hint string
}

func (h hinted) Unwrap() error { return h.error }

// withHint adds a hint to an error that has none.
func withHint(err error, hint string) error {
	if _, has := errors.AsType[hinted](err); has || err == nil {
		return err
	}
	return hinted{err, hint}
}

// hintIf is withHint for an error of the given kind.
func hintIf(err, kind error, hint string) error {
	if errors.Is(err, kind) {
		return withHint(err, hint)
	}
	return err
}

func hintForce(err error) error { return hintIf(err, fs.ErrExist, "use --force to replace it") }

// errorLines returns a line for each of several joined errors.
func errorLines(err error) string {
	var text strings.Builder
	for line := range strings.SplitSeq(err.Error(), "\n") {
		fmt.Fprintf(&text, "harc: %s\n", escape.Message(line))
	}
	return text.String()
}

func printError(err error) {
	text := errorLines(err)
	if h, ok := errors.AsType[hinted](err); ok {
		text += fmt.Sprintf("hint: %s\n", escape.Message(h.hint))
	}
	fmt.Fprint(os.Stderr, text)
}

// onFile names the file that err is about. It passes nil through.
func onFile(path string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrExist):
		return hintForce(fmt.Errorf("%s: %w", escape.Name(path), fs.ErrExist))
	}
	return &archive.FileError{Path: path, Err: disk.Cause(err)}
}

// onArchive names the archive in an error about its contents, and adds the hint that fits.
func onArchive(in *input, err error) error {
	fault := false
	for _, kind := range []error{format.ErrNotArchive, format.ErrTruncated, format.ErrDamaged, format.ErrNewer, format.ErrUnsafePath} {
		fault = fault || errors.Is(err, kind)
	}
	if !fault {
		return hintIf(err, archive.ErrNoMatch, "paths start at the top of the archive, as \"harc list\" shows them; '**/NAME' looks in every folder")
	}
	err = hintIf(fmt.Errorf("%s: %w", escape.Name(in.name), err), format.ErrNewer, "upgrade harc to read it")
	if in.foreign {
		return hintIf(err, format.ErrNotArchive, "pipe another compressed tar through its own tool, as in: xz -dc a.tar.xz | harc convert - a.harc")
	}
	err = hintIf(err, format.ErrNotArchive, "\"harc convert\" reads tar, tar.gz and zip, and other compressed tars through a pipe")
	if errors.Is(err, format.ErrUnsafePath) {
		return err
	}
	return withHint(err, "\"harc unpack --salvage -C NEW-FOLDER\" gets out the files that are intact")
}

// synonyms are what people who come from other tools may type.
func synonyms() map[string]string {
	return map[string]string{
		"create": "pack", "compress": "pack", "add": "pack", "zip": "pack", "c": "pack", "a": "pack",
		"extract": "unpack", "decompress": "unpack", "unzip": "unpack", "x": "unpack",
		"ls": "list", "l": "list", "t": "list", "verify": "test", "check": "test",
		"cf": "pack", "czf": "pack", "cvf": "pack", "xf": "unpack", "xzf": "unpack", "xvf": "unpack", "tf": "list", "tvf": "list",
		"pack -1": "-l 1", "pack -9": "-l 9", "pack -T": "--files-from", "pack -X": "--exclude-from",
		"unpack -d": "-C", "unpack -f": "--overwrite", "unpack --force": "--overwrite", "unpack -o": "--overwrite",
		"unpack -k": "--skip-existing", "unpack -n": "--skip-existing",
	}
}
