package main

// This file holds what the commands know of split archives. Package archive finds and joins their volumes.

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/internal/disk"
	"harc/internal/volumename"
)

const splitFlag = "split"

func splitOption() cli.Flag {
	return cmdline.Text(splitFlag, "write volumes of `SIZE`, such as 700M or 4GB, with .001, .002 and so on after the name")
}

// volumeSize returns 0 if the archive is not to be split.
func volumeSize(c *cli.Context) (int64, error) {
	if !c.IsSet(splitFlag) {
		return 0, nil
	}
	return parseSize(c.String(splitFlag))
}

// firstWritten returns the file with which the archive of that name will start.
func firstWritten(c *cli.Context, name string) string {
	if !c.IsSet(splitFlag) || name == stdio {
		return name
	}
	return volumename.Of(name, 1)
}

// archiveFile returns the file to open for an archive's name. If no file has that name, but it is
// that of a split archive as a whole or of its lost first volume, that is the first volume that is there.
func archiveFile(name string) string {
	if name == stdio || disk.Exists(name) {
		return name
	}
	base := withoutFirstNumber(name)
	numbers := volumename.Numbers(base)
	if len(numbers) == 0 {
		return name
	}
	first := volumename.Of(base, numbers[0])
	if !isFileWithContent(first) {
		return name
	}
	standsInForAnother := numbers[0] > 1 || base != name
	if standsInForAnother && startsArchive(first) {
		return name // It is likely an archive of its own, and not the one that was asked for.
	}
	return first
}

func startsArchive(name string) bool {
	format, encrypted := archive.Detect(startOfFile(name))
	return format != "" || encrypted
}

func withoutFirstNumber(name string) string {
	if base, number, ok := volumename.Parse(name); ok && number <= 1 {
		return base
	}
	return name
}

// withoutVolumeNumber keeps a number that is all the ending a name has, as in backup.2024.
func withoutVolumeNumber(name string) string {
	base, _, _ := volumename.Parse(name)
	if namedLikeArchive(base) || namedLikeSingleFile(base) {
		return base
	}
	return name
}

// isLaterVolume goes by the name, and by the start of what would be the first volume.
func isLaterVolume(name string) bool {
	base, number, ok := volumename.Parse(name)
	return ok && number > 1 && startsArchive(volumename.Of(base, 1))
}

// looksLikeVolume is for a file that is no archive on its own, and that the command is about to replace.
func looksLikeVolume(c *cli.Context, name string) bool {
	second := volumename.Of(withoutFirstNumber(name), 2)
	isFirst := name != withoutFirstNumber(name) && startsArchive(name) && disk.Exists(second)
	return isLaterVolume(name) || isFirst && !c.IsSet(splitFlag)
}

// hintSplit tells how to get around the refusal to change a split archive.
func hintSplit(err error) error {
	file, found := errors.AsType[*archive.FileError](err)
	if !found || !errors.Is(err, archive.ErrSplit) {
		return err
	}
	return withSplitHint(err, file.Path)
}

func withSplitHint(err error, volume string) error {
	base, _, ok := volumename.Parse(volume)
	first := volumename.Of(base, 1)
	if !ok {
		base, first = "NAME"+extension, volume
	}
	return withHint(err, fmt.Sprintf(`to replace all volumes, write to %s with --split SIZE and --force; "%s" joins them`,
		shellWord(base), commandLine("convert", first, "JOINED"+extension)))
}

// wroteVolumes returns the part of a summary that tells of new volumes, or "".
func wroteVolumes(count int) string {
	if count == 0 {
		return ""
	}
	return "; wrote " + counted(count, "volume", "volumes")
}
