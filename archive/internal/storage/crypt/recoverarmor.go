package crypt

import (
	"bufio"
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"

	"filippo.io/age/armor"

	"harc/archive/internal/core/damage"
	"harc/format"
)

// These are the rules by which age reads armor.
const (
	armorLineBytes = 48   // Each line holds so many bytes of the file, but the last may hold fewer.
	maxArmorSpace  = 1023 // blank space after the footer
)

var errArmor = fmt.Errorf("%w, or cut short: its armor is not as age writes it", format.ErrDamaged)

// An armorState says what may come next in intact armor.
type armorState int

const (
	atHeader armorState = iota
	inBody
	atFooter
	pastFooter
)

// A lenientArmor decodes armor line by line, and leaves out the lines that it cannot decode.
// To the search for chunks, those are lost bytes like any others.
type lenientArmor struct {
	text   *bufio.Reader
	faults *damage.Log

	state   armorState
	space   int // bytes after the footer
	faulted bool
	decoded bytes.Buffer
	err     error // what follows decoded
}

// unarmorPastDamage is unarmor that logs a fault where that would stop.
func unarmorPastDamage(text io.Reader, start []byte, faults *damage.Log) io.Reader {
	return &lenientArmor{text: skipToArmor(text, start), faults: faults}
}

func (a *lenientArmor) Read(buf []byte) (int, error) {
	for a.decoded.Len() < len(buf) && a.err == nil {
		a.err = a.readLine()
	}
	if a.decoded.Len() > 0 {
		return a.decoded.Read(buf)
	}
	return 0, a.err
}

func (a *lenientArmor) readLine() error {
	line, err := a.text.ReadSlice('\n')
	if len(line) > 0 {
		a.require(a.take(line))
	}
	if errors.Is(err, bufio.ErrBufferFull) {
		return nil
	}
	if errors.Is(err, io.EOF) {
		a.require(a.state == pastFooter)
	}
	return err
}

// take decodes a line if it can, and reports whether intact armor could have it here.
func (a *lenientArmor) take(raw []byte) bool {
	line := bytes.TrimSuffix(bytes.TrimSuffix(raw, []byte("\n")), []byte("\r"))
	before := a.state
	switch {
	case before == atHeader:
		a.state = inBody
		return string(line) == armor.Header
	case before == pastFooter && len(bytes.TrimSpace(line)) == 0:
		a.space += len(raw)
		return a.space <= maxArmorSpace
	case string(line) == armor.Footer:
		a.state = pastFooter
		return before != pastFooter
	}
	data, err := base64.StdEncoding.Strict().AppendDecode(a.decoded.AvailableBuffer(), bytes.TrimSpace(line))
	if err != nil || len(data) == 0 {
		return false
	}
	a.decoded.Write(data)
	if len(data) < armorLineBytes {
		a.state = atFooter
	}
	isBare := len(line) == base64.StdEncoding.EncodedLen(len(data))
	return before == inBody && len(data) <= armorLineBytes && isBare
}

// require logs one fault for all that is wrong with the armor.
func (a *lenientArmor) require(intact bool) {
	if !intact && !a.faulted {
		a.faulted = true
		_ = a.faults.Note(errArmor) // A log takes every fault.
	}
}
