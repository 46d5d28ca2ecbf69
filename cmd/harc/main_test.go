package main

import (
	"errors"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"harc/cmd/harc/internal/cmdline"
	"harc/internal/testkit/sample"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"harc": main}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("TZ", "UTC")
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits, "prose": prose, "damage": damage, "holds": holds,
		},
	})
}

func number(ts *testscript.TestScript, text string) int {
	n, err := strconv.Atoi(text)
	ts.Check(err)
	return n
}

// exits CODE PROGRAM ARG... runs a program and checks its exit code.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code, err := 0, ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code, err = exit.ExitCode(), nil
	}
	if ts.Check(err); code != number(ts, args[0]) {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

// prose FILE SIZE writes text.
func prose(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), sample.Prose(1, number(ts, args[1])), 0o644))
}

// damage flip|cut FILE spoils the middle of a file.
func damage(ts *testscript.TestScript, _ bool, args []string) {
	data := []byte(ts.ReadFile(args[1]))
	if data[len(data)/2] ^= 1; args[0] == "cut" {
		data = data[:len(data)/2]
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[1]), data, 0o644))
}

// holds DIR NAME... checks that a folder holds these names and no others.
func holds(ts *testscript.TestScript, _ bool, args []string) {
	entries, err := os.ReadDir(ts.MkAbs(args[0]))
	ts.Check(err)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if got, want := strings.Join(names, " "), strings.Join(args[1:], " "); got != want {
		ts.Fatalf("%s holds %q, want %q", args[0], got, want)
	}
}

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
