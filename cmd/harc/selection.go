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
	return append(excludeFlags(), cmdline.Text(filesFromFlag, "read further paths from `FILE`, one a line"))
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
	listed, err := listedPaths(c)
	if err != nil {
		return archive.Selection{}, err
	}
	listed = slices.DeleteFunc(listed, func(path string) bool { return path == "" })
	paths = slices.Concat(paths, listed)
	if c.IsSet(filesFromFlag) && len(paths) == 0 {
		// A selection without paths would pick every entry.
		return archive.Selection{}, onFile(c.String(filesFromFlag), errors.New("lists no path"))
	}
	return archive.Selection{Paths: paths, Exclude: patterns}, nil
}

// listedPaths returns the paths of --files-from, of which some may be "". It returns nil only without that flag.
func listedPaths(c *cli.Context) ([]string, error) {
	if !c.IsSet(filesFromFlag) {
		return nil, nil
	}
	name := c.String(filesFromFlag)
	data, err := readFlagFile(c, name)
	if err != nil {
		return nil, err
	}
	splitAtNUL := c.Bool(nullFlag)
	if c.Command.Name == "list" {
		// There, --null is about the output, so the list may be of either kind.
		splitAtNUL = splitAtNUL && endsInNUL(data)
	}
	if splitAtNUL {
		return strings.Split(string(data), "\x00"), nil
	}
	return nonBlankLines(name, data)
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
