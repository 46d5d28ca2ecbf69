package main

import (
	"bufio"
	"context"
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/codec"
	"harc/format"
	"harc/internal/escape"
)

func infoCommand() *cli.Command {
	return &cli.Command{
		Name:      "info",
		ArgsUsage: "ARCHIVE",
		Usage:     "sum up what an archive holds",
		Description: "Shows the format, any encryption and parity, counts, what deduplication saved, " +
			"sizes by method and by extension, and the largest files.",
		UsageText: "harc info project.harc",
		Flags:     append([]cli.Flag{cmdline.Switch(jsonFlag, "print one JSON object")}, readingFlags()...),
		Action:    showInfo,
	}
}

func showInfo(c *cli.Context) error {
	args, err := arguments(c, 1, 1)
	if err != nil {
		return err
	}
	return wholeArchive(args[0]).read(c, func(in *openArchive) error {
		info, readErr := gatherInfo(c.Context, in)
		if !workFinished(readErr) {
			return readErr
		}
		printErr := withStdout(func(w *bufio.Writer) error {
			if c.Bool(jsonFlag) {
				return printJSON(w, info)
			}
			info.print(w)
			return nil
		})
		if printErr != nil {
			return printErr
		}
		return readErr
	})
}

// topCount is how many of the largest files are shown, and how many groups get a row of their own.
const topCount = 10

type infoJSON struct {
	Version     int   `json:"format_version"` // 0 for any format but harc
	ArchiveSize int64 `json:"archive_size"`
	Entries     int   `json:"entries"`
	Folders     int   `json:"dirs"`
	Symlinks    int   `json:"symlinks"`
	Hardlinks   int   `json:"hardlinks"`
	fileTotals
	Methods    []*group     `json:"methods"`
	Extensions []*group     `json:"extensions"`
	Largest    []*entryJSON `json:"largest"`

	Format     string `json:"format"`
	Encrypted  bool   `json:"encrypted"`
	Parity     int    `json:"parity_percent"`
	Copies     int    `json:"copies"`
	CopiedSize int64  `json:"deduplicated_size"`
	// Recompressed is what the sections of that method are smaller than their files.
	Recompressed int64 `json:"recompression_saved"`

	EncryptedEntries int `json:"encrypted_entries,omitempty"`
	isAge            bool
}

// gatherInfo returns a result also with archive.ErrIncomplete.
func gatherInfo(ctx context.Context, in *openArchive) (*infoJSON, error) {
	info := &infoJSON{Largest: []*entryJSON{}}
	byMethod := groups{}
	byExtension := groups{}
	whole, err := archive.Inspect(ctx, in.Reader, in.listOptions(), func(e archive.Entry) error {
		info.count(&e)
		if e.Type == format.File {
			byMethod.add(methodName(&e), &e)
			byExtension.add(extensionOf(e.Path), &e)
			info.keepIfAmongLargest(&e)
		}
		return nil
	})
	if !workFinished(err) {
		return nil, err
	}
	info.Format = string(whole.Container)
	if whole.Container == archive.Harc {
		info.Version = format.Version
	}
	info.ArchiveSize = whole.Size
	info.isAge = whole.Encrypted
	info.Encrypted = whole.Encrypted || info.EncryptedEntries > 0
	info.Parity = whole.Parity
	info.Methods = byMethod.largestFirst()
	info.Extensions = byExtension.largestFirst()
	return info, err
}

func (info *infoJSON) count(e *archive.Entry) {
	info.Entries++
	switch e.Type {
	case format.File:
		info.add(e)
	case format.Folder:
		info.Folders++
	case format.Symlink:
		info.Symlinks++
	case format.Hardlink:
		info.Hardlinks++
	}
	if e.Encrypted {
		info.EncryptedEntries++
	}
	if e.Method == codec.Recompressed && e.CopyOf == "" {
		info.Recompressed += e.Size - e.Stored
	}
	if e.CopyOf != "" {
		info.Copies++
		info.CopiedSize += e.Size
	}
}

// keepIfAmongLargest keeps Largest sorted. Of files of the same size, the earlier comes first.
func (info *infoJSON) keepIfAmongLargest(e *archive.Entry) {
	place := len(info.Largest)
	for place > 0 && info.Largest[place-1].Size < e.Size {
		place--
	}
	if place == topCount {
		return
	}
	info.Largest = slices.Insert(info.Largest, place, newEntryJSON(e))
	if len(info.Largest) > topCount {
		info.Largest = info.Largest[:topCount]
	}
}

func (info *infoJSON) print(w *bufio.Writer) {
	printColumns(w, "ll", info.overview())
	if info.Files == 0 {
		return
	}
	fmt.Fprintln(w)
	printGroups(w, "method", info.Methods)
	fmt.Fprintln(w)
	printGroups(w, "ext", info.Extensions)
	fmt.Fprintln(w)
	printLargest(w, info.Largest)
}

func (info *infoJSON) overview() (rows [][]string) {
	row := func(name, value string) { rows = append(rows, []string{name, value}) }
	if info.Version == 0 {
		row("format", info.Format)
	} else {
		row("format version", fmt.Sprint(info.Version))
	}
	if info.isAge {
		row("encrypted", "yes, with age")
	}
	if info.EncryptedEntries > 0 {
		row("encrypted", counted(info.EncryptedEntries, "entry", "entries")+", with a password")
	}
	if info.Parity > 0 {
		row("parity", fmt.Sprintf("%d%%", info.Parity))
	}
	row("files", withCommas(info.Files))
	row("folders", withCommas(info.Folders))
	row("symlinks", withCommas(info.Symlinks))
	row("hard links", withCommas(info.Hardlinks))
	row("content", byteSize(info.Size))
	if info.Copies > 0 {
		row("deduplicated", fmt.Sprintf("%s saved in %s", byteSize(info.CopiedSize), counted(info.Copies, "copy", "copies")))
	}
	if info.Recompressed > 0 {
		row("recompressed", byteSize(info.Recompressed)+" saved in sections with JPEG or deflate")
	}
	row("archive", fmt.Sprintf("%s (%s)", byteSize(info.ArchiveSize), percent(info.ArchiveSize, info.Size)))
	return rows
}

// printGroups prints the first topCount groups, and the rest as one.
func printGroups(w *bufio.Writer, title string, list []*group) {
	if len(list) > topCount {
		other := &group{Name: "other"}
		for _, g := range list[topCount:] {
			other.merge(g.fileTotals)
		}
		list = slices.Concat(list[:topCount], []*group{other})
	}
	rows := [][]string{{title, "files", "size", "stored", "ratio"}}
	for _, g := range list {
		name := escape.Listed(g.Name)
		if name == "" {
			name = "none"
		}
		rows = append(rows, []string{name, withCommas(g.Files), byteSize(g.Size), byteSize(g.Stored), g.percent()})
	}
	printColumns(w, "lrrrr", rows)
}

func printLargest(w *bufio.Writer, files []*entryJSON) {
	rows := [][]string{{"size", "stored", "largest files"}}
	for _, file := range files {
		rows = append(rows, []string{byteSize(file.Size), byteSize(file.Stored), escape.Listed(file.Path)})
	}
	printColumns(w, "rrl", rows)
}
