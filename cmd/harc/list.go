package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/format"
	"harc/internal/escape"
	"harc/internal/unixmode"
)

func listCommand() *cli.Command {
	return &cli.Command{
		Name: "list", Aliases: []string{"l", "t"}, ArgsUsage: "ARCHIVE [PATH...]", Usage: "list the entries of an archive",
		Description: "Prints one path a line, a folder's with a slash at the end. " +
			"Control characters and backslashes in names are escaped, except under --null.\n" + aboutPaths,
		UsageText: "harc list -l photos.harc\nharc list --json photos.harc '**/*.jpg'",
		Flags: slices.Concat([]cli.Flag{
			cmdline.Switch("long l", "show mode, size, stored size, ratio, method and time, and totals"),
			cmdline.Switch(jsonFlag, "print one JSON object a line"),
			cmdline.Switch("null 0", "print exact names, each ended by NUL"),
			cmdline.Switch("verbose v", "the same as --long"),
		}, selectionFlags(), inputFlags()),
		Action: list,
	}
}

func list(c *cli.Context) error {
	args, err := arguments(c, 1, -1)
	if err != nil {
		return err
	}
	if err := atMostOne(c, "long", jsonFlag, "null"); err != nil {
		return err
	}
	opts := archive.ListOptions{ZipCharset: c.String(charsetFlag), OnWarning: printError}
	if opts.Selection, err = selection(c, args[1:]); err != nil {
		return err
	}
	return hintArchiveFirst(withArchive(c, args[0], func(in *input) error {
		return withStdout(func(w *bufio.Writer) error {
			opts.Keys = in.keys
			each := func(print func(*archive.Entry) error) error {
				_, err := archive.Inspect(c.Context, in.Reader, opts, func(e archive.Entry) error { return print(&e) })
				return err
			}
			switch {
			case c.Bool(jsonFlag):
				return each(func(e *archive.Entry) error { return printJSON(w, newEntryJSON(e)) })
			case c.Bool("null"):
				return each(func(e *archive.Entry) error { return printName(w, e, e.Path, 0) })
			case c.Bool("long") || c.Bool("verbose"):
				return listLong(w, each, in.rewinder() != nil)
			}
			return each(func(e *archive.Entry) error { return printName(w, e, escape.Name(e.Path), '\n') })
		})
	}), "list", args)
}

func printName(w *bufio.Writer, e *archive.Entry, name string, end byte) error {
	line := append(w.AvailableBuffer(), name...)
	if e.Type == format.Folder {
		line = append(line, '/')
	}
	_, err := w.Write(append(line, end))
	return err
}

// measured is how many entries of a file are held back to fit the columns to them.
const measured = 100_000

// listLong leaves room for terabytes in a list that is longer, or comes from a stream.
func listLong(w *bufio.Writer, each func(func(*archive.Entry) error) error, measure bool) error {
	table := longTable{w: w, sizeWidth: 13, storedWidth: 13, header: isTerminal(os.Stdout)}
	var held []archive.Entry
	var total sizes
	entries := 0
	release := func() (err error) {
		for i := 0; i < len(held) && err == nil; i++ {
			err = table.entry(&held[i])
		}
		held, measure = held[:0], false
		return err
	}
	err := each(func(e *archive.Entry) error {
		total.add(e)
		if entries, held = entries+1, append(held, *e); measure && entries < measured {
			return nil
		}
		return release()
	})
	if measure {
		table.sizeWidth, table.storedWidth = len(fmt.Sprint(total.Size)), len(fmt.Sprint(total.Stored))
	}
	if printErr := release(); printErr != nil || err != nil && !errors.Is(err, archive.ErrIncomplete) {
		return cmp.Or(err, printErr)
	}
	table.row("total", fmt.Sprint(total.Size), fmt.Sprint(total.Stored), total.percent(), "", "")
	fmt.Fprintln(w, counted(entries, "entry", "entries"))
	return err
}

type longTable struct {
	w                      *bufio.Writer
	sizeWidth, storedWidth int
	header                 bool // is yet to be printed
}

// row prints all but the last column.
func (t *longTable) row(mode, size, stored, ratio, method, time string) {
	if t.header {
		t.header, t.sizeWidth, t.storedWidth = false, max(t.sizeWidth, len("size")), max(t.storedWidth, len("stored"))
		t.row("mode", "size", "stored", "ratio", "method", "modified")
		fmt.Fprintln(t.w, "path")
	}
	fmt.Fprintf(t.w, "%-10s %*s %*s %6s %-8s %-16s ", mode, t.sizeWidth, size, t.storedWidth, stored, ratio, method, time)
}

func (t *longTable) entry(e *archive.Entry) error {
	method := "-"
	var own sizes
	if own.add(e); e.Type == format.File {
		method = methodName(e)
	}
	t.row(modeString(e), fmt.Sprint(e.Size), fmt.Sprint(e.Stored), own.percent(), method, e.ModTime.Format("2006-01-02 15:04"))
	arrow := [...]string{format.Symlink: " -> ", format.Hardlink: " link to "}[e.Type]
	return printName(t.w, e, escape.Name(e.Path)+arrow+escape.Name(e.Target), '\n')
}

func methodName(e *archive.Entry) string {
	if e.CopyOf != "" {
		return "copy"
	}
	return cmp.Or(e.ForeignMethod, e.Method.String())
}

// modeString writes a mode as ls and tar do.
func modeString(e *archive.Entry) string {
	text := []byte(e.Mode.Perm().String())
	text[0] = "-dlh"[e.Type]
	for i, bit := range []fs.FileMode{fs.ModeSetuid, fs.ModeSetgid, fs.ModeSticky} {
		if x := &text[3*i+3]; e.Mode&bit != 0 && *x == 'x' {
			*x = "sst"[i]
		} else if e.Mode&bit != 0 {
			*x = "SST"[i]
		}
	}
	return string(text)
}

type entryJSON struct {
	Path        string  `json:"path"`
	PathBytes   []byte  `json:"path_base64,omitempty"`
	Type        string  `json:"type"`
	Size        int64   `json:"size"`
	Stored      int64   `json:"stored"`
	Method      string  `json:"method"`
	Mode        string  `json:"mode"`
	ModTime     string  `json:"mtime"`
	Target      string  `json:"target,omitempty"`
	TargetBytes []byte  `json:"target_base64,omitempty"`
	UID         *uint32 `json:"uid,omitempty"`
	GID         *uint32 `json:"gid,omitempty"`
	User        string  `json:"user,omitempty"`
	Group       string  `json:"group,omitempty"`
	CopyOf      string  `json:"copy_of,omitempty"`
}

func newEntryJSON(e *archive.Entry) *entryJSON {
	j := &entryJSON{
		Path: e.Path, PathBytes: exactBytes(e.Path), Type: e.Type.String(), Size: e.Size, Stored: e.Stored,
		Method: methodName(e), CopyOf: e.CopyOf, Mode: fmt.Sprintf("%04o", unixmode.Bits(e.Mode)), ModTime: e.ModTime.UTC().Format(time.RFC3339Nano),
		Target: e.Target, TargetBytes: exactBytes(e.Target),
	}
	if e.Owner != nil {
		j.UID, j.GID, j.User, j.Group = &e.Owner.UID, &e.Owner.GID, e.Owner.User, e.Owner.Group
	}
	return j
}
