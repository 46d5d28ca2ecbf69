package main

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

const filesFromFlag = "files-from"

const aboutPaths = "A PATH is a name, a folder or a glob with **, and starts at the archive's top. Put a glob in quotes. " +
	"If the archive has an entry of exactly that name, the PATH is not read as a glob."

func excludeFlags() []cli.Flag {
	return []cli.Flag{
		cmdline.List("exclude x", "leave out what matches `PATTERN`; may be repeated"),
		cmdline.List("exclude-from", "read patterns to leave out from `FILE`, one a line"),
	}
}

// selectionFlags pick entries of an archive. Their --null is apart, since list has its own.
func selectionFlags() []cli.Flag {
	return append(excludeFlags(), cmdline.Text(filesFromFlag, "read further paths from `FILE`, one a line"))
}

func nullFlag() cli.Flag {
	return cmdline.Switch("null 0", "the paths of --files-from end in NUL, not in a newline")
}

func selection(c *cli.Context, paths []string) (s archive.Selection, err error) {
	if s.Exclude, err = exclusions(c); err != nil {
		return s, err
	}
	listed, err := listedFiles(c)
	s.Paths = slices.Concat(paths, slices.DeleteFunc(listed, func(path string) bool { return path == "" }))
	if err == nil && c.IsSet(filesFromFlag) && len(s.Paths) == 0 {
		// No paths would mean all entries.
		err = onFile(c.String(filesFromFlag), errors.New("lists no path"))
	}
	return s, err
}

// listedFiles returns nil without --files-from.
func listedFiles(c *cli.Context) ([]string, error) {
	if !c.IsSet(filesFromFlag) {
		return nil, nil
	}
	name := c.String(filesFromFlag)
	data, err := readFile(c, name)
	// The --null of list is about its output, so there the list may be of either sort.
	if err != nil || c.Bool("null") && (c.Command.Name != "list" || bytes.HasSuffix(data, []byte{0})) {
		return strings.Split(string(data), "\x00"), err
	}
	return linesOf(name, data)
}

// linesOf returns the lines of a list that are not blank.
func linesOf(name string, data []byte) ([]string, error) {
	lines, err := textfile.Lines(data)
	if err != nil && bytes.HasSuffix(data, []byte{0}) {
		return nil, withHint(onFile(shownName(name), err), "for names that end in NUL, use --files-from with -0")
	}
	return slices.DeleteFunc(lines, func(line string) bool { return strings.TrimSpace(line) == "" }), onFile(shownName(name), err)
}

func exclusions(c *cli.Context) ([]string, error) {
	patterns := c.StringSlice("exclude")
	for _, name := range c.StringSlice("exclude-from") {
		data, err := readFile(c, name)
		if err != nil {
			return nil, err
		}
		lines, err := linesOf(name, data)
		if err != nil {
			return nil, err
		}
		for _, line := range lines {
			// Space around a pattern is invisible, and would quietly make it match nothing.
			pattern := strings.TrimSpace(line)
			if strings.HasPrefix(pattern, "# ") {
				continue
			}
			if !utf8.ValidString(pattern) {
				printError(withHint(onFile(name, fmt.Errorf("the pattern %s is not UTF-8, and matches only names with those very bytes", escape.Name(pattern))),
					"if the list is in a code page, save it as UTF-8"))
			}
			patterns = append(patterns, pattern)
		}
	}
	return patterns, nil
}
