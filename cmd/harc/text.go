package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/rivo/uniseg"

	"harc/internal/escape"
)

// byteSize rounds to three digits, in units of 1000.
func byteSize(n int64) string {
	value, unit := float64(n), 0
	for ; value >= 999.5; unit++ {
		value /= 1000
	}
	decimals := 0
	switch {
	case unit > 0 && value < 9.995:
		decimals = 2
	case unit > 0 && value < 99.95:
		decimals = 1
	}
	return fmt.Sprintf("%.*f %s", decimals, value, [...]string{"B", "kB", "MB", "GB", "TB", "PB", "EB"}[unit])
}

// grouped writes n >= 0 with commas.
func grouped(n int64) string {
	if n < 1000 {
		return strconv.FormatInt(n, 10)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}

func counted(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return grouped(int64(n)) + " " + many
}

func percent(part, whole int64) string {
	if whole == 0 {
		return "-"
	}
	return fmt.Sprintf("%.1f%%", 100*float64(part)/float64(whole))
}

// printColumns aligns rows. align has an l or an r for each column.
func printColumns(w *bufio.Writer, align string, rows [][]string) {
	widths := make([]int, len(align))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], uniseg.StringWidth(cell))
		}
	}
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			space := strings.Repeat(" ", widths[i]-uniseg.StringWidth(cell))
			switch {
			case align[i] == 'r':
				cells[i] = space + cell
			case i < len(row)-1:
				cells[i] = cell + space
			default:
				cells[i] = cell
			}
		}
		fmt.Fprintln(w, strings.Join(cells, "  "))
	}
}

// printJSON writes one line. Beyond what JSON needs, it escapes all that a terminal might act on.
func printJSON[T entryJSON | infoJSON | codeTableJSON | comparisonJSON](w *bufio.Writer, value *T) error {
	line, err := json.Marshal(value)
	if err != nil {
		return err
	}
	for {
		i := bytes.IndexFunc(line, escape.Unsafe)
		if i < 0 {
			fmt.Fprintf(w, "%s\n", line)
			return nil
		}
		r, size := utf8.DecodeRune(line[i:])
		fmt.Fprintf(w, `%s\u%04x`, line[:i], r)
		line = line[i+size:]
	}
}

// exactBytes returns text for a base64 field, if JSON cannot hold it as a string.
func exactBytes(text string) []byte {
	if utf8.ValidString(text) {
		return nil
	}
	return []byte(text)
}
