package main

import (
	"bufio"
	"fmt"
	"io/fs"

	"harc/archive"
	"harc/format"
	"harc/internal/escape"
)

const (
	// maxHeld is how many entries a long listing holds back to fit its columns to them.
	maxHeld = 100_000
	// terabyteDigits is the width of the columns of sizes if they could not be fitted.
	terabyteDigits = 13
	// usualMethodWidth is enough for most names of methods.
	usualMethodWidth = 8
	// encryptedMark follows the method, and so adds no column.
	encryptedMark = "*"
)

// A longListing prints the table of list --long.
type longListing struct {
	w           *bufio.Writer
	needsHeader bool
	// While measuring is set, entries are held back. If the archive ends
	// before maxHeld of them, the columns are made just wide enough for the totals.
	measuring bool
	held      []archive.Entry

	sizeWidth, storedWidth int
	methodWidth            int
	entries, encrypted     int
	total                  fileTotals
}

func newLongListing(w *bufio.Writer) *longListing {
	return &longListing{w: w, sizeWidth: terabyteDigits, storedWidth: terabyteDigits, methodWidth: usualMethodWidth}
}

func (l *longListing) add(e *archive.Entry) error {
	l.entries++
	if e.Encrypted {
		l.encrypted++
	}
	l.total.add(e)
	l.methodWidth = max(l.methodWidth, len(methodColumn(e)))
	l.held = append(l.held, *e)
	if l.measuring && l.entries < maxHeld {
		return nil
	}
	l.measuring = false
	return l.printHeld()
}

// finish takes the error with which reading ended. It prints the entries
// that were read in any case, but the totals only if those were all.
func (l *longListing) finish(readErr error) error {
	if l.measuring {
		l.sizeWidth = len(fmt.Sprint(l.total.Size))
		l.storedWidth = len(fmt.Sprint(l.total.Stored))
	}
	printErr := l.printHeld()
	if printErr == nil && workFinished(readErr) {
		l.startRow("total", fmt.Sprint(l.total.Size), fmt.Sprint(l.total.Stored), l.total.percent(), "", "")
		fmt.Fprintln(l.w, l.counts())
	}
	if readErr != nil {
		return readErr
	}
	return printErr
}

func (l *longListing) counts() string {
	text := counted(l.entries, "entry", "entries")
	if l.encrypted > 0 {
		text += fmt.Sprintf(", %s encrypted (%s)", withCommas(l.encrypted), encryptedMark)
	}
	return text
}

func (l *longListing) printHeld() error {
	held := l.held
	l.held = l.held[:0]
	for i := range held {
		if err := l.printEntry(&held[i]); err != nil {
			return err
		}
	}
	return nil
}

func (l *longListing) printEntry(e *archive.Entry) error {
	name := escape.Listed(e.Path)
	switch e.Type {
	case format.Symlink:
		if e.Target != "" { // A listing does not decrypt it.
			name += " -> " + escape.Listed(e.Target)
		}
	case format.Hardlink:
		name += " link to " + escape.Listed(e.Target)
	}
	var alone fileTotals
	alone.add(e)
	modified := e.ModTime.Format("2006-01-02 15:04")
	l.startRow(modeString(e), fmt.Sprint(e.Size), fmt.Sprint(e.Stored), alone.percent(), methodColumn(e), modified)
	return printName(l.w, e, name, '\n')
}

func methodColumn(e *archive.Entry) string {
	method := "-"
	if e.Type == format.File {
		method = methodName(e)
	}
	if e.Encrypted {
		method += encryptedMark
	}
	return method
}

// startRow prints all but the last column, after the header if that is still due.
func (l *longListing) startRow(mode, size, stored, ratio, method, modified string) {
	if l.needsHeader {
		l.printHeader()
	}
	fmt.Fprintf(l.w, "%-10s %*s %*s ", mode, l.sizeWidth, size, l.storedWidth, stored)
	fmt.Fprintf(l.w, "%6s %-*s %-16s ", ratio, l.methodWidth, method, modified)
}

func (l *longListing) printHeader() {
	l.needsHeader = false
	l.sizeWidth = max(l.sizeWidth, len("size"))
	l.storedWidth = max(l.storedWidth, len("stored"))
	l.startRow("mode", "size", "stored", "ratio", "method", "modified")
	fmt.Fprintln(l.w, "path")
}

var typeLetters = map[format.Type]byte{format.File: '-', format.Folder: 'd', format.Symlink: 'l', format.Hardlink: 'h'}

// specialModes lists the bits that are shown in place of an x, as in drwxrwxrwt.
var specialModes = []struct {
	bit             fs.FileMode
	position        int
	withX, withoutX byte
}{
	{fs.ModeSetuid, 3, 's', 'S'},
	{fs.ModeSetgid, 6, 's', 'S'},
	{fs.ModeSticky, 9, 't', 'T'},
}

// modeString writes a type and a mode as ls and tar do.
func modeString(e *archive.Entry) string {
	text := []byte(e.Mode.Perm().String())
	text[0] = typeLetters[e.Type]
	for _, special := range specialModes {
		if e.Mode&special.bit == 0 {
			continue
		}
		if text[special.position] == 'x' {
			text[special.position] = special.withX
		} else {
			text[special.position] = special.withoutX
		}
	}
	return string(text)
}
