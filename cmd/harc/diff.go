package main

import (
	"bufio"
	"errors"
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/internal/escape"
)

func diffCommand() *cli.Command {
	return &cli.Command{
		Name:      "diff",
		ArgsUsage: "OLD NEW [PATH...]",
		Usage:     "show what differs between two archives, or an archive and a folder",
		Description: "Prints A for each path that was added, D for deleted and M for modified, " +
			"with one line for a whole new or deleted folder. The exit code is 0 only if nothing differs.\n" +
			"It compares types, contents, link targets, permissions and the times of files, as far as both formats hold them. " +
			"A folder's name in front of all paths of an archive is left off if more paths then match.\n" +
			"A PATH is a name, a folder or a glob with **, as diff would print it. It need only be on one side.",
		UsageText: "harc diff monday.harc papers/\n" +
			"harc diff --content proj-1.0.tar.gz proj-1.1.zip src",
		Flags: slices.Concat(
			[]cli.Flag{
				cmdline.Switch("verbose v", "say what differs in each modified entry"),
				cmdline.Switch(jsonFlag, "print one JSON object a line"),
				cmdline.Switch("content", "do not compare permissions and times"),
			},
			selectionFlags(), []cli.Flag{nullSwitch()}, readingFlags(),
			[]cli.Flag{jobsOption(), cmdline.Switch("quiet q", "do not list the differences")},
		),
		Action: diff,
	}
}

func diff(c *cli.Context) error {
	args, err := arguments(c, 2, unlimited)
	if err != nil {
		return err
	}
	if args[0] == stdio && args[1] == stdio {
		return usage("standard input cannot carry both archives")
	}
	opts := archive.DiffOptions{Jobs: workers(c), ContentOnly: c.Bool("content")}
	if opts.Selection, err = selection(c, args[2:]); err != nil {
		return err
	}
	err = withDiffSide(c, args[0], func(before archive.DiffSide) error {
		return withDiffSide(c, args[1], func(after archive.DiffSide) error { return diffSides(c, before, after, opts) })
	})
	return hintIf(hintNearest(err), archive.ErrNoMatch, "give paths as diff prints them; "+anyFolderHint)
}

// withDiffSide opens an archive or a folder, and calls use with it. Only an error about this archive gets its name and hints.
func withDiffSide(c *cli.Context, name string, use func(archive.DiffSide) error) error {
	if name != stdio && isFolder(name) {
		return use(archive.DiffSide{Name: name})
	}
	var otherErr error
	err := wholeArchive(name).read(c, func(in *openArchive) error {
		err := use(archive.DiffSide{Name: in.name, Archive: in.Reader, Keys: in.keys, ZipCharset: in.zipCharset})
		own, isUnexplained := err.(*archive.FileError) //nolint:errorlint // One that is wrapped has been explained already.
		if isUnexplained && own.Path == in.name {
			return own.Err
		}
		otherErr = err
		return nil
	})
	if err != nil {
		return err
	}
	return otherErr
}

func diffSides(c *cli.Context, before, after archive.DiffSide, opts archive.DiffOptions) error {
	status := startStatus(c, nil)
	status.verbose = false // Here that flag is about the list.
	status.quiet = true    // The list is all the summary that is needed.
	opts.Callbacks = status.callbacks()
	before.Keys = status.withRoomToAsk(before.Keys)
	after.Keys = status.withRoomToAsk(after.Keys)
	differences, err := archive.Diff(c.Context, before, after, opts)
	err = status.finish("compared", archive.Summary{}, err)
	if len(differences) == 0 {
		return err
	}
	if !c.Bool(quietFlag) {
		if err := withStdout(func(w *bufio.Writer) error { return printDifferences(c, w, differences) }); err != nil {
			return err
		}
	}
	places := counted(len(differences), "place", "places")
	return fmt.Errorf("%s and %s differ in %s", escape.Name(before.Name), escape.Name(after.Name), places)
}

// hintDiff is for a test that has failed. A file that is an archive may well have been packed, so it is no mistake until then.
func hintDiff(err error, name, against string) error {
	if !errors.Is(err, archive.ErrDiffers) || !isArchiveFile(against) {
		return err
	}
	return withHint(err, "--against takes an archive for a plain file; to compare what two archives hold, use: "+
		commandLine("diff", name, against))
}
