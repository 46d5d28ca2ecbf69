package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
	"golang.org/x/term"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/internal/escape"
	"harc/internal/sniff"
	"harc/internal/textfile"
)

const passphraseFlag = "passphrase-file"

func keyFlags() []cli.Flag {
	return []cli.Flag{
		cmdline.List("identity i", "open an encrypted archive with the secret keys in `FILE`"),
		cmdline.Text(passphraseFlag, "take the passphrase from the first line of `FILE`, and do not ask"),
	}
}

// protectionFlags come with keyFlags, whose passphrase also serves for writing.
func protectionFlags() []cli.Flag {
	return []cli.Flag{
		cmdline.Switch("encrypt", "encrypt with a passphrase"),
		cmdline.List("recipient r", "encrypt to the public key `KEY`, as age-keygen prints it; may be repeated"),
		cmdline.List("recipients-file R", "encrypt to the public keys in `FILE`, one a line"),
		cmdline.Number("parity", "store `N` percent of recovery data, with which \"harc repair\" undoes damage"),
	}
}

func parity(c *cli.Context) (int, error) {
	if percent := c.Int("parity"); !c.IsSet("parity") || percent >= 1 && percent <= 100 {
		return percent, nil
	}
	return 0, usage(fmt.Sprintf("--parity must be from 1 to 100 percent, not %d", c.Int("parity")))
}

func encrypts(c *cli.Context) bool {
	return c.Bool("encrypt") || c.IsSet("recipient") || c.IsSet("recipients-file")
}

// keys returns what opens an encrypted archive of that name.
func keys(c *cli.Context, name string) (k archive.Keys, err error) {
	if k.Identities, err = readKeyFiles(c, "identity"); err != nil {
		return k, err
	}
	k.Passphrase = func() (string, error) {
		passphrase, err := ask(c.Context, fmt.Sprintf("Passphrase for %s: ", escape.Name(name)))
		if errors.Is(err, errNoTerminal) {
			err = fmt.Errorf("%w with a passphrase, and %w", archive.ErrNoKey, err)
		}
		return passphrase, err
	}
	if c.IsSet(passphraseFlag) {
		passphrase, err := passphraseFromFile(c)
		k.Passphrase = func() (string, error) { return passphrase, nil }
		return k, err
	}
	return k, nil
}

// encryption returns how to encrypt an output. A passphrase file alone asks for
// that too, unless it is there to open an encrypted input.
func encryption(c *cli.Context, inputEncrypted bool) (e archive.Encryption, err error) {
	if e.Recipients, err = readKeyFiles(c, "recipients-file"); err != nil {
		return e, err
	}
	e.Recipients = slices.Concat(c.StringSlice("recipient"), e.Recipients)
	switch {
	case c.IsSet(passphraseFlag) && !inputEncrypted, c.IsSet(passphraseFlag) && c.Bool("encrypt") && len(e.Recipients) == 0:
		e.Passphrase, err = passphraseFromFile(c)
	case c.Bool("encrypt") && len(e.Recipients) == 0 && !c.Bool(dryRunFlag):
		e.Passphrase, err = askTwice(c.Context)
	}
	return e, err
}

// startsEncrypted reports whether a file's first bytes are those of an age file.
func startsEncrypted(start []byte) bool {
	return sniff.Of(start) == sniff.Age || sniff.Of(start) == sniff.ArmoredAge
}

// readKeyFiles returns the keys in the files that a flag names.
func readKeyFiles(c *cli.Context, flag string) (keys []string, err error) {
	for _, name := range c.StringSlice(flag) {
		data, err := readFile(c, name)
		if err != nil {
			return nil, err
		}
		if startsEncrypted(data) {
			return nil, withHint(onFile(name, errors.New("is itself encrypted")), "decrypt it on the way, as in: -i <(age -d FILE)")
		}
		lines, err := textfile.Lines(data)
		before := len(keys)
		for _, line := range lines {
			if line = strings.TrimSpace(line); line != "" && !strings.HasPrefix(line, "#") {
				keys = append(keys, line)
			}
		}
		if err == nil && len(keys) == before {
			err = errors.New("holds no key")
		}
		if err != nil {
			return nil, onFile(name, err)
		}
	}
	return keys, nil
}

// passphraseFromFile drops the line's end and a byte-order mark, but keeps spaces.
func passphraseFromFile(c *cli.Context) (string, error) {
	name := c.String(passphraseFlag)
	data, err := readFile(c, name)
	if err != nil {
		return "", err
	}
	lines, err := textfile.Lines(data)
	if err == nil && lines[0] == "" {
		err = errors.New("has no passphrase on its first line")
	}
	if err != nil {
		return "", onFile(name, err)
	}
	return lines[0], nil
}

var errNoTerminal = errors.New("there is no terminal to ask on")

func askTwice(ctx context.Context) (string, error) {
	first, err := ask(ctx, "New passphrase: ")
	if errors.Is(err, errNoTerminal) {
		return "", withHint(fmt.Errorf("--encrypt needs a passphrase, and %w", err), "give --passphrase-file FILE, or encrypt to a key with -r")
	}
	if err == nil && first == "" {
		err = errors.New("the passphrase is empty")
	}
	if err != nil {
		return "", err
	}
	second, err := ask(ctx, "The same again: ")
	if err == nil && second != first {
		err = errors.New("the two passphrases differ")
	}
	return first, err
}

// ask reads a line from the terminal without showing it. Standard input may carry the archive.
func ask(ctx context.Context, prompt string) (string, error) {
	device := "/dev/tty"
	if runtime.GOOS == "windows" {
		device = "CONIN$"
	}
	terminal, err := os.OpenFile(device, os.O_RDWR, 0)
	if err != nil {
		return "", errNoTerminal
	}
	fd, screen := int(terminal.Fd()), terminal
	before, err := term.GetState(fd)
	if err != nil {
		_ = terminal.Close() // not used
		return "", errNoTerminal
	}
	if runtime.GOOS == "windows" {
		screen = os.Stderr
	}
	if _, err := screen.WriteString(prompt); err != nil {
		return "", errors.Join(err, terminal.Close())
	}
	line, err := unlessCancelled(ctx, func() ([]byte, error) { return term.ReadPassword(fd) })
	_, echoErr := screen.WriteString("\n")
	return string(line), errors.Join(err, term.Restore(fd, before), echoErr, terminal.Close())
}
