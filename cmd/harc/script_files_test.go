package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"filippo.io/age"
	"github.com/rogpeppe/go-internal/testscript"

	"harc/format"
	"harc/internal/testkit/forge"
	"harc/internal/testkit/rartest"
	"harc/internal/testkit/sample"
)

func writeFile(ts *testscript.TestScript, name string, data []byte) {
	ts.Check(os.WriteFile(ts.MkAbs(name), data, 0o644))
}

// prose FILE SIZE writes text. Files of the same size are identical.
func prose(ts *testscript.TestScript, _ bool, args []string) {
	writeFile(ts, args[0], sample.Prose(1, number(ts, args[1])))
}

// noise FILE SIZE writes bytes that do not compress. Files of the same size are identical.
func noise(ts *testscript.TestScript, _ bool, args []string) {
	writeFile(ts, args[0], sample.Noise(1, number(ts, args[1])))
}

// unescape FILE TEXT writes a text that has Go's escapes.
func unescape(ts *testscript.TestScript, _ bool, args []string) {
	text, err := strconv.Unquote(`"` + args[1] + `"`)
	ts.Check(err)
	writeFile(ts, args[0], []byte(text))
}

// lines FILE LINE... writes a text.
func lines(ts *testscript.TestScript, _ bool, args []string) {
	writeFile(ts, args[0], []byte(strings.Join(args[1:], "\n")+"\n"))
}

// forge KIND FILE writes an archive that harc would not write.
func forgeArchive(ts *testscript.TestScript, _ bool, args []string) {
	var data []byte
	switch args[0] {
	case "newer": // in a later version of the format
		data = forge.Header(format.Version + 1)
	case "escaping": // with a path that leads out of the destination
		data = forge.Archive(forge.Record{Type: byte(format.File), Path: "../outside"})
	case "cp866": // a zip with one file, whose name is "да" in that character set
		data = oldZip(ts, "\xa4\xa0", "yes\n")
	case "rar": // solid, in the volumes NAME.part1.rar and NAME.part2.rar
		forgeRAR(ts, args[1])
		return
	case "unended": // a tar with the file f, and without the blocks that mark its end
		data = unendedTar(ts, "f", "text\n")
	default:
		ts.Fatalf("unknown kind of archive %q", args[0])
	}
	writeFile(ts, args[1], data)
}

func forgeRAR(ts *testscript.TestScript, name string) {
	archive := rartest.Archive{Solid: true, VolumeSize: 240, Entries: []rartest.Entry{
		{Name: "d/a", Content: "first\n", Compress: true},
		{Name: "d/b", Content: "second\n", Compress: true},
		{Name: "d/hard", Content: "d/a", Link: rartest.Hardlink},
		{Name: "d/copy", Content: "d/b", Link: rartest.Copy},
		{Name: "d/locked", Content: "hidden\n", Password: "sesame"},
	}}
	for i, volume := range archive.Volumes() {
		writeFile(ts, fmt.Sprintf("%s.part%d.rar", name, i+1), volume)
	}
}

func oldZip(ts *testscript.TestScript, name, content string) []byte {
	var data bytes.Buffer
	w := zip.NewWriter(&data)
	file, err := w.CreateHeader(&zip.FileHeader{Name: name, NonUTF8: true})
	ts.Check(err)
	_, err = io.WriteString(file, content)
	ts.Check(err)
	ts.Check(w.Close())
	return data.Bytes()
}

func unendedTar(ts *testscript.TestScript, name, content string) []byte {
	var data bytes.Buffer
	w := tar.NewWriter(&data)
	ts.Check(w.WriteHeader(&tar.Header{Name: name, Mode: 0o644, Size: int64(len(content))}))
	_, err := io.WriteString(w, content)
	ts.Check(err)
	ts.Check(w.Flush())
	return data.Bytes()
}

// damage flip|cut|wipe FILE flips a bit in the middle of a file, cuts it off there, or zeroes its second quarter.
func damage(ts *testscript.TestScript, _ bool, args []string) {
	data := []byte(ts.ReadFile(args[1]))
	middle := len(data) / 2
	switch args[0] {
	case "flip":
		data[middle] ^= 1
	case "cut":
		data = data[:middle]
	case "wipe":
		clear(data[middle/2 : middle])
	default:
		ts.Fatalf("unknown damage %q", args[0])
	}
	writeFile(ts, args[1], data)
}

// seal FILE PASSPHRASE encrypts a file in place. It sets scrypt's work factor so low that opening
// the file costs nothing, whereas a file that harc has encrypted takes about a second.
func seal(ts *testscript.TestScript, _ bool, args []string) {
	recipient, err := age.NewScryptRecipient(args[1])
	ts.Check(err)
	recipient.SetWorkFactor(1)
	var sealed bytes.Buffer
	w, err := age.Encrypt(&sealed, recipient)
	ts.Check(err)
	_, err = io.WriteString(w, ts.ReadFile(args[0]))
	ts.Check(err)
	ts.Check(w.Close())
	writeFile(ts, args[0], sealed.Bytes())
}

// holds DIR NAME... checks that a folder holds these names and no others.
func holds(ts *testscript.TestScript, _ bool, args []string) {
	entries, err := os.ReadDir(ts.MkAbs(args[0]))
	ts.Check(err)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	got := strings.Join(names, " ")
	want := strings.Join(args[1:], " ")
	if got != want {
		ts.Fatalf("%s holds %q, want %q", args[0], got, want)
	}
}

// smaller A B checks that the file A is smaller than the file B.
func smaller(ts *testscript.TestScript, _ bool, args []string) {
	a, b := len(ts.ReadFile(args[0])), len(ts.ReadFile(args[1]))
	if a >= b {
		ts.Fatalf("%s has %d bytes, and %s only %d", args[0], a, args[1], b)
	}
}
