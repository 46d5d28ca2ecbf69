package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/format"
	"harc/internal/agekey"
	"harc/internal/disk"
	"harc/internal/escape"
	"harc/internal/webaddress"
)

// usage returns the error for a wrong command line, which leads to exitUsage.
func usage(text string) error { return &cmdline.UsageError{Text: text} }

func usagef(format string, args ...any) error { return usage(fmt.Sprintf(format, args...)) }

// usageHint returns the next step after a wrong command line, or "" for any other error.
func usageHint(topic cmdline.Topic, err error) string {
	wrong, isUsageError := errors.AsType[*cmdline.UsageError](err)
	if isUsageError && wrong.Nearest != "" {
		return fmt.Sprintf("did you mean %q?", wrong.Nearest)
	}
	if isUsageError || errors.Is(err, archive.ErrOptions) || errors.Is(err, path.ErrBadPattern) {
		return fmt.Sprintf(`run "%s --help" for usage`, topic.Path())
	}
	return ""
}

// workFinished reports whether the work got to its end, with or without warnings.
func workFinished(err error) bool {
	return err == nil || errors.Is(err, archive.ErrIncomplete)
}

// A hinted error also says what to do next.
type hinted struct {
	error
	hint string
}

func (h hinted) Unwrap() error { return h.error }

// withHint adds a hint to an error that has none, so the first hint wins. It passes nil through.
func withHint(err error, hint string) error {
	_, hasHint := errors.AsType[hinted](err)
	if err == nil || hasHint {
		return err
	}
	return hinted{err, hint}
}

// replaceHint is withHint for a hint that is better than any earlier one.
func replaceHint(err error, hint string) error {
	if earlier, hasHint := errors.AsType[hinted](err); hasHint {
		err = earlier.error
	}
	return withHint(err, hint)
}

// hintIf is withHint for an error of the given kind. It passes others through.
func hintIf(err, kind error, hint string) error {
	if errors.Is(err, kind) {
		return withHint(err, hint)
	}
	return err
}

func hintForce(c *cli.Context, err error) error {
	if c.Bool(forceFlag) {
		return hintIf(err, fs.ErrExist, "--force does not replace that; rename or remove it first")
	}
	return hintIf(err, fs.ErrExist, forceHint)
}

const forceHint = "use --force to replace it"

// hintWriteProtected says how to lift the protection of a file, which --force does not.
func hintWriteProtected(err error) error {
	file, found := errors.AsType[*archive.FileError](err)
	if !found || !errors.Is(err, disk.ErrWriteProtected) {
		return err
	}
	const ownerWrites = 0o200
	if info, statErr := os.Stat(file.Path); statErr == nil && info.Mode()&ownerWrites != 0 {
		return replaceHint(err, "ask its owner for permission to write to it, or work on a copy")
	}
	command := "chmod u+w"
	if onWindows {
		command = "attrib -r"
	}
	return replaceHint(err, "to allow changes, run: "+command+" "+shellWord(file.Path))
}

func hintMemory(err error) error {
	if !errors.Is(err, archive.ErrMemory) {
		return err
	}
	return replaceHint(err, "allow harc more memory; an archive needs less with a lower level, no --best or --dedup, "+
		"and a key in place of a passphrase")
}

func salvageHint(name string) string {
	line := commandLine("unpack", "--salvage", name, "-C", "NEW-FOLDER")
	return fmt.Sprintf(`"%s" gets out the files that are intact`, line)
}

func hideSecrets(message string) string { return webaddress.Hide(agekey.Hide(message)) }

// errorLines returns an error as it is printed. Joined errors get a line each, and no secret is shown.
func errorLines(err error) string {
	var text strings.Builder
	for line := range strings.SplitSeq(hideSecrets(err.Error()), "\n") {
		fmt.Fprintf(&text, "harc: %s\n", escape.Message(line))
	}
	return text.String()
}

// printError prints an error or a warning, and its hint if it has one.
func printError(err error) {
	text := errorLines(err)
	if h, hasHint := errors.AsType[hinted](err); hasHint {
		text += hintLine(h.hint)
	}
	fmt.Fprint(os.Stderr, text)
}

// printHint prints advice that belongs to no error.
func printHint(hint string) { fmt.Fprint(os.Stderr, hintLine(hint)) }

func hintLine(hint string) string {
	return fmt.Sprintf("hint: %s\n", escape.Message(hideSecrets(hint)))
}

// named puts a name in front of an error's text.
func named(name string, err error) error {
	return fmt.Errorf("%s: %w", escape.Name(name), err)
}

// onFile names the file that err is about. It passes nil through.
func onFile(path string, err error) error {
	if err == nil {
		return nil
	}
	if errors.Is(err, fs.ErrExist) {
		return withHint(named(path, fs.ErrExist), forceHint)
	}
	return &archive.FileError{Path: path, Err: disk.Cause(err)}
}

// onArchive names the archive in an error about its contents, and adds the hint that fits.
func onArchive(name string, err error) error {
	if errors.Is(err, archive.ErrRepairable) {
		return hintRepair(name, err)
	}
	// An error may be of several kinds. The first in this list decides.
	faults := []struct {
		kind error
		hint string
	}{
		{archive.ErrNoKey, "-i FILE gives secret keys, and --passphrase-file FILE a passphrase"},
		{archive.ErrWrongPassword, "check the password, with its capitals and any spaces at its ends, or ask the sender for it"},
		{archive.ErrWrongKey, "check the key or passphrase; if it is right, the start of the file is damaged"},
		{format.ErrNewer, "upgrade harc to read it"},
		{archive.ErrSingleFile, `"harc open" makes a file of it, and "harc cat" prints it`},
		{format.ErrNotArchive, "harc reads " + enumerate(readableFormats, "and") + ", and single compressed files"},
		{format.ErrUnsafePath, ""},
		{archive.ErrUnsalvageable, ""},
		{format.ErrTruncated, salvageHint(name)},
		{format.ErrDamaged, salvageHint(name)},
	}
	for _, fault := range faults {
		if !errors.Is(err, fault.kind) {
			continue
		}
		err = named(shownName(name), err)
		if fault.hint == "" {
			return err
		}
		return withHint(err, fault.hint)
	}
	return hintIf(hintNearest(err), archive.ErrNoMatch,
		`paths start at the top of the archive, as "harc list" shows them; `+anyFolderHint)
}

var anyFolderHint = shellWord("**/NAME") + " looks in every folder"
