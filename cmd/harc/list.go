package main

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/format"
	"harc/internal/accent"
	"harc/internal/escape"
)

const findFlag = "find"

func listCommand() *cli.Command {
	return &cli.Command{
		Name:      "list",
		Aliases:   []string{"l", "t"},
		ArgsUsage: "ARCHIVE [PATH...]",
		Usage:     "list the entries of an archive",
		Description: "Prints one path a line, a folder's with a slash at the end. " +
			"Control characters and backslashes in names are escaped, except under --null.\n" + aboutPaths,
		UsageText: "harc list -l photos.harc\n" +
			"harc list photos.harc --find beach\n" +
			"harc list --json photos.harc '**/*.jpg'",
		Flags: slices.Concat(
			[]cli.Flag{
				cmdline.Switch("long l",
					"show mode, size, stored size, ratio, method and time, and totals; * marks what needs a password"),
				cmdline.Text(findFlag, "list only the paths that contain `TEXT`, ignoring case and accents"),
				cmdline.Switch(jsonFlag, "print one JSON object a line"),
				cmdline.Switch("null 0", "print exact names, each ended by NUL"),
				cmdline.Switch("verbose v", "the same as --long"),
			},
			selectionFlags(), readingFlags(),
		),
		Action: list,
	}
}

func list(c *cli.Context) error {
	args, err := arguments(c, 1, unlimited)
	if err != nil {
		return err
	}
	if err := atMostOne(c, "long", jsonFlag, nullFlag); err != nil {
		return err
	}
	if c.IsSet(findFlag) && c.String(findFlag) == "" {
		return usage("--find needs a text to look for")
	}
	request, err := selectedEntries(c, args)
	if err != nil {
		return err
	}
	return request.read(c, func(in *openArchive) error {
		return withStdout(func(w *bufio.Writer) error { return printListing(c, w, in) })
	})
}

func printListing(c *cli.Context, w *bufio.Writer, in *openArchive) error {
	switch {
	case c.Bool(jsonFlag):
		return eachFound(c, in, func(e *archive.Entry) error { return printJSON(w, newEntryJSON(e)) })
	case c.Bool(nullFlag):
		return eachFound(c, in, func(e *archive.Entry) error { return printName(w, e, e.Path, 0) })
	case c.Bool("long") || c.Bool(verboseFlag):
		listing := newLongListing(w)
		listing.needsHeader = isTerminal(os.Stdout) // A header would trouble scripts.
		listing.measuring = in.canSeek()            // The entries of a stream come slowly, so they are shown at once.
		err := eachFound(c, in, listing.add)
		return listing.finish(err)
	}
	return eachFound(c, in, func(e *archive.Entry) error { return printName(w, e, escape.Listed(e.Path), '\n') })
}

// eachFound is eachEntry for those that pass --find. Like a PATH, that flag fails if it matches nothing.
func eachFound(c *cli.Context, in *openArchive, visit func(*archive.Entry) error) error {
	if !c.IsSet(findFlag) {
		return eachEntry(c.Context, in, visit)
	}
	text := accent.Fold(c.String(findFlag))
	found := false
	err := eachEntry(c.Context, in, func(e *archive.Entry) error {
		name := e.Path
		if e.Type == format.Folder {
			name += "/"
		}
		if !strings.Contains(accent.Fold(name), text) {
			return nil
		}
		found = true
		return visit(e)
	})
	if found || !workFinished(err) {
		return err
	}
	return named(in.name, fmt.Errorf("no path contains %s", escape.Quoted(c.String(findFlag))))
}

func eachEntry(ctx context.Context, in *openArchive, visit func(*archive.Entry) error) error {
	_, err := archive.Inspect(ctx, in.Reader, in.listOptions(), func(e archive.Entry) error { return visit(&e) })
	return err
}

// printName prints the name of an entry, a slash if that is a folder, and the byte that ends the line.
func printName(w *bufio.Writer, e *archive.Entry, name string, end byte) error {
	line := append(w.AvailableBuffer(), name...)
	if e.Type == format.Folder {
		line = append(line, '/')
	}
	line = append(line, end)
	_, err := w.Write(line)
	return err
}

// methodName says how a file's content is stored.
func methodName(e *archive.Entry) string {
	switch {
	case e.CopyOf != "":
		return "copy"
	case e.ForeignMethod != "":
		return e.ForeignMethod
	}
	return e.Method.String()
}
