package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/escape"
)

func usage(text string) error { return &cmdline.UsageError{Text: text} }

// usageHint returns the next step after a wrong command line, or "" for any other error.
func usageHint(topic cmdline.Topic, err error) string {
	wrong, ok := errors.AsType[*cmdline.UsageError](err)
	switch {
	case ok && wrong.Nearest != "":
		return fmt.Sprintf("did you mean %q?", wrong.Nearest)
	case ok || errors.Is(err, archive.ErrOptions) || errors.Is(err, path.ErrBadPattern):
		return fmt.Sprintf("run \"%s --help\" for usage", topic.Path())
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
func onArchive(name string, err error) error {
	hints := []struct {
		kind error
		hint string
	}{
		{archive.ErrRepairable, "run: " + commandLine("repair", name, "REPAIRED"+extension)},
		{archive.ErrNoKey, "-i FILE gives secret keys, and --passphrase-file FILE a passphrase"},
		{archive.ErrWrongKey, "check the key or passphrase; if it is right, the start of the file is damaged"},
		{format.ErrNewer, "upgrade harc to read it"},
		{format.ErrNotArchive, "harc reads harc, zip and tar, the last also compressed with gzip, zstd, xz or bzip2"},
		{format.ErrUnsafePath, ""},
		{format.ErrTruncated, salvageHint(name)},
		{format.ErrDamaged, salvageHint(name)},
	}
	for _, h := range hints {
		if !errors.Is(err, h.kind) {
			continue
		}
		if err = fmt.Errorf("%s: %w", escape.Name(shownName(name)), err); h.hint != "" {
			err = withHint(err, h.hint)
		}
		return err
	}
	return hintIf(err, archive.ErrNoMatch, "paths start at the top of the archive, as \"harc list\" shows them; '**/NAME' looks in every folder")
}
