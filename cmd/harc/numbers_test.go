package main

import (
	"math"
	"testing"
)

func TestASizeHasThreeDigits(t *testing.T) {
	for size, want := range map[int64]string{
		0: "0 B", 999: "999 B", 1000: "1.00 kB", 9994: "9.99 kB", 9996: "10.0 kB", 99_949: "99.9 kB", 99_951: "100 kB",
		999_499: "999 kB", 999_500: "1.00 MB", 2e9: "2.00 GB", 3e12: "3.00 TB", 4e15: "4.00 PB", math.MaxInt64: "9.22 EB",
	} {
		if got := byteSize(size); got != want {
			t.Errorf("%d: got %q, want %q", size, got, want)
		}
	}
}

func TestACountHasCommasAndTheRightNoun(t *testing.T) {
	for n, want := range map[int]string{
		0: "0 files", 1: "1 file", 2: "2 files", 999: "999 files", 1000: "1,000 files", 12_003_999: "12,003,999 files",
	} {
		if got := counted(n, "file", "files"); got != want {
			t.Errorf("%d: got %q, want %q", n, got, want)
		}
	}
}

func TestSizesAreReadAsInGNUTools(t *testing.T) {
	for text, want := range map[string]int64{
		"1": 1, "500": 500, "7B": 7, "2k": 2048, "2KiB": 2048, "2kB": 2000, "10 MB": 1e7,
		"1.5G": 3 << 29, "1T": 1 << 40, "1P": 1 << 50,
	} {
		if got, err := parseSize(text); got != want || err != nil {
			t.Errorf("%q: got %d, %v; want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"", "0", "0.5", "-1", "M", "5X", "1,5G", "8192P", "NaN", "5MM", "5iB"} {
		if got, err := parseSize(text); err == nil {
			t.Errorf("%q: got %d, want an error", text, got)
		}
	}
}
