package huffman

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"harc/internal/textfile"
)

const (
	// maxBits is beyond any code that Build gives: that would take 27 TB of input.
	maxBits = 64
	// maxTableText allows for comments in any encoding.
	maxTableText = 1 << 20
	// noBits is how the empty code is written.
	noBits = "-"
)

// SymbolName returns a byte as one visible word: the character itself, an escape
// such as \n or \x00, or "space".
func SymbolName(symbol byte) string {
	switch {
	case symbol == ' ':
		return "space"
	case symbol > ' ' && symbol < 0x7F:
		return string(symbol)
	case symbol > 0x7F:
		return fmt.Sprintf(`\x%02x`, symbol)
	}
	return strings.Trim(strconv.QuoteRune(rune(symbol)), "'")
}

// WriteTo writes the table as text: a line "length N", and for each symbol a
// line with its value and its code.
func (t *Table) WriteTo(w io.Writer) (int64, error) {
	width := len(noBits)
	for _, code := range t.Codes {
		width = max(width, len(code.Bits))
	}
	text := []byte("# Huffman code table: the number of bytes coded, then each byte and its code\n")
	text = fmt.Appendf(text, "length %d\n", t.Length)
	for _, code := range t.Codes {
		if code.Bits == "" {
			code.Bits = noBits
		}
		text = fmt.Appendf(text, "0x%02x %-*s  # %s\n", code.Symbol, width, code.Bits, SymbolName(code.Symbol))
	}
	n, err := w.Write(text)
	return int64(n), err
}

// ReadTable reads what [Table.WriteTo] wrote, also after editing: its lines may
// come in any order and encoding, and a symbol may be in decimal. An error names
// the line at fault.
func ReadTable(r io.Reader) (*Table, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxTableText+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxTableText {
		return nil, errors.New("is too large to be a code table")
	}
	lines, err := textfile.Lines(data)
	if err != nil {
		return nil, err
	}
	t := &Table{Length: -1}
	var places []int
	for i, line := range lines {
		line, _, _ = strings.Cut(line, "#")
		if err := t.parseLine(strings.Fields(line)); err != nil {
			return nil, fmt.Errorf("line %d: %w", i+1, err)
		}
		if len(places) < len(t.Codes) {
			places = append(places, i+1)
		}
	}
	if t.Length < 0 {
		return nil, errors.New(`has no line "length N" with the number of bytes coded`)
	}
	if err := t.check(func(i int) string { return fmt.Sprint("line ", places[i]) }); err != nil {
		return nil, err
	}
	return t, nil
}

func (t *Table) parseLine(words []string) error {
	switch {
	case len(words) == 0:
		return nil
	case len(words) != 2:
		return fmt.Errorf("want a symbol and its code, as in \"0x61 010\", not %.40q", strings.Join(words, " "))
	case strings.EqualFold(words[0], "length"):
		return t.parseLength(words[1])
	}
	return t.parseCode(words[0], words[1])
}

func (t *Table) parseLength(word string) error {
	if t.Length >= 0 {
		return errors.New("the length is given twice")
	}
	length, err := strconv.ParseInt(word, 10, 64)
	if err != nil || length < 0 {
		return fmt.Errorf("the length %.40q is not a number of bytes", word)
	}
	t.Length = length
	return nil
}

func (t *Table) parseCode(name, bits string) error {
	digits, isHex := strings.CutPrefix(strings.ToLower(name), "0x")
	base := 10
	if isHex {
		base = 16
	}
	symbol, err := strconv.ParseUint(digits, base, 8)
	if err != nil {
		return fmt.Errorf("the symbol %.40q is not a byte such as 0x61 or 97", name)
	}
	if bits == noBits {
		bits = ""
	}
	t.Codes = append(t.Codes, Code{byte(symbol), bits})
	return nil
}

// check reports whether the codes are a prefix code. place names the i-th.
func (t *Table) check(place func(i int) string) error {
	for i, code := range t.Codes {
		if strings.Trim(code.Bits, "01") != "" || len(code.Bits) > maxBits {
			return fmt.Errorf("%s: the code %.70q is not up to %d of the digits 0 and 1", place(i), code.Bits, maxBits)
		}
		// A symbol repeats after 256 codes at the latest, so these loops stay short.
		for j, other := range t.Codes[:i] {
			if other.Symbol == code.Symbol {
				return fmt.Errorf("%s: the symbol 0x%02x is repeated from %s", place(i), code.Symbol, place(j))
			}
		}
		for j, other := range t.Codes[:i] {
			if strings.HasPrefix(code.Bits, other.Bits) || strings.HasPrefix(other.Bits, code.Bits) {
				return fmt.Errorf("%s: not a prefix code: of %q here and %q on %s, one starts the other",
					place(i), code.Bits, other.Bits, place(j))
			}
		}
	}
	if t.Length < 0 || t.Length > 0 && len(t.Codes) == 0 {
		return fmt.Errorf("has a length of %d, but no codes for it", t.Length)
	}
	return nil
}

// checkFields is check for a table that may have been filled in by hand.
func (t *Table) checkFields() error {
	return t.check(func(i int) string { return fmt.Sprint("code ", i) })
}
