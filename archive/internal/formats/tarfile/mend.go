package tarfile

import (
	"bytes"
	"strconv"
	"strings"
)

// mendNumbers clears what follows the digits of each numeric field. Other
// readers stop there, so some writers leave rubbish.
func mendNumbers(block []byte) {
	for _, f := range [...]field{modeField, uidField, gidField, timeField, deviceMajorField, deviceMinorField} {
		clear(afterDigits(f.of(block)))
	}
	// A wrong size would lose all that follows, so its digits must end properly.
	rest := afterDigits(sizeField.of(block))
	if len(rest) > 0 && strings.IndexByte(filler, rest[0]) >= 0 {
		clear(rest)
	}
}

// afterDigits returns what follows an octal number, and nothing for a binary one.
func afterDigits(number []byte) []byte {
	if number[0]&binaryMark != 0 {
		return nil
	}
	return bytes.TrimLeft(bytes.TrimLeft(number, filler), "01234567")
}

// mendRecords drops from a pax header the padding after its records, and the
// records that package tar would refuse though the entry can do without them.
func mendRecords(data []byte) (kept []byte) {
	for len(bytes.Trim(data, "\x00")) > 0 {
		// A record is "length key=value\n", and its length counts all of that.
		digits, _, _ := bytes.Cut(data, []byte(" "))
		keyAt := len(digits) + 1
		length, err := strconv.Atoi(string(digits))
		if err != nil || length <= keyAt || length > len(data) {
			return append(kept, data...) // Package tar will refuse this.
		}
		key, value, _ := strings.Cut(string(data[keyAt:length-1]), "=")
		if isUsable(key, value) {
			kept = append(kept, data[:length]...)
		}
		data = data[length:]
	}
	return kept
}

// isUsable rules out the times that harc does not keep, and the times and owners
// that are no numbers. The main header has those too.
func isUsable(key, value string) bool {
	switch key {
	case "atime", "ctime":
		return false
	case "uid", "gid":
		return isInteger(value)
	case "mtime":
		seconds, fraction, _ := strings.Cut(value, ".")
		return isInteger(seconds) && strings.Trim(fraction, "0123456789") == ""
	}
	return true
}

func isInteger(text string) bool {
	_, err := strconv.ParseInt(text, 10, 64)
	return err == nil
}
