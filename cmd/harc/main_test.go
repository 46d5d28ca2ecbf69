package main

import (
	"errors"
	"os"
	"strings"
	"testing"

	"harc/cmd/harc/internal/cmdline"
)

func TestManPageIsCurrent(t *testing.T) {
	want, err := cmdline.ManPage(program())
	if page, readErr := os.ReadFile("../../docs/harc.1"); errors.Join(err, readErr) != nil || string(page) != want {
		t.Errorf("run: go run ./cmd/harc help --man >docs/harc.1 (%v)", errors.Join(err, readErr))
	}
}

func TestHelpFitsTheTerminal(t *testing.T) {
	for _, topic := range cmdline.Root(program()).All() {
		for _, width := range []int{40, 80} {
			help := topic.HelpText(width)
			if !strings.HasPrefix(help, "Usage: "+topic.Path()) || !strings.Contains(help, "--help") {
				t.Errorf("%s has the help %q", topic.Path(), help)
			}
			for line := range strings.Lines(help) {
				if len(line) > width+1 {
					t.Errorf("%s, at %d columns: %q", topic.Path(), width, line)
				}
			}
		}
	}
}

func TestFoldAtSpaces(t *testing.T) {
	for width, want := range map[int]string{11: "in 11.8 MB.", 10: "in 11.8\nMB.", 6: "in\n11.8\nMB.", 1: "in 11.8 MB."} {
		if got := foldAtSpaces("in 11.8 MB.", width); got != want {
			t.Errorf("width %d: got %q, want %q", width, got, want)
		}
	}
}

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int64{
		"500": 500, "7B": 7, "2k": 2048, "2KiB": 2048, "2kB": 2000, "1.5G": 3 << 29, "10 MB": 1e7, "1T": 1 << 40,
		"": 0, "0": 0, "-1": 0, "M": 0, "5X": 0, "1,5G": 0, "9999999P": 0, "NaN": 0, "5MM": 0,
	} {
		if got, err := parseSize(text); got != want || (err == nil) != (want > 0) {
			t.Errorf("%q: got %d, %v; want %d", text, got, err, want)
		}
	}
}
