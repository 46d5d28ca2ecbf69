package crypt

import (
	"bytes"
	"io"
)

// NeedsPassphrase reports whether a file that starts so is encrypted with a passphrase.
func NeedsPassphrase(start []byte) bool {
	if isArmored(start) {
		start, _ = io.ReadAll(unarmor(bytes.NewReader(start), start)) // It fails where start ends.
	}
	_, stanzas, _ := bytes.Cut(start, []byte("\n"))
	return Starts(start) && bytes.HasPrefix(stanzas, []byte("-> scrypt "))
}
