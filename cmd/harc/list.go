package main

import (
	"bufio"
	"fmt"
	"io/fs"
	"time"

	"harc/archive"
	"harc/cmd/harc/internal/cli"
	"harc/format"
	"harc/internal/escape"
	"harc/internal/unixmode"
)

func listCommand() *cli.Command {
	return &cli.Command{
		Name: "list", ArgsUsage: "ARCHIVE [PATH...]", Usage: "list the entries of an archive",
		Description: "Prints one path a line, a folder's with a slash at the end. " +
			"Control characters and backslashes in names are escaped, except under --null.\n" + aboutPaths,
		Examples: "harc list -l photos.harc\nharc list --json photos.harc '**/*.jpg'",
		Flags: []cli.Flag{
			cli.Switch("long l", "show mode, size, stored size, ratio, method and time, and totals"),
			cli.Switch(jsonFlag, "print one JSON object a line"),
			cli.Switch("null 0", "print exact names, each ended by NUL"),
			exclude(),
			cli.Switch("verbose v", "the same as --long"),
		},
		Action: list,
	}
}

func list(c *cli.Call) error {
	args, err := c.Arguments(1, -1)
	if err != nil {
		return err
	}
	if err := atMostOne(c, "long", jsonFlag, "null"); err != nil {
		return err
	}
	return withArchive(c, args[0], func(in *input) error {
		return withStdout(func(w *bufio.Writer) error {
			each := func(print func(*archive.Entry) error) error {
				for entry, err := range archive.List(c.Context, in.Reader, archive.ListOptions{Selection: selection(c, args[1:])}) {
					if err == nil {
						err = print(&entry)
					}
					if err != nil {
						return err
					}
				}
				return nil
			}
			switch {
			case c.Bool(jsonFlag):
				return each(func(e *archive.Entry) error { return printJSON(w, newEntryJSON(e)) })
			case c.Bool("null"):
				return each(func(e *archive.Entry) error { return printName(w, e, e.Path, 0) })
			case c.Bool("long") || c.Bool("verbose"):
				return listLong(w, each, in.rewinder())
			}
			return each(func(e *archive.Entry) error { return printName(w, e, escape.Name(e.Path), '\n') })
		})
	})
}

func printName(w *bufio.Writer, e *archive.Entry, name string, end byte) error {
	line := append(w.AvailableBuffer(), name...)
	if e.Type == format.Folder {
		line = append(line, '/')
	}
	_, err := w.Write(append(line, end))
	return err
}

// listLong measures its columns in a first pass. From a stream, it leaves room for terabytes.
func listLong(w *bufio.Writer, each func(func(*archive.Entry) error) error, rewind func() error) error {
	sizeWidth, storedWidth := 13, 13
	var total sizes
	if rewind != nil {
		if err := each(func(e *archive.Entry) error { total.add(e); return nil }); err != nil {
			return err
		}
		if err := rewind(); err != nil {
			return err
		}
		sizeWidth, storedWidth = len(fmt.Sprint(total.Size)), len(fmt.Sprint(total.Stored))
	}
	row := func(mode, size, stored, ratio, method, time string) {
		fmt.Fprintf(w, "%-10s %*s %*s %6s %-8s %-16s ", mode, sizeWidth, size, storedWidth, stored, ratio, method, time)
	}
	entries, total := 0, sizes{}
	err := each(func(e *archive.Entry) error {
		method := "-"
		if e.Type == format.File {
			method = e.Method.String()
		}
		row(modeString(e), fmt.Sprint(e.Size), fmt.Sprint(e.Stored), percent(e.Stored, e.Size), method, e.ModTime.Format("2006-01-02 15:04"))
		entries++
		total.add(e)
		arrow := [...]string{format.Symlink: " -> ", format.Hardlink: " link to "}[e.Type]
		return printName(w, e, escape.Name(e.Path)+arrow+escape.Name(e.Target), '\n')
	})
	if err == nil {
		row("total", fmt.Sprint(total.Size), fmt.Sprint(total.Stored), percent(total.Stored, total.Size), "", "")
		fmt.Fprintln(w, counted(entries, "entry", "entries"))
	}
	return err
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
}

func newEntryJSON(e *archive.Entry) *entryJSON {
	j := &entryJSON{
		Path: e.Path, PathBytes: exactBytes(e.Path), Type: e.Type.String(), Size: e.Size, Stored: e.Stored,
		Method: e.Method.String(), Mode: fmt.Sprintf("%04o", unixmode.Bits(e.Mode)), ModTime: e.ModTime.UTC().Format(time.RFC3339Nano),
		Target: e.Target, TargetBytes: exactBytes(e.Target),
	}
	if e.Owner != nil {
		j.UID, j.GID = &e.Owner.UID, &e.Owner.GID
	}
	return j
}
