package main

// This file does for arguments what a shell does on Unix, and none does on Windows.

import (
	"context"
	"errors"
	"io/fs"
	"runtime"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"harc/cmd/harc/internal/wildcard"
	"harc/internal/escape"
)

const onWindows = runtime.GOOS == "windows"

// A role says what a wildcard in an argument may stand for.
type role uint8

const (
	notOnDisk role = iota // an output, or a path in an archive
	oneInput
	manyInputs
)

// roleOf goes by the word of ArgsUsage that stands for the argument i of count.
func roleOf(command *cli.Command, i, count int) role {
	words := strings.Fields(command.ArgsUsage)
	word := words[min(i, len(words)-1)]
	if strings.HasSuffix(words[0], "...") && len(words) > 1 { // The last argument is an output.
		switch {
		case count == 1:
			return oneInput
		case i < count-1:
			return manyInputs
		}
		return notOnDisk
	}
	switch {
	case word == "SOURCE...", len(words) == 1 && strings.HasSuffix(word, "..."):
		return manyInputs
	case slices.Contains([]string{"ARCHIVE", "IN", "OLD", "NEW", "DAMAGED", "FILE"}, word):
		return oneInput
	}
	return notOnDisk
}

// expandWildcards returns the arguments as they are on any system but Windows.
func expandWildcards(c *cli.Context, args []string) (expanded []string, err error) {
	if !onWindows {
		return args, nil
	}
	for i, arg := range args {
		paths, err := expandArgument(c.Context, arg, roleOf(c.Command, i, len(args)))
		if err != nil {
			return nil, err
		}
		expanded = append(expanded, paths...)
	}
	return expanded, nil
}

func expandArgument(ctx context.Context, arg string, r role) ([]string, error) {
	if r == notOnDisk || isAddress(arg) {
		return []string{arg}, nil
	}
	if err := refuseQuote(arg); err != nil {
		return nil, err
	}
	if !wildcard.In(arg) {
		return []string{arg}, nil
	}
	paths, err := wildcard.Expand(arg)
	if unreadable, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, onFile(unreadable.Path, err)
	}
	if r == oneInput {
		paths = withoutLaterVolumes(ctx, paths)
	}
	switch {
	case err != nil:
		return nil, onFile(arg, err)
	case len(paths) == 0:
		return nil, onFile(arg, errors.New("matches no file or folder"))
	case len(paths) > 1 && r == oneInput:
		return nil, usagef("%s matches %d names, where one is needed", escape.Name(arg), len(paths))
	}
	for i, path := range paths {
		if path == stdio {
			paths[i] = `.\` + path
		}
	}
	return paths, nil
}
