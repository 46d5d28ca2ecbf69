package main

// This file holds the flags that say what pack, add and test take from the disk.

import (
	"os"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
)

func sourceFlags() []cli.Flag {
	return append(excludeFlags(),
		cmdline.Switch("gitignore", "leave out .git and what git ignores"),
		cmdline.Switch("exclude-caches", "leave out the contents of folders that a CACHEDIR.TAG marks"),
		cmdline.Switch("one-file-system", "leave out the contents of folders on which another file system is mounted"),
		cmdline.List(filesFromFlag,
			"take only the paths listed in `FILE`, relative to the one folder named or else the current one"),
		nullSwitch(),
		cmdline.Switch("follow-symlinks", "take what links point to, not the links"),
	)
}

func readSourceFlags(c *cli.Context, opts *archive.PackOptions) (err error) {
	opts.GitIgnore = c.Bool("gitignore")
	opts.ExcludeCaches = c.Bool("exclude-caches")
	opts.OneFileSystem = c.Bool("one-file-system")
	opts.FollowSymlinks = c.Bool("follow-symlinks")
	opts.Exclude, err = exclusions(c)
	if err != nil {
		return err
	}
	if c.Bool(nullFlag) && !c.IsSet(filesFromFlag) {
		return usage("--null needs --files-from")
	}
	opts.Files, _, err = listedPaths(c)
	return err
}

func refuseStdin(sources []string) error {
	if slices.Contains(sources, stdio) {
		return usage("a source cannot be standard input; for a file named -, write ./-")
	}
	return nil
}

// listedFolder returns the folder that the paths of --files-from are relative to if no source is named.
// That is the current folder, unless all paths are absolute and some lie outside it. Then it is the root, as in tar.
func listedFolder(paths []string) string {
	here, _ := os.Getwd() // If it is unknown, every path counts as outside.
	hereResolved, _ := filepath.EvalSymlinks(here)
	folder := "."
	for _, path := range paths {
		if path == "" {
			continue
		}
		if !filepath.IsAbs(path) {
			return "."
		}
		if !isInside(path, here) && !isInside(path, hereResolved) {
			folder = filepath.VolumeName(path) + string(filepath.Separator)
		}
	}
	return folder
}

func isInside(path, folder string) bool {
	relative, err := filepath.Rel(folder, path)
	return err == nil && filepath.IsLocal(relative)
}
