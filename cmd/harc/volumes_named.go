package main

// This file is for a shell's *, which names every volume of a split archive, although the first stands for all.

import (
	"context"
	"errors"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"

	"harc/archive"
	"harc/internal/volumename"
)

var (
	// rarPart matches NAME.part01.rar and NAME.part1of3.rar.
	rarPart = lazyPattern(`(?is)^(.+)\.part0*(\d+)(?:of\d+)?\.rar$`)
	// letteredPart matches NAME.z01 of a zip and NAME.r00 of an old RAR, whose letters go on from r.
	letteredPart = lazyPattern(`(?is)^(.+)\.([r-z])\d{2,}$`)
)

// lazyPattern spares the start of every command the compiling.
func lazyPattern(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

// withoutRARPart turns NAME.part01.rar into NAME.rar.
func withoutRARPart(name string) string { return rarPart().ReplaceAllString(name, "$1.rar") }

// withoutLaterVolumes drops those whose first volume is named too. A file that only has the name of a volume stays.
func withoutLaterVolumes(ctx context.Context, names []string) []string {
	named := map[string]bool{}
	firstParts := map[string]bool{}
	for _, name := range names {
		named[name] = true
		if part := rarPart().FindStringSubmatch(name); part != nil && part[2] == "1" {
			firstParts[part[1]] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		if base, number, ok := volumename.Parse(name); ok {
			return number > 1 && named[volumename.Of(base, 1)] && errors.Is(whyUnlistable(ctx, name), archive.ErrSplit)
		}
		if part := rarPart().FindStringSubmatch(name); part != nil {
			return part[2] != "1" && firstParts[part[1]] && isLaterRAR(ctx, name)
		}
		if part := letteredPart().FindStringSubmatch(name); part != nil {
			return named[part[1]+mainEnding(part[2])]
		}
		return false
	})
}

// mainEnding returns the ending of the file that stands for the volumes whose endings start with that letter.
func mainEnding(letter string) string {
	ending := ".rar"
	if strings.EqualFold(letter, "z") {
		ending = ".zip"
	}
	if letter == strings.ToUpper(letter) {
		return strings.ToUpper(ending)
	}
	return ending
}

// isLaterRAR believes the name of a file whose headers are encrypted, or else each volume would ask for the password.
func isLaterRAR(ctx context.Context, name string) bool {
	err := whyUnlistable(ctx, name)
	return errors.Is(err, archive.ErrSplit) || errors.Is(err, archive.ErrNoKey)
}

// whyUnlistable returns the error, if any, with which the listing of a file starts when there are no keys.
func whyUnlistable(ctx context.Context, name string) error {
	if !isRegularFile(name) {
		return nil // Looking would use up a pipe.
	}
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	defer closeAfterReading(file)
	for _, err := range archive.List(ctx, file, archive.ListOptions{}) {
		return err
	}
	return nil
}
