package main

// This file holds the flags that open an encrypted archive, and those that encrypt a new one.

import (
	"errors"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/internal/textfile"
)

const (
	identityFlag       = "identity"
	passphraseFlag     = "passphrase-file"
	encryptFlag        = "encrypt"
	recipientFlag      = "recipient"
	recipientsFileFlag = "recipients-file"
)

func keyFlags() []cli.Flag {
	return []cli.Flag{
		cmdline.List("identity i", "open an encrypted archive with the secret keys in `FILE`"),
		cmdline.Text(passphraseFlag, "take the passphrase from the first line of `FILE`, and do not ask"),
	}
}

func encryptionFlags() []cli.Flag {
	return []cli.Flag{
		cmdline.Switch(encryptFlag, "encrypt with a passphrase"),
		cmdline.List("recipient r", "encrypt to the public key `KEY`, as age-keygen prints it; may be repeated"),
		cmdline.List("recipients-file R", "encrypt to the public keys in `FILE`, one a line"),
	}
}

// asksToEncrypt reports whether any of the encryptionFlags was given.
func asksToEncrypt(c *cli.Context) bool {
	return c.Bool(encryptFlag) || c.IsSet(recipientFlag) || c.IsSet(recipientsFileFlag)
}

// readKeys returns what opens the archive of that name. Without a passphrase
// file, the user is asked, but only once the archive turns out to need a passphrase.
func readKeys(c *cli.Context, name string) (archive.Keys, error) {
	identities, err := readKeyFiles(c, identityFlag)
	if err != nil {
		return archive.Keys{}, err
	}
	if !c.IsSet(passphraseFlag) {
		ask := func() (string, error) { return askPassphrase(c.Context, name) }
		return archive.Keys{Identities: identities, Passphrase: ask}, nil
	}
	passphrase, err := passphraseFromFile(c)
	if err != nil {
		return archive.Keys{}, err
	}
	return archive.Keys{Identities: identities, Passphrase: knownPassphrase(passphrase)}, nil
}

func knownPassphrase(passphrase string) func() (string, error) {
	return func() (string, error) { return passphrase, nil }
}

// encryption returns how to encrypt an output. A passphrase file alone asks for
// that too, unless it is there to open an encrypted input.
func encryption(c *cli.Context, inputEncrypted bool) (e archive.Encryption, err error) {
	listed, err := readKeyFiles(c, recipientsFileFlag)
	if err != nil {
		return e, err
	}
	e.Recipients = slices.Concat(c.StringSlice(recipientFlag), listed)

	needsPassphrase := c.Bool(encryptFlag) && len(e.Recipients) == 0
	fileIsForOutput := c.IsSet(passphraseFlag) && (needsPassphrase || !inputEncrypted)
	switch {
	case fileIsForOutput:
		e.Passphrase, err = passphraseFromFile(c)
	case needsPassphrase && !c.Bool(dryRunFlag):
		e.Passphrase, err = askNewPassphrase(c.Context)
	}
	return e, err
}

// readKeyFiles returns the keys in the files that a flag names.
func readKeyFiles(c *cli.Context, flag string) ([]string, error) {
	var keys []string
	for _, name := range c.StringSlice(flag) {
		data, err := readFlagFile(c, name)
		if err != nil {
			return nil, err
		}
		if startsEncrypted(data) {
			err := onFile(name, errors.New("is itself encrypted"))
			return nil, withHint(err, "decrypt it on the way, as in: -i <(age -d FILE)")
		}
		more, err := parseKeyFile(data)
		if err != nil {
			return nil, onFile(name, err)
		}
		keys = append(keys, more...)
	}
	return keys, nil
}

// parseKeyFile returns the lines that are neither blank nor comments. There must be at least one.
func parseKeyFile(data []byte) ([]string, error) {
	lines, err := textfile.Lines(data)
	if err != nil {
		return nil, err
	}
	var keys []string
	for _, line := range lines {
		key := strings.TrimSpace(line)
		if key != "" && !strings.HasPrefix(key, "#") {
			keys = append(keys, key)
		}
	}
	if len(keys) == 0 {
		return nil, errors.New("holds no key")
	}
	return keys, nil
}

// passphraseFromFile returns the file's first line. It drops the line's end and a byte-order mark, but keeps spaces.
func passphraseFromFile(c *cli.Context) (string, error) {
	name := c.String(passphraseFlag)
	data, err := readFlagFile(c, name)
	if err != nil {
		return "", err
	}
	lines, err := textfile.Lines(data)
	if err != nil {
		return "", onFile(name, err)
	}
	if lines[0] == "" {
		return "", onFile(name, errors.New("has no passphrase on its first line"))
	}
	return lines[0], nil
}
