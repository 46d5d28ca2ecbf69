package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/format"
	"harc/internal/escape"
)

func infoCommand() *cli.Command {
	return &cli.Command{
		Name: "info", ArgsUsage: "ARCHIVE", Usage: "sum up what an archive holds",
		Description: "Shows the format, any encryption and parity, counts, what deduplication saved, sizes by method and by extension, and the largest files.",
		UsageText:   "harc info project.harc",
		Flags:       append([]cli.Flag{cmdline.Switch(jsonFlag, "print one JSON object")}, inputFlags()...),
		Action: func(c *cli.Context) error {
			args, err := arguments(c, 1, 1)
			if err != nil {
				return err
			}
			return withArchive(c, args[0], func(in *input) error {
				info, err := gatherInfo(c, in)
				if info == nil {
					return err
				}
				return cmp.Or(withStdout(func(w *bufio.Writer) error {
					if c.Bool(jsonFlag) {
						return printJSON(w, info)
					}
					info.print(w)
					return nil
				}), err)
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

	unknown bool // the stored sizes are, as in a compressed tar
}

func (s *sizes) add(e *archive.Entry) {
	if e.Type != format.File {
		return
	}
	s.Files++
	s.Stored += e.Stored
	s.unknown = s.unknown || e.ForeignMethod != "" && e.Stored == 0 && e.Size > 0
	if s.Size += e.Size; s.Size > 0 {
		s.Ratio = float64(s.Stored) / float64(s.Size)
	}
}

func (s *sizes) percent() string {
	if s.unknown {
		return "-"
	}
	return percent(s.Stored, s.Size)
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

	Format     string `json:"format"`
	Encrypted  bool   `json:"encrypted"`
	Parity     int    `json:"parity_percent"`
	Copies     int    `json:"copies"`
	CopiedSize int64  `json:"deduplicated_size"`
}

// extensionOf returns "" for a name without one, such as .gitignore.
func extensionOf(name string) string {
	return strings.ToLower(path.Ext(strings.TrimLeft(path.Base(name), ".")))
}

// gatherInfo also returns what it has gathered with archive.ErrIncomplete.
func gatherInfo(c *cli.Context, in *input) (*infoJSON, error) {
	info := &infoJSON{Largest: []*entryJSON{}}
	methods, extensions := groups{}, groups{}
	opts := archive.ListOptions{Keys: in.keys, ZipCharset: c.String(charsetFlag), OnWarning: printError}
	whole, err := archive.Inspect(c.Context, in.Reader, opts, func(e archive.Entry) error {
		switch info.Entries++; e.Type {
		case format.Folder:
			info.Folders++
		case format.Symlink:
			info.Symlinks++
		case format.Hardlink:
			info.Hardlinks++
		default:
			info.add(&e)
			methods.add(methodName(&e), &e)
			extensions.add(extensionOf(e.Path), &e)
			info.rank(&e)
		}
		if e.CopyOf != "" {
			info.Copies, info.CopiedSize = info.Copies+1, info.CopiedSize+e.Size
		}
		return nil
	})
	if err != nil && !errors.Is(err, archive.ErrIncomplete) {
		return nil, err
	}
	info.Format, info.ArchiveSize, info.Encrypted, info.Parity = string(whole.Container), whole.Size, whole.Encrypted, whole.Parity
	if whole.Container == archive.Harc {
		info.Version = format.Version
	}
	info.Methods, info.Extensions = methods.largestFirst(), extensions.largestFirst()
	return info, err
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
	var rows [][]string
	row := func(applies bool, name, value string) {
		if applies {
			rows = append(rows, []string{name, value})
		}
	}
	row(info.Version == 0, "format", info.Format)
	row(info.Version > 0, "format version", fmt.Sprint(info.Version))
	row(info.Encrypted, "encrypted", "yes, with age")
	row(info.Parity > 0, "parity", fmt.Sprintf("%d%%", info.Parity))
	row(true, "files", count(info.Files))
	row(true, "folders", count(info.Folders))
	row(true, "symlinks", count(info.Symlinks))
	row(true, "hard links", count(info.Hardlinks))
	row(true, "content", byteSize(info.Size))
	row(info.Copies > 0, "deduplicated", fmt.Sprintf("%s saved in %s", byteSize(info.CopiedSize), counted(info.Copies, "copy", "copies")))
	row(true, "archive", fmt.Sprintf("%s (%s)", byteSize(info.ArchiveSize), percent(info.ArchiveSize, info.Size)))
	printColumns(w, "ll", rows)
	if info.Files == 0 {
		return
	}
	printGroups(w, "method", info.Methods)
	printGroups(w, "ext", info.Extensions)
	rows = [][]string{{"size", "stored", "largest files"}}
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
			other.unknown = other.unknown || g.unknown
		}
		list = append(list[:topCount:topCount], other)
	}
	rows := [][]string{{title, "files", "size", "stored", "ratio"}}
	for _, g := range list {
		rows = append(rows, []string{
			cmp.Or(escape.Name(g.Name), "none"), grouped(int64(g.Files)), byteSize(g.Size), byteSize(g.Stored), g.percent(),
		})
	}
	fmt.Fprintln(w)
	printColumns(w, "lrrrr", rows)
}
