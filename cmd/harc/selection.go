package main

// This file holds the flags that pick entries of an archive, and reads the lists of paths and patterns that they name.

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/internal/agekey"
	"harc/internal/escape"
	"harc/internal/textfile"
)

const (
	filesFromFlag = "files-from"
	nullFlag      = "null"
)

const aboutPaths = "A PATH is a name, a folder or a glob with **, and starts at the archive's top. Put a glob in quotes. " +
	"If the archive has an entry of exactly that name, the PATH is not read as a glob."

func excludeFlags() []cli.Flag {
	return []cli.Flag{
		cmdline.List("exclude x", "leave out what matches `PATTERN`; may be repeated"),
		cmdline.List("exclude-from", "read patterns to leave out from `FILE`, one a line"),
	}
}

// selectionFlags do not include nullSwitch, since list has a --null with another meaning.
func selectionFlags() []cli.Flag {
	return append(excludeFlags(), cmdline.List(filesFromFlag, "read further paths from `FILE`, one a line; may be repeated"))
}

func nullSwitch() cli.Flag {
	return cmdline.Switch("null 0", "the paths of --files-from end in NUL, not in a newline")
}

// selection returns what the selectionFlags and the paths among the arguments pick.
func selection(c *cli.Context, paths []string) (archive.Selection, error) {
	patterns, err := exclusions(c)
	if err != nil {
		return archive.Selection{}, err
	}
	listed, exact, err := listedPaths(c)
	if err != nil {
		return archive.Selection{}, err
	}
	listed = slices.DeleteFunc(listed, func(path string) bool { return path == "" })
	if c.IsSet(filesFromFlag) && len(paths)+len(listed) == 0 {
		// A selection without paths would pick every entry.
		return archive.Selection{}, onFile(c.StringSlice(filesFromFlag)[0], errors.New("lists no path"))
	}
	if exact {
		return archive.Selection{Paths: paths, Names: listed, Exclude: patterns}, nil
	}
	return archive.Selection{Paths: slices.Concat(paths, listed), Exclude: patterns}, nil
}

// listedPaths returns the paths of every --files-from, of which some may be "". They are nil only
// without that flag. exact says that they were ended by NUL, as programs write names and never globs.
func listedPaths(c *cli.Context) (paths []string, exact bool, err error) {
	for _, name := range c.StringSlice(filesFromFlag) {
		data, err := readFlagFile(c, name)
		if err != nil {
			return nil, false, err
		}
		more := strings.Split(string(data), "\x00")
		// For list, --null is about the output, so the list may be of either kind.
		if c.Bool(nullFlag) && (c.Command.Name != "list" || endsInNUL(data)) {
			exact = true
		} else if more, err = nonBlankLines(name, data); err != nil {
			return nil, false, err
		}
		paths = append(append(paths, more...), "") // Even an empty list is a list.
	}
	return paths, exact, nil
}

func endsInNUL(data []byte) bool { return bytes.HasSuffix(data, []byte{0}) }

// nonBlankLines takes the content of the file of that name.
func nonBlankLines(name string, data []byte) ([]string, error) {
	lines, err := textfile.Lines(data)
	if err != nil {
		err = onFile(shownName(name), err)
		if endsInNUL(data) {
			err = withHint(err, "for names that end in NUL, use --files-from with -0")
		}
		return nil, err
	}
	if slices.ContainsFunc(lines, agekey.HoldsSecret) { // Messages about its lines would show the key.
		return nil, withHint(onFile(shownName(name), errors.New("holds a secret key, and no list")), "-i FILE gives secret keys")
	}
	return slices.DeleteFunc(lines, func(line string) bool { return strings.TrimSpace(line) == "" }), nil
}

// exclusions returns the patterns of --exclude and --exclude-from.
func exclusions(c *cli.Context) ([]string, error) {
	patterns := c.StringSlice("exclude")
	for _, name := range c.StringSlice("exclude-from") {
		more, err := readPatterns(c, name)
		if err != nil {
			return nil, err
		}
		patterns = append(patterns, more...)
	}
	return patterns, nil
}

func readPatterns(c *cli.Context, name string) ([]string, error) {
	data, err := readFlagFile(c, name)
	if err != nil {
		return nil, err
	}
	lines, err := nonBlankLines(name, data)
	if err != nil {
		return nil, err
	}
	var patterns []string
	for _, line := range lines {
		// Space around a pattern is invisible, and would quietly make it match nothing.
		pattern := strings.TrimSpace(line)
		// A comment needs the space, since a name may start with #.
		if strings.HasPrefix(pattern, "# ") {
			continue
		}
		if !utf8.ValidString(pattern) {
			warnOfCodePage(name, pattern)
		}
		patterns = append(patterns, pattern)
	}
	return patterns, nil
}

func warnOfCodePage(name, pattern string) {
	err := fmt.Errorf("the pattern %s is not UTF-8, and matches only names with those very bytes", escape.Name(pattern))
	printError(withHint(onFile(name, err), "if the list is in a code page, save it as UTF-8"))
}
