package main

// This file holds the flags that encrypt an output. Which of them is for the output depends on how the input is locked.

import (
	"slices"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/cmd/harc/internal/keyfile"
)

const (
	encryptFlag        = "encrypt"
	recipientFlag      = "recipient"
	recipientsFileFlag = "recipients-file"
)

func encryptionFlags() []cli.Flag {
	return []cli.Flag{
		cmdline.Switch(encryptFlag, "encrypt with a passphrase"),
		cmdline.List("recipient r", "encrypt to the public key `KEY`, from age-keygen or ssh-keygen; may be repeated"),
		cmdline.List("recipients-file R", "encrypt to the public keys in `FILE`, one a line"),
	}
}

func namesRecipients(c *cli.Context) bool {
	return c.IsSet(recipientFlag) || c.IsSet(recipientsFileFlag)
}

// asksToEncrypt reports whether any of the encryptionFlags was given.
func asksToEncrypt(c *cli.Context) bool { return c.Bool(encryptFlag) || namesRecipients(c) }

// asksForPassphrase reports whether the output is to have a passphrase, even if none is given.
func asksForPassphrase(c *cli.Context) bool { return c.Bool(encryptFlag) && !namesRecipients(c) }

// encryption returns how to encrypt an output. A passphrase file alone asks for
// that too, unless it is there to open an input that has a passphrase.
func encryption(c *cli.Context, inputHasPassphrase bool) (e archive.Encryption, err error) {
	e.Recipients = slices.Clone(c.StringSlice(recipientFlag))
	for _, name := range c.StringSlice(recipientsFileFlag) {
		listed, err := readKeyFile(c, recipientsFileFlag, name, keyfile.Recipients)
		if err != nil {
			return e, err
		}
		e.Recipients = append(e.Recipients, listed...)
	}

	fileIsForOutput := c.IsSet(passphraseFlag) && (asksForPassphrase(c) || !inputHasPassphrase)
	switch {
	case fileIsForOutput:
		e.Passphrase, err = passphraseFromFile(c)
	case !asksForPassphrase(c):
	case c.Bool(dryRunFlag):
		e.Passphrase = "unused" // With it, a dry run refuses what the real one would.
	default:
		e.Passphrase, err = askNewPassphrase(c.Context)
	}
	return e, err
}

// keysForChange returns what opens the archive of that name, and how to encrypt its next version.
func keysForChange(c *cli.Context, name string) (keys archive.Keys, e archive.Encryption, err error) {
	keys, err = readKeys(c, name)
	if err != nil {
		return keys, e, err
	}
	start := startOfFile(name)
	hasPassphrase := archive.NeedsPassphrase(start)
	hasRecipients := startsEncrypted(start) && !hasPassphrase
	switch {
	case hasPassphrase && asksForPassphrase(c):
		// The passphrase must open the old archive, so it needs no confirming, and a slip cannot change it.
		e.Passphrase, err = keys.Passphrase()
		keys.Passphrase = knownPassphrase(e.Passphrase)
	case hasRecipients && c.IsSet(passphraseFlag) && c.IsSet(identityFlag) && !asksToEncrypt(c):
		err = usage("the archive is encrypted to keys; to keep those, leave out --passphrase-file, " +
			"and to replace them by the passphrase, add --encrypt")
	default:
		e, err = encryption(c, hasPassphrase)
	}
	return keys, e, err
}
