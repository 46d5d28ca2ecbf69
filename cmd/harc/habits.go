package main

// This file recognises command lines that would suit tar, zip or 7-Zip, and suggests harc's own.

import (
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/internal/disk"
	"harc/internal/escape"
)

// synonyms maps what people who come from other tools may type to what harc suggests instead.
func synonyms() map[string]string {
	return map[string]string{
		"create": "pack", "compress": "pack", "zip": "pack",
		"a": "add", "append": "add",
		"extract": "unpack", "decompress": "unpack", "unzip": "unpack", "e": "unpack",
		"ls":     "list",
		"verify": "test", "check": "test",
		"delete": "remove", "rm": "remove", "d": "remove",
		"fix":     "repair",
		"compare": "diff", "cmp": "diff",

		"pack -1":           "-l 1",
		"pack -9":           "-l 9",
		"pack -T":           "--files-from",
		"pack -X":           "--exclude-from",
		"pack -u":           "--update",
		"pack -e":           "--encrypt",
		"pack -p":           "--encrypt",
		"pack --password":   "--passphrase-file",
		"pack --passphrase": "--passphrase-file",

		"open -d": "-C",

		"unpack -d":      "-C",
		"unpack -f":      "--overwrite",
		"unpack --force": "--overwrite",
		"unpack -o":      "--overwrite",
		"unpack -k":      "--skip-existing",
		"unpack -T":      "--files-from",
		"unpack -X":      "--exclude-from",
	}
}

// commandLine writes a command of harc so that it can be pasted into a shell.
func commandLine(command string, args ...string) string {
	line := "harc " + command
	for _, arg := range args {
		line += " " + shellWord(arg)
	}
	return line
}

// shellWord puts text in quotes if a shell would not take it as it is. An address with secrets gets a placeholder.
func shellWord(text string) string {
	if hasSecrets(text) {
		return "ADDRESS"
	}
	return escape.ShellWord(text)
}

func packLine(sources []string, target string) string {
	return commandLine("pack", slices.Concat(sources, []string{target})...)
}

// tarModes are the letters that tell tar what to do, and tarLetters are all that people often give it.
const (
	tarModes   = "cxtru"
	tarLetters = tarModes + "fvzjJap"
)

// hintTarStyle adds harc's command line to the error for one in tar's style, such as "xf a.harc" or "-czf a.harc dir".
func hintTarStyle(err error, args []string) error {
	letters, rest := cutTarLetters(args)
	modeAt := strings.IndexAny(letters, tarModes)
	if modeAt < 0 || len(rest) == 0 {
		return err
	}
	var line string
	switch letters[modeAt] {
	case 'c':
		line = packLine(rest[1:], rest[0])
	case 'r', 'u':
		line = commandLine("add", rest...)
	case 'x':
		line = commandLine("unpack", rest...)
	case 't':
		line = commandLine("list", rest...)
	}
	return withHint(err, "did you mean: "+line)
}

// cutTarLetters joins the leading words that consist of tar's letters. It stops after
// an f, since the next word is then the archive, whatever it consists of.
func cutTarLetters(args []string) (letters string, rest []string) {
	for len(args) > 0 && !strings.Contains(letters, "f") {
		word := strings.TrimPrefix(args[0], "-")
		if strings.Trim(word, tarLetters) != "" {
			break
		}
		letters += word
		args = args[1:]
	}
	return letters, args
}

// startsWithArchive reports whether, going by their names, the first of args is an archive and the last is none.
func startsWithArchive(args []string) bool {
	return namedLikeArchive(args[0]) && !namedLikeArchive(args[len(args)-1])
}

// endsWithArchive is the reverse of startsWithArchive.
func endsWithArchive(args []string) bool {
	return !namedLikeArchive(args[0]) && namedLikeArchive(args[len(args)-1])
}

// hintArchiveLast is for a pack that failed because the archive came first, as for tar and zip, or was forgotten.
func hintArchiveLast(err error, args []string) error {
	const rule = "the last argument names the archive to write; "
	last := args[len(args)-1]
	_, isAboutFile := errors.AsType[*archive.FileError](err)
	mayBeSource := len(args) > 1 && last != stdio && !namedLikeArchive(last)
	if !isAboutFile || !mayBeSource {
		return err
	}
	if startsWithArchive(args) {
		return replaceHint(err, rule+"did you mean: "+packLine(args[1:], args[0]))
	}
	info, statErr := os.Stat(last)
	lastIsInTheWay := statErr == nil && (info.IsDir() || errors.Is(err, os.ErrExist))
	if lastIsInTheWay {
		return withHint(err, rule+"to pack it too: "+packLine(args, "NAME"+extension))
	}
	return err
}

// hintArchiveFirst is for a command that takes the archive first, and failed because it was given last.
func hintArchiveFirst(err error, command string, args []string) error {
	if workFinished(err) || !endsWithArchive(args) {
		return err
	}
	last := len(args) - 1
	name, others := args[last], args[:last]
	if command == "unpack" && len(others) == 1 && isFolder(others[0]) {
		others = []string{"-C", others[0]}
	}
	line := commandLine(command, slices.Concat([]string{name}, others)...)
	return replaceHint(err, "the archive comes first; did you mean: "+line)
}

// refuseRecursionFlag recognises zip's -r. Here that flag takes a key, so it has swallowed the argument after it.
func refuseRecursionFlag(c *cli.Context) error {
	for _, word := range c.StringSlice(recipientFlag) {
		if !isPathRatherThanKey(word) {
			continue
		}
		args := slices.Concat([]string{word}, c.Args().Slice())
		line := commandLine(c.Command.Name, args...)
		if c.Command.Name == "pack" && startsWithArchive(args) {
			line = packLine(args[1:], args[0])
		}
		if isRegularFile(word) && !namedLikeArchive(word) {
			line += "; for a file of keys, use -R"
		}
		err := usagef("-r takes a public key to encrypt to, not %s; folders are always packed whole", escape.Quoted(word))
		return withHint(err, "did you mean: "+line)
	}
	return nil
}

func isPathRatherThanKey(word string) bool {
	if strings.HasPrefix(word, "age1") {
		return false
	}
	_, err := os.Lstat(word)
	return err == nil || namedLikeArchive(word)
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func isRegularFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && disk.IsRegular(info)
}
