package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"golang.org/x/term"

	"harc/archive"
	"harc/internal/escape"
)

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// terminalWidth returns the columns of f, or 80 if it is no terminal.
func terminalWidth(f *os.File) int {
	width, _, err := term.GetSize(int(f.Fd()))
	if err != nil || width <= 0 {
		return 80
	}
	return width
}

var errNoTerminal = errors.New("there is no terminal to ask on")

// askPassphrase asks for the passphrase of the archive of that name.
func askPassphrase(ctx context.Context, name string) (string, error) {
	passphrase, err := askSecret(ctx, fmt.Sprintf("Passphrase for %s: ", escape.Name(name)))
	if errors.Is(err, errNoTerminal) {
		return "", fmt.Errorf("%w with a passphrase, and %w", archive.ErrNoKey, err)
	}
	return passphrase, err
}

// askKeyPassphrase asks for the passphrase of the SSH key in that file.
func askKeyPassphrase(ctx context.Context, file string) (string, error) {
	passphrase, err := askSecret(ctx, fmt.Sprintf("Passphrase for the key %s: ", escape.Name(file)))
	if errors.Is(err, errNoTerminal) {
		err = onFile(file, fmt.Errorf("has a passphrase of its own, and %w", err))
		return "", withHint(err, "for a script, use a key without a passphrase")
	}
	return passphrase, err
}

// maxTyped is the longest line that every terminal takes. One that is longer may be cut without a word.
const maxTyped = 1000

// askNewPassphrase asks twice, since a slip would make the archive unreadable.
func askNewPassphrase(ctx context.Context) (string, error) {
	first, err := askSecret(ctx, "New passphrase: ")
	if errors.Is(err, errNoTerminal) {
		err = fmt.Errorf("--encrypt needs a passphrase, and %w", err)
		return "", withHint(err, "give --passphrase-file FILE, or encrypt to a key with -r")
	}
	if err != nil {
		return "", err
	}
	if first == "" {
		return "", errors.New("the passphrase is empty")
	}
	if len(first) > maxTyped {
		err := fmt.Errorf("the passphrase has more than %d bytes, which a terminal may cut short", maxTyped)
		return "", withHint(err, "give it with --passphrase-file FILE")
	}
	second, err := askSecret(ctx, "The same again: ")
	if err != nil {
		return "", err
	}
	if second != first {
		return "", errors.New("the two passphrases differ")
	}
	return first, nil
}

// askSecret reads a line without showing it. It opens the terminal itself, since standard input may carry the archive.
func askSecret(ctx context.Context, prompt string) (string, error) {
	keyboard, screen, err := openTerminal()
	if err != nil {
		return "", errNoTerminal
	}
	defer closeAfterReading(keyboard)
	fd := int(keyboard.Fd())
	before, err := term.GetState(fd)
	if err != nil {
		return "", errNoTerminal
	}
	if _, err := screen.WriteString(prompt); err != nil {
		return "", err
	}
	line, readErr := unlessCancelled(ctx, func() ([]byte, error) { return term.ReadPassword(fd) })
	// The user's own newline was not shown.
	_, newlineErr := screen.WriteString("\n")
	// After a signal, ReadPassword is still blocked, and has not turned the echo back on.
	restoreErr := term.Restore(fd, before)
	return string(line), errors.Join(readErr, restoreErr, newlineErr)
}

// openTerminal opens the terminal of this process. The caller closes only the keyboard.
func openTerminal() (keyboard, screen *os.File, err error) {
	if onWindows {
		keyboard, err = os.OpenFile("CONIN$", os.O_RDWR, 0)
		return keyboard, os.Stderr, err
	}
	tty, err := os.OpenFile("/dev/tty", os.O_RDWR, 0)
	return tty, tty, err
}
