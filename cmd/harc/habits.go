package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"harc/archive"
)

// synonyms are what people who come from other tools may type.
func synonyms() map[string]string {
	return map[string]string{
		"create": "pack", "compress": "pack", "zip": "pack", "a": "add", "append": "add",
		"extract": "unpack", "decompress": "unpack", "unzip": "unpack", "e": "unpack",
		"ls": "list", "verify": "test", "check": "test", "delete": "remove", "rm": "remove", "d": "remove", "fix": "repair",
		"pack -1": "-l 1", "pack -9": "-l 9", "pack -T": "--files-from", "pack -X": "--exclude-from", "pack -u": "--update",
		"pack -e": "--encrypt", "pack -p": "--encrypt", "pack --password": "--passphrase-file", "pack --passphrase": "--passphrase-file",
		"unpack -d": "-C", "unpack -f": "--overwrite", "unpack --force": "--overwrite", "unpack -o": "--overwrite",
		"unpack -k": "--skip-existing", "unpack -T": "--files-from", "unpack -X": "--exclude-from",
	}
}

// commandLine writes words so that they can be pasted into a shell.
func commandLine(words ...string) string {
	line := "harc"
	for _, word := range words {
		if word == "" || strings.ContainsAny(word, " \t\n'\"\\$`!*?[]{}()<>|&;#~") {
			word = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
		line += " " + word
	}
	return line
}

// hintHabit adds the right command line to the error for one in tar's style,
// such as "xf a.harc" or "-czf a.harc dir".
func hintHabit(err error, args []string) error {
	var letters string
	rest := args
	for len(rest) > 0 && !strings.Contains(letters, "f") && strings.Trim(strings.TrimPrefix(rest[0], "-"), "cxtrufvzjJap") == "" {
		letters, rest = letters+rest[0], rest[1:]
	}
	at := strings.IndexAny(letters, "cxtru")
	if at < 0 || len(rest) == 0 {
		return err
	}
	archive, others := rest[0], rest[1:]
	words := map[byte][]string{
		'c': slices.Concat([]string{"pack"}, others, []string{archive}),
		'u': slices.Concat([]string{"add", archive}, others),
		'r': slices.Concat([]string{"add", archive}, others),
		'x': slices.Concat([]string{"unpack", archive}, others),
		't': slices.Concat([]string{"list", archive}, others),
	}[letters[at]]
	return withHint(err, "did you mean: "+commandLine(words...))
}

// packLine returns the command that packs args, of which the first may be the archive.
func packLine(args []string) string {
	if len(args) > 1 && namedLikeArchive(args[0]) && !namedLikeArchive(args[len(args)-1]) {
		args = append(slices.Clone(args[1:]), args[0])
	}
	return commandLine(append([]string{"pack"}, args...)...)
}

// hintSwapped is for a pack that failed because the archive came first, as for tar and zip, or was forgotten.
func hintSwapped(err error, args []string) error {
	last := args[len(args)-1]
	if _, onDisk := errors.AsType[*archive.FileError](err); !onDisk || last == stdio || namedLikeArchive(last) {
		return err
	}
	if h, ok := errors.AsType[hinted](err); ok && len(args) > 1 && namedLikeArchive(args[0]) {
		err = h.error
	}
	info, statErr := os.Stat(last)
	switch {
	case len(args) > 1 && namedLikeArchive(args[0]):
		return withHint(err, "the last argument names the archive to write; did you mean: "+packLine(args))
	case statErr == nil && len(args) > 1 && (info.IsDir() || errors.Is(err, os.ErrExist)):
		return withHint(err, "the last argument names the archive to write; to pack it too: "+packLine(append(args, "NAME"+extension)))
	}
	return err
}

// refuseRecursionFlag recognises zip's -r, which here takes a key.
func refuseRecursionFlag(command string, recipients, args []string) error {
	for _, word := range recipients {
		if _, err := os.Lstat(word); !strings.HasPrefix(word, "age1") && (err == nil || namedLikeArchive(word)) {
			line := commandLine(slices.Concat([]string{command, word}, args)...)
			if command == "pack" {
				line = packLine(append([]string{word}, args...))
			}
			if info, err := os.Stat(word); err == nil && info.Mode().IsRegular() && !namedLikeArchive(word) {
				line += "; for a file of keys, use -R"
			}
			return withHint(usage(fmt.Sprintf("-r takes a public key to encrypt to, not %q; folders are always packed whole", word)), "did you mean: "+line)
		}
	}
	return nil
}

// hintArchiveFirst is for a command that takes the archive first, and was given it last.
func hintArchiveFirst(err error, command string, args []string) error {
	last := len(args) - 1
	if err == nil || last < 1 || namedLikeArchive(args[0]) || !namedLikeArchive(args[last]) || errors.Is(err, archive.ErrIncomplete) {
		return err
	}
	if h, ok := errors.AsType[hinted](err); ok {
		err = h.error
	}
	words := append([]string{command, args[last]}, args[:last]...)
	if info, statErr := os.Stat(args[0]); command == "unpack" && last == 1 && statErr == nil && info.IsDir() {
		words = []string{command, args[last], "-C", args[0]}
	}
	return withHint(err, "the archive comes first; did you mean: "+commandLine(words...))
}
