package crypt

import (
	"bufio"
	"bytes"
	"io"

	"filippo.io/age/armor"
)

// armorStartSize is how far into a file its armor is looked for.
const armorStartSize = 512

// fromArmor drops the blank space and the byte-order mark that a mail or an editor may have put before the armor.
func fromArmor(start []byte) []byte { return bytes.TrimLeft(start, "\uFEFF \t\r\n") }

// isArmored reports whether a file that starts so is an age file written as text.
func isArmored(start []byte) bool { return bytes.HasPrefix(fromArmor(start), []byte(armor.Header)) }

// unarmor returns the age file in text, whose first bytes are start.
func unarmor(text io.Reader, start []byte) io.Reader {
	return armor.NewReader(skipToArmor(text, start))
}

func skipToArmor(text io.Reader, start []byte) *bufio.Reader {
	buffered := bufio.NewReader(text)
	_, _ = buffered.Discard(len(start) - len(fromArmor(start))) // These bytes have been read before.
	return buffered
}
