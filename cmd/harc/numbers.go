package main

// This file writes numbers for people to read, and reads the sizes that they type.

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

var decimalUnits = []string{"B", "kB", "MB", "GB", "TB", "PB", "EB"}

// byteSize rounds to three digits, in units of 1000. Its limits are where rounding would give a fourth digit.
func byteSize(n int64) string {
	value := float64(n)
	unit := 0
	for value >= 999.5 {
		value /= 1000
		unit++
	}
	var decimals int
	switch {
	case unit == 0 || value >= 99.95:
		decimals = 0
	case value >= 9.995:
		decimals = 1
	default:
		decimals = 2
	}
	return fmt.Sprintf("%.*f %s", decimals, value, decimalUnits[unit])
}

// withCommas writes n >= 0 in groups of three digits.
func withCommas(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", withCommas(n/1000), n%1000)
}

// counted writes n with the singular or the plural of a noun.
func counted(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return withCommas(n) + " " + many
}

func percent(part, whole int64) string {
	if whole == 0 {
		return "-"
	}
	return fmt.Sprintf("%.1f%%", 100*float64(part)/float64(whole))
}

// parseSize reads a positive number of bytes such as 500, 10MB or 1.5G.
func parseSize(text string) (int64, error) {
	number := strings.TrimRight(text, "kKmMgGtTpPiIbB ")
	unit := strings.TrimSpace(text[len(number):])
	value, err := strconv.ParseFloat(number, 64)
	size := value * bytesIn(strings.ToUpper(unit))
	inRange := size >= 1 && size < math.MaxInt64 // NaN is not.
	if err != nil || !inRange {
		return 0, usagef("%q is not a size such as 500M or 2GB", text)
	}
	return int64(size), nil
}

// unitPowers gives the exponent of each unit's first letter.
var unitPowers = map[string]float64{"": 0, "B": 0, "K": 1, "M": 2, "G": 3, "T": 4, "P": 5}

// bytesIn returns the size of a unit, or 0 if it is unknown. As in GNU tools, K and KIB are 1024, and KB is 1000.
func bytesIn(unit string) float64 {
	base := 1024.0
	letter := strings.TrimSuffix(unit, "IB")
	if len(unit) == 2 && unit[1] == 'B' {
		base = 1000
		letter = unit[:1]
	}
	power, known := unitPowers[letter]
	if !known {
		return 0
	}
	return math.Pow(base, power)
}
