package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"harc/archive"
	"harc/cmd/harc/internal/cli"
	"harc/internal/escape"
)

const extension = ".harc"

func packCommand() *cli.Command {
	return &cli.Command{
		Name: "pack", ArgsUsage: "SOURCE... [ARCHIVE]", Usage: "pack folders and files into an archive",
		Description: "One folder is stored as its contents; several sources, or a file, under their base names. " +
			"With one argument, the archive is named after it. The archive appears only once it is complete and synced.\n" +
			"A pattern without a slash matches a name at any depth, and any other a path from the archive's top. " +
			"** matches across folders, and a trailing slash matches only folders.",
		Examples: "harc pack photos/ photos.harc\n" +
			"harc pack --level 9 --solid --gitignore project\n" +
			"harc pack -x '*.tmp' -x build/ notes.txt src all.harc\n" +
			"harc pack data - | ssh host harc unpack - -C data",
		Flags: slices.Concat(compressionFlags(), []cli.Flag{
			force(),
			cli.Switch("keep-root", "put the name of a single folder in front of its paths"),
			exclude(),
			cli.List("exclude-from", "read patterns to leave out from `FILE`, one a line"),
			cli.Switch("gitignore", "leave out .git and what git ignores"),
			cli.Text("files-from", "pack only the paths listed in `FILE`, relative to SOURCE or else the current folder"),
			cli.Switch("null 0", "the paths of --files-from end in NUL, not in a newline"),
			cli.Switch("reproducible", "give the same bytes for the same content; times come from $SOURCE_DATE_EPOCH or are zero"),
			cli.Switch("follow-symlinks", "pack what links point to"),
			cli.Switch("owner", "store user and group IDs"),
			cli.Switch("xattrs", "store extended attributes"),
		}, workFlags()),
		Action: pack,
	}
}

func pack(c *cli.Call) error {
	sources, target, err := packArguments(c)
	if err != nil {
		return err
	}
	opts, err := packOptions(c)
	if err != nil {
		return err
	}
	if len(sources) == 0 {
		sources = []string{listedFolder(opts.Files)}
	}
	if kind := containerByExtension(target); kind != "" && kind != archive.Harc {
		printError(withHint(onFile(target, errors.New("will be a harc archive, whatever its name says")),
			fmt.Sprintf("for a real %s, use: harc pack SOURCE - | harc convert - OUT.%[1]s", kind)))
	}
	status := startStatus(c)
	opts.Callbacks = status.callbacks()
	var sum archive.Summary
	if target == stdio {
		sum, err = archive.Pack(c.Context, stdout{os.Stdout}, sources, opts)
	} else {
		sum, err = archive.PackFile(c.Context, target, sources, opts)
	}
	err = status.finish("packed", sum, err)
	// Whoever forgot the archive, or put it first as for tar, must not be sent to --force.
	if _, onDisk := errors.AsType[*archive.FileError](err); onDisk && target != stdio && filepath.Ext(target) != extension &&
		(errors.Is(err, fs.ErrExist) || filepath.Ext(sources[0]) == extension) {
		return withHint(err, "the last argument names the archive to write; --force would replace it")
	}
	return hintForce(err)
}

func packArguments(c *cli.Call) (sources []string, target string, err error) {
	args, err := c.Arguments(1, -1)
	if err != nil {
		return nil, "", err
	}
	if len(args) == 1 && !c.IsSet("files-from") {
		absolute, err := filepath.Abs(args[0])
		if err != nil || filepath.Dir(absolute) == absolute {
			return nil, "", usage(fmt.Sprintf("name the archive for %q", args[0]))
		}
		args = append(args, filepath.Base(absolute)+extension)
	}
	sources, target = args[:len(args)-1], args[len(args)-1]
	if slices.Contains(sources, stdio) {
		return nil, "", usage("a source cannot be standard input; for a file named -, write ./-")
	}
	return sources, target, refuseTerminal(target)
}

// listedFolder returns what a list is relative to if no folder is named: the
// current one or, for absolute paths outside it, the root, as in tar.
func listedFolder(files []string) string {
	here, _ := os.Getwd() // if it is unknown, every path is outside
	folder := "."
	for _, file := range files {
		if file != "" && !filepath.IsAbs(file) {
			return "."
		}
		if rel, err := filepath.Rel(here, file); file != "" && (err != nil || !filepath.IsLocal(rel)) {
			folder = filepath.VolumeName(file) + string(filepath.Separator)
		}
	}
	return folder
}

func packOptions(c *cli.Call) (opts archive.PackOptions, err error) {
	opts = archive.PackOptions{
		Jobs: workers(c), Force: c.Bool(forceFlag), KeepRoot: c.Bool("keep-root"),
		Exclude: c.Strings("exclude"), GitIgnore: c.Bool("gitignore"), FollowSymlinks: c.Bool("follow-symlinks"),
		Owner: c.Bool("owner"), Xattrs: c.Bool("xattrs"), Reproducible: c.Bool("reproducible"),
	}
	if opts.Compression, err = compression(c); err != nil {
		return opts, err
	}
	if epoch := os.Getenv("SOURCE_DATE_EPOCH"); opts.Reproducible && epoch != "" {
		seconds, err := strconv.ParseInt(epoch, 10, 64)
		if err != nil {
			return opts, usage(fmt.Sprintf("SOURCE_DATE_EPOCH must be a number of seconds, not %q", epoch))
		}
		opts.ModTime = time.Unix(seconds, 0)
	}
	for _, name := range c.Strings("exclude-from") {
		patterns, err := readPatterns(c, name)
		if err != nil {
			return opts, err
		}
		opts.Exclude = append(opts.Exclude, patterns...)
	}
	switch {
	case c.IsSet("files-from"):
		opts.Files, err = readList(c, c.String("files-from"), c.Bool("null"))
	case c.Bool("null"):
		err = usage("--null needs --files-from")
	}
	return opts, err
}

func readPatterns(c *cli.Call, name string) (patterns []string, err error) {
	lines, err := readList(c, name, false)
	for _, line := range lines {
		// Space around a pattern is invisible, and would quietly make it match nothing.
		pattern := strings.TrimSpace(line)
		if strings.HasPrefix(pattern, "# ") {
			continue
		}
		if !utf8.ValidString(pattern) {
			printError(withHint(onFile(name, fmt.Errorf("the pattern %s is not UTF-8, and matches only names with those very bytes", escape.Name(pattern))),
				"if the list is in a code page, save it as UTF-8"))
		}
		patterns = append(patterns, pattern)
	}
	return patterns, err
}
