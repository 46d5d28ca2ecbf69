// Package keyfile reads the files that hold keys or a passphrase, however an editor saved them.
// No error or warning quotes their content.
package keyfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/internal/agekey"
	"harc/internal/textfile"
)

// ErrEncrypted means that a file of keys is an age file.
var ErrEncrypted = errors.New("is itself encrypted")

var errNoKey = errors.New("holds no key")

func keyLines(data []byte) ([]string, error) {
	if _, encrypted := archive.Detect(data); encrypted {
		return nil, ErrEncrypted
	}
	lines, err := textfile.Lines(data)
	for i, line := range lines {
		lines[i] = strings.TrimSpace(line)
	}
	return lines, err
}

// Identities returns the secret keys in a file. It warns of those of a plugin, which package archive passes over.
func Identities(data []byte, warn func(error)) ([]string, error) {
	lines, err := keyLines(data)
	if err != nil {
		return nil, err
	}
	for i, line := range lines {
		if agekey.IsPlugin(line) {
			warn(fmt.Errorf("line %d %w", i+1, agekey.ErrPlugin))
		}
	}
	keys := agekey.Split(strings.Join(lines, "\n"))
	if len(keys) == 0 {
		return nil, errNoKey
	}
	return keys, nil
}

// Recipients returns the public keys in a file. As age does, it passes over an SSH key of another
// kind with a warning, since a list such as authorized_keys is not written for encryption.
func Recipients(data []byte, warn func(error)) ([]string, error) {
	lines, err := keyLines(data)
	if err != nil {
		return nil, err
	}
	var keys []string
	for i, line := range lines {
		if agekey.IsComment(line) {
			continue
		}
		_, err := agekey.ParsePublic(line)
		switch {
		case err == nil:
			keys = append(keys, line)
		case errors.Is(err, agekey.ErrSSHKind):
			warn(fmt.Errorf("line %d will not open the archive: it %w", i+1, err))
		default:
			return nil, &cmdline.UsageError{Text: fmt.Sprintf("line %d %v", i+1, err)}
		}
	}
	if len(keys) == 0 {
		return nil, errNoKey
	}
	return keys, nil
}

// Passphrase returns the first line of a file. It drops the line's end and a byte-order mark, but keeps spaces.
func Passphrase(data []byte, warn func(error)) (string, error) {
	lines, err := textfile.Lines(data)
	if err != nil {
		return "", err
	}
	if lines[0] == "" {
		return "", errors.New("has no passphrase on its first line")
	}
	switch {
	case slices.ContainsFunc(lines, isKey):
		warn(errors.New("is a file of keys, for -i or -R; as a passphrase, only its first line counts, which may be no secret"))
	case slices.ContainsFunc(lines[1:], hasText):
		warn(errors.New("has more than one line, and only the first is the passphrase"))
	case !utf8.ValidString(lines[0]):
		warn(errors.New("is not in UTF-8, so its passphrase differs from the same letters typed at a terminal"))
	}
	return lines[0], nil
}

func isKey(line string) bool {
	_, err := agekey.ParsePublic(line)
	return err == nil || agekey.HoldsSecret(line)
}

func hasText(line string) bool { return strings.TrimSpace(line) != "" }
