package main

// This file is for the commands that take several archives.

import (
	"errors"
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/internal/escape"
)

// severalArchives is the ArgsUsage of these commands.
const severalArchives = "ARCHIVE..."

// forEachArchive goes on after an archive has failed, unless the others would fail for the same
// reason, and returns the worst outcome. The subject is what tells the messages of one from those of another.
func forEachArchive(c *cli.Context, names []string, work func(name, subject string) error) error {
	names = withoutLaterVolumes(c.Context, names)
	if len(names) == 1 {
		return work(names[0], "")
	}
	var failed []string
	var incomplete error
	for _, name := range names {
		subject := name
		if isAddress(name) {
			subject = shownName(name)
		}
		err := work(name, subject)
		cancelled := c.Err() != nil
		_, isUsageError := errors.AsType[*cmdline.UsageError](err)
		switch {
		case cancelled || isUsageError || errors.Is(err, archive.ErrOptions):
			return err
		case errors.Is(err, archive.ErrIncomplete):
			incomplete = err
		case err != nil:
			printError(err)
			failed = append(failed, escape.Name(subject))
		}
	}
	if len(failed) > 0 {
		return fmt.Errorf("%d of %d archives failed: %s", len(failed), len(names), strings.Join(failed, ", "))
	}
	return incomplete
}
