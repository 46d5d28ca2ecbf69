package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/internal/escape"
)

func mountCommand() *cli.Command {
	return &cli.Command{
		Name:      "mount",
		ArgsUsage: "ARCHIVE DIR",
		Usage:     "show an archive as a read-only folder",
		Description: "Any program can then read the files in DIR, and only what it reads is unpacked. " +
			"DIR must be empty; if it does not exist, it is made for the time being. " +
			"harc stays in the foreground until Ctrl-C, or until DIR is unmounted. " +
			"It needs FUSE: the package fuse3 on Linux, or macFUSE on macOS.",
		UsageText: "harc mount backup.harc old/",
		Flags:     append(readingFlags(), quietSwitch()),
		Action:    mount,
	}
}

func mount(c *cli.Context) error {
	args, err := arguments(c, 2, 2)
	if err != nil {
		return err
	}
	return wholeArchive(args[0]).read(c, func(in *openArchive) error {
		return withFolder(args[1], func() error { return mountAt(c, in, args[1]) })
	})
}

// withFolder makes the folder for the time of the work, unless something has that name.
func withFolder(dir string, work func() error) error {
	err := os.Mkdir(dir, 0o700)
	if errors.Is(err, fs.ErrExist) {
		return work()
	}
	if err != nil {
		return onFile(dir, err)
	}
	err = work()
	_ = os.Remove(dir) // It holds nothing, and whoever has put it to use meanwhile may keep it.
	return err
}

func mountAt(c *cli.Context, in *openArchive, dir string) error {
	if err := archive.CheckMount(dir); err != nil {
		return err
	}
	fsys, err := archive.OpenReader(c.Context, in.Reader, in.openOptions())
	if err != nil {
		return err
	}
	opts := archive.MountOptions{OnWarning: func(err error) { printError(named(in.name, err)) }}
	if !c.Bool(quietFlag) {
		opts.OnMounted = func() {
			fmt.Fprintf(os.Stderr, "mounted %s at %s; press Ctrl-C to unmount it\n", escape.Name(in.name), escape.Name(dir))
		}
	}
	return errors.Join(fsys.Mount(c.Context, dir, opts), fsys.Close())
}
