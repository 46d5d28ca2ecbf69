package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/internal/disk"
	"harc/internal/escape"
)

func compareCommand() *cli.Command {
	return &cli.Command{
		Name:      "compare",
		ArgsUsage: "PATH...",
		Usage:     "compare the methods on files or folders",
		Description: "For each file, or each extension in a folder, shows the entropy, " +
			"and each method's size and speed on one core.",
		UsageText: "harc huffman compare book.txt photos/",
		Flags:     []cli.Flag{cmdline.Switch(jsonFlag, "print one JSON object a line")},
		Action:    compare,
	}
}

func compare(c *cli.Context) error {
	paths, err := arguments(c, 1, unlimited)
	if err != nil {
		return err
	}
	bench, err := newBench()
	if err != nil {
		return err
	}
	survey := survey{bench: bench}
	for _, path := range paths {
		if isFolder(path) {
			err = survey.addFolder(c.Context, path)
		} else {
			err = survey.addFile(c.Context, path)
		}
		if err != nil {
			return err
		}
	}
	err = withStdout(func(w *bufio.Writer) error {
		if c.Bool(jsonFlag) {
			return survey.printJSON(w)
		}
		survey.print(w)
		return nil
	})
	if err == nil && survey.incomplete {
		return archive.ErrIncomplete
	}
	return err
}

// A survey collects the comparisons for all arguments.
type survey struct {
	bench      *bench
	results    []*comparisonJSON
	incomplete bool // something in a folder could not be read
}

func (s *survey) addFile(ctx context.Context, path string) error {
	result := newComparison(path)
	s.results = append(s.results, result)
	return s.bench.measureFile(ctx, path, result)
}

// addFolder adds a result for each extension, the largest first. It only warns of what it cannot read.
func (s *survey) addFolder(ctx context.Context, folder string) error {
	byPattern := map[string]*comparisonJSON{}
	resultFor := func(fileName string) *comparisonJSON {
		pattern := "(no extension)"
		if ext := extensionOf(fileName); ext != "" {
			pattern = "*" + ext
		}
		if byPattern[pattern] == nil {
			byPattern[pattern] = newComparison(filepath.Join(folder, pattern))
		}
		return byPattern[pattern]
	}
	// The separator at the end makes the walk follow the folder if that is a symlink.
	err := filepath.WalkDir(folder+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			err = onFile(path, err)
		} else if info, statErr := entry.Info(); statErr != nil || disk.IsRegular(info) { // Opening tells what is wrong.
			err = s.bench.measureFile(ctx, path, resultFor(entry.Name()))
		}
		if err != nil && ctx.Err() == nil {
			printError(err)
			s.incomplete = true
		}
		return ctx.Err()
	})
	largestFirst := slices.SortedFunc(maps.Values(byPattern), func(a, b *comparisonJSON) int {
		return cmp.Or(cmp.Compare(b.Size, a.Size), cmp.Compare(a.Name, b.Name))
	})
	s.results = append(s.results, largestFirst...)
	return err
}

func (s *survey) printJSON(w *bufio.Writer) error {
	for _, result := range s.results {
		if err := printJSON(w, result); err != nil {
			return err
		}
	}
	return nil
}

func (s *survey) print(w *bufio.Writer) {
	for i, result := range s.results {
		if i > 0 {
			fmt.Fprintln(w)
		}
		printComparison(w, result)
	}
}

func printComparison(w *bufio.Writer, result *comparisonJSON) {
	fmt.Fprintf(w, "%s: %s, %d bytes, entropy %.3f bits per byte\n",
		escape.Name(result.Name), counted(result.Files, "file", "files"), result.Size, result.Entropy)
	rows := [][]string{
		{"method", "bytes", "ratio", "enc", "dec"},
		{"", "", "", "MB/s", "MB/s"},
	}
	for _, m := range result.Methods {
		rows = append(rows, []string{
			m.Method,
			fmt.Sprint(m.Size),
			percent(m.Size, result.Size),
			fmt.Sprintf("%.0f", m.EncodeRate),
			fmt.Sprintf("%.0f", m.DecodeRate),
		})
	}
	printColumns(w, "lrrrr", rows)
}
