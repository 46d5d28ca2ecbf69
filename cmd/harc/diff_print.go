package main

// This file prints what diff has found.

import (
	"bufio"
	"fmt"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/format"
	"harc/internal/escape"
	"harc/internal/unixmode"
)

func printDifferences(c *cli.Context, w *bufio.Writer, differences []archive.Difference) error {
	asJSON, verbose := c.Bool(jsonFlag), c.Bool(verboseFlag)
	for i := range differences {
		d := &differences[i]
		if !asJSON {
			fmt.Fprintln(w, differenceLine(d, verbose))
		} else if err := printJSON(w, newDifferenceJSON(d)); err != nil {
			return err
		}
	}
	return nil
}

// changeOf returns the letter for the list, and the word for JSON.
func changeOf(d *archive.Difference) (letter, word string) {
	switch {
	case d.Old == nil:
		return "A", "added"
	case d.New == nil:
		return "D", "deleted"
	}
	return "M", "modified"
}

// differenceLine returns a line such as "M a.txt: size (3 -> 5), mode (0644 -> 0600)".
func differenceLine(d *archive.Difference, verbose bool) string {
	letter, _ := changeOf(d)
	line := letter + " " + escape.Listed(d.Path)
	if isFolderOrAbsent(d.Old) && isFolderOrAbsent(d.New) {
		line += "/"
	}
	if !verbose || len(d.In) == 0 {
		return line
	}
	var details []string
	for _, what := range d.In {
		if what != "content" {
			what += fmt.Sprintf(" (%s -> %s)", shownValue(d.Old, what), shownValue(d.New, what))
		}
		details = append(details, what)
	}
	return line + ": " + strings.Join(details, ", ")
}

func isFolderOrAbsent(e *archive.Entry) bool { return e == nil || e.Type == format.Folder }

// shownValue takes a word of archive.Difference.In.
func shownValue(e *archive.Entry, what string) string {
	switch what {
	case "type":
		return e.Type.String()
	case "target":
		return escape.Listed(e.Target)
	case "size":
		return fmt.Sprint(e.Size)
	case "mode":
		return fmt.Sprintf("%04o", unixmode.Bits(e.Mode))
	case "time":
		return e.ModTime.UTC().Format(time.RFC3339Nano)
	}
	return escape.Listed(e.Path)
}

type differenceJSON struct {
	Change    string     `json:"change"`
	Path      string     `json:"path"`
	PathBytes []byte     `json:"path_base64,omitempty"`
	Differs   []string   `json:"differs,omitempty"`
	Old       *stateJSON `json:"old,omitempty"`
	New       *stateJSON `json:"new,omitempty"`
}

// A stateJSON is what one side has at a path.
type stateJSON struct {
	Type        string `json:"type"`
	Size        int64  `json:"size"`
	Mode        string `json:"mode,omitempty"`
	ModTime     string `json:"mtime,omitempty"`
	Target      string `json:"target,omitempty"`
	TargetBytes []byte `json:"target_base64,omitempty"`
}

func newDifferenceJSON(d *archive.Difference) *differenceJSON {
	_, word := changeOf(d)
	return &differenceJSON{
		Change: word, Path: d.Path, PathBytes: bytesUnlessUTF8(d.Path), Differs: d.In,
		Old: newStateJSON(d.Old), New: newStateJSON(d.New),
	}
}

func newStateJSON(e *archive.Entry) *stateJSON {
	if e == nil {
		return nil
	}
	state := &stateJSON{Type: e.Type.String(), Size: e.Size, Target: e.Target, TargetBytes: bytesUnlessUTF8(e.Target)}
	if !e.ModTime.IsZero() { // A folder without an entry has neither, and nor has what cannot be read.
		state.Mode = shownValue(e, "mode")
		state.ModTime = shownValue(e, "time")
	}
	return state
}
