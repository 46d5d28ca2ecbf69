package main

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"

	"harc/archive"
	"harc/cmd/harc/internal/cli"
	"harc/format"
	"harc/internal/escape"
)

func infoCommand() *cli.Command {
	return &cli.Command{
		Name: "info", ArgsUsage: "ARCHIVE", Usage: "sum up what an archive holds",
		Description: "Shows the format version, counts, sizes by method and by extension, and the largest files.",
		Examples:    "harc info project.harc",
		Flags:       []cli.Flag{cli.Switch(jsonFlag, "print one JSON object")},
		Action: func(c *cli.Call) error {
			args, err := c.Arguments(1, 1)
			if err != nil {
				return err
			}
			return withArchive(c, args[0], func(in *input) error {
				info, err := gatherInfo(c, in)
				if err != nil {
					return err
				}
				return withStdout(func(w *bufio.Writer) error {
					if c.Bool(jsonFlag) {
						return printJSON(w, info)
					}
					info.print(w)
					return nil
				})
			})
		},
	}
}

// topCount is how many extensions and files are shown.
const topCount = 10

type sizes struct {
	Files  int     `json:"files"`
	Size   int64   `json:"size"`
	Stored int64   `json:"stored"`
	Ratio  float64 `json:"ratio"`
}

func (s *sizes) add(e *archive.Entry) {
	if e.Type != format.File {
		return
	}
	s.Files++
	s.Stored += e.Stored
	if s.Size += e.Size; s.Size > 0 {
		s.Ratio = float64(s.Stored) / float64(s.Size)
	}
}

type group struct {
	Name string `json:"name"`
	sizes
}

type groups map[string]*group

func (g groups) add(name string, e *archive.Entry) {
	if g[name] == nil {
		g[name] = &group{Name: name}
	}
	g[name].add(e)
}

func (g groups) largestFirst() []*group {
	list := slices.AppendSeq([]*group{}, maps.Values(g))
	slices.SortFunc(list, func(a, b *group) int { return cmp.Or(cmp.Compare(b.Size, a.Size), cmp.Compare(a.Name, b.Name)) })
	return list
}

type infoJSON struct {
	Version     int   `json:"format_version"`
	ArchiveSize int64 `json:"archive_size"`
	Entries     int   `json:"entries"`
	Folders     int   `json:"dirs"`
	Symlinks    int   `json:"symlinks"`
	Hardlinks   int   `json:"hardlinks"`
	sizes
	Methods    []*group     `json:"methods"`
	Extensions []*group     `json:"extensions"`
	Largest    []*entryJSON `json:"largest"`
}

// extensionOf returns "" for a name without one, such as .gitignore.
func extensionOf(name string) string {
	return strings.ToLower(path.Ext(strings.TrimLeft(path.Base(name), ".")))
}

type byteCounter struct{ n *int64 }

func (c byteCounter) Write(data []byte) (int, error) {
	*c.n += int64(len(data))
	return len(data), nil
}

func gatherInfo(c *cli.Call, in *input) (*infoJSON, error) {
	info := &infoJSON{Version: format.Version, Largest: []*entryJSON{}}
	r := in.Reader
	if stat, err := in.file.Stat(); err == nil && stat.Mode().IsRegular() {
		info.ArchiveSize = stat.Size()
	} else {
		r = io.TeeReader(r, byteCounter{&info.ArchiveSize})
	}
	methods, extensions := groups{}, groups{}
	for e, err := range archive.List(c.Context, r, archive.ListOptions{}) {
		if err != nil {
			return nil, err
		}
		switch info.Entries++; e.Type {
		case format.Folder:
			info.Folders++
		case format.Symlink:
			info.Symlinks++
		case format.Hardlink:
			info.Hardlinks++
		case format.File:
			info.add(&e)
			methods.add(e.Method.String(), &e)
			extensions.add(extensionOf(e.Path), &e)
			info.rank(&e)
		}
	}
	info.Methods, info.Extensions = methods.largestFirst(), extensions.largestFirst()
	return info, nil
}

func (info *infoJSON) rank(e *archive.Entry) {
	place := len(info.Largest)
	for place > 0 && info.Largest[place-1].Size < e.Size {
		place--
	}
	if place < topCount {
		info.Largest = slices.Insert(info.Largest, place, newEntryJSON(e))
		info.Largest = info.Largest[:min(len(info.Largest), topCount)]
	}
}

func (info *infoJSON) print(w *bufio.Writer) {
	count := func(n int) string { return grouped(int64(n)) }
	printColumns(w, "ll", [][]string{
		{"format version", fmt.Sprint(info.Version)},
		{"files", count(info.Files)}, {"folders", count(info.Folders)},
		{"symlinks", count(info.Symlinks)}, {"hard links", count(info.Hardlinks)},
		{"content", byteSize(info.Size)},
		{"archive", fmt.Sprintf("%s (%s)", byteSize(info.ArchiveSize), percent(info.ArchiveSize, info.Size))},
	})
	if info.Files == 0 {
		return
	}
	printGroups(w, "method", info.Methods)
	printGroups(w, "ext", info.Extensions)
	rows := [][]string{{"size", "stored", "largest files"}}
	for _, e := range info.Largest {
		rows = append(rows, []string{byteSize(e.Size), byteSize(e.Stored), escape.Name(cmp.Or(string(e.PathBytes), e.Path))})
	}
	fmt.Fprintln(w)
	printColumns(w, "rrl", rows)
}

func printGroups(w *bufio.Writer, title string, list []*group) {
	if len(list) > topCount {
		other := &group{Name: "other"}
		for _, g := range list[topCount:] {
			other.Files, other.Size, other.Stored = other.Files+g.Files, other.Size+g.Size, other.Stored+g.Stored
		}
		list = append(list[:topCount:topCount], other)
	}
	rows := [][]string{{title, "files", "size", "stored", "ratio"}}
	for _, g := range list {
		rows = append(rows, []string{
			cmp.Or(escape.Name(g.Name), "none"), grouped(int64(g.Files)), byteSize(g.Size), byteSize(g.Stored), percent(g.Stored, g.Size),
		})
	}
	fmt.Fprintln(w)
	printColumns(w, "lrrrr", rows)
}
