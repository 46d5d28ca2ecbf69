package main

import (
	"os"
	"strings"
	"testing"

	"harc/cmd/harc/internal/cmdline"
)

func TestManPageIsCurrent(t *testing.T) {
	want, err := cmdline.ManPage(program())
	if err != nil {
		t.Fatal(err)
	}
	got, err := os.ReadFile("../../docs/harc.1")
	if err != nil {
		t.Fatal(err)
	}
	if string(got) != want {
		t.Error("run: go run ./cmd/harc help --man >docs/harc.1")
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
				isWholeExample := onWindows && strings.Contains(line, "harc ")
				if len(line) > width+1 && !isWholeExample {
					t.Errorf("%s, at %d columns: %q", topic.Path(), width, line)
				}
			}
		}
	}
}
