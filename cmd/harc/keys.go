package main

// This file holds the flags that open an encrypted archive, and reads the files that hold keys and passphrases.

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/cmd/harc/internal/keyfile"
	"harc/internal/agekey"
	"harc/internal/disk"
)

const (
	identityFlag   = "identity"
	passphraseFlag = "passphrase-file"
)

func keyFlags() []cli.Flag {
	return []cli.Flag{
		cmdline.List("identity i", "open an encrypted archive with the secret keys in `FILE`, from age-keygen or ssh-keygen"),
		cmdline.Text(passphraseFlag, "take the passphrase or password from the first line of `FILE`, and do not ask"),
	}
}

// readKeys returns what opens the archive of that name. Without a passphrase
// file, the user is asked, but only once the archive turns out to need a passphrase.
func readKeys(c *cli.Context, name string) (keys archive.Keys, err error) {
	var files []string // for each identity
	for _, file := range c.StringSlice(identityFlag) {
		identities, err := readKeyFile(c, identityFlag, file, keyfile.Identities)
		if err != nil {
			return keys, err
		}
		for _, identity := range identities {
			keys.Identities = append(keys.Identities, withPublicKey(identity, file))
			files = append(files, file)
		}
	}
	keys.IdentityPassphrase = func(index int) (string, error) { return askKeyPassphrase(c.Context, shownName(files[index])) }
	if !c.IsSet(passphraseFlag) {
		keys.Passphrase = func() (string, error) { return askPassphrase(c.Context, name) }
		return keys, nil
	}
	passphrase, err := passphraseFromFile(c)
	keys.Passphrase = knownPassphrase(passphrase)
	return keys, err
}

// withPublicKey adds to an SSH key the .pub file beside it, if there is one. A locked key in the old format needs that.
func withPublicKey(identity, file string) string {
	if !agekey.IsPEM(identity) || !isRegularFile(file+".pub") {
		return identity
	}
	public, _ := os.ReadFile(file + ".pub") // A key that cannot do without will say so.
	return identity + "\n" + string(public)
}

func knownPassphrase(passphrase string) func() (string, error) {
	return func() (string, error) { return passphrase, nil }
}

// noteUnanswered returns a form of ask that notes if there was nobody to ask.
func noteUnanswered(ask func() (string, error), unanswered *bool) func() (string, error) {
	return func() (string, error) {
		passphrase, err := ask()
		*unanswered = errors.Is(err, errNoTerminal)
		return passphrase, err
	}
}

func passphraseFromFile(c *cli.Context) (string, error) {
	return readKeyFile(c, passphraseFlag, c.String(passphraseFlag), keyfile.Passphrase)
}

// keyWarnings holds those that have been printed. A file is parsed again for each archive, and for the output.
var keyWarnings = map[string]bool{}

// readKeyFile reads the file of that name, which was given to a flag.
func readKeyFile[T string | []string](
	c *cli.Context, flag, name string, parse func(data []byte, warn func(error)) (T, error),
) (content T, err error) {
	data, err := readFlagFile(c, name)
	if err != nil && mayBeSecret(flag, name) {
		err = fmt.Errorf("the file given to --%s: %w", flag, disk.Cause(errors.Unwrap(err)))
		return content, withHint(err, "give the name of a file; what you gave is not shown, in case it is the secret itself")
	}
	if err != nil {
		return content, err
	}
	content, err = parse(data, func(warning error) {
		warning = onFile(shownName(name), warning)
		if !keyWarnings[warning.Error()] {
			keyWarnings[warning.Error()] = true
			printError(warning)
		}
	})
	err = onFile(shownName(name), err)
	return content, hintIf(err, keyfile.ErrEncrypted, "decrypt it on the way, as in: -i <(age -d FILE)")
}

// mayBeSecret reports whether a flag may have been given a key or a passphrase in place of its file.
func mayBeSecret(flag, name string) bool {
	if name == stdio || disk.Exists(name) {
		return false
	}
	if agekey.HoldsSecret(name) {
		return true
	}
	folder := filepath.Dir(name)
	if folder != "." && isFolder(folder) || hasExtension(name, ".txt", ".key", ".pub") {
		return false
	}
	return flag == passphraseFlag || strings.Contains(name, " ")
}
