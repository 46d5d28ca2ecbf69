package main

// The scripts in testdata/ are written in the language of package testscript, with the commands
// that the files script*_test.go add. Starting a process costs more than most commands
// do, so "run harc" and "exits CODE harc" call the program inside the test's own process.
// "exec harc" and "terminal" start a real one.

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime/debug"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"harc/internal/testkit/system"
)

func TestMain(m *testing.M) {
	if err := os.Setenv("TZ", "UTC"); err != nil {
		panic(err)
	}
	time.Local = time.UTC // Windows does not read TZ.
	testscript.Main(m, map[string]func(){"harc": main})
}

func TestScripts(t *testing.T) {
	program := &programRunner{scratch: t.TempDir()}
	testscript.RunT(oneAtATime{t}, testscript.Params{
		Dir:                 "testdata",
		RequireExplicitExec: true,
		Condition:           condition,
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"run": program.run, "exits": program.exits, "pipe": program.pipe, "terminal": terminal,
			"prose": prose, "noise": noise, "forge": forgeArchive, "damage": damage, "seal": seal,
			"holds": holds, "smaller": smaller, "serve": serve, "unescape": unescape, "lines": lines,
		},
	})
}

// condition lets a script ask how the test was built: [race], or [osroot] for the tag that selects the file layer of Windows.
// [symlinks] is false under Wine.
func condition(name string) (bool, error) {
	settings := map[string]string{}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			settings[setting.Key] = setting.Value
		}
	}
	switch name {
	case "race":
		return settings["-race"] == "true", nil
	case "symlinks":
		return system.HasSymlinks(), nil
	case "osroot":
		return strings.Contains(settings["-tags"], "osroot"), nil
	}
	return false, fmt.Errorf("unknown condition %q", name)
}

// oneAtATime keeps the scripts from running in parallel, since they share the current folder,
// the environment and the standard streams of this process.
type oneAtATime struct{ *testing.T }

func (oneAtATime) Parallel()     {}
func (oneAtATime) Verbose() bool { return testing.Verbose() }

func (t oneAtATime) Run(name string, script func(testscript.T)) {
	t.T.Run(name, func(t *testing.T) { script(oneAtATime{t}) })
}

// A programRunner runs programs for the scripts.
type programRunner struct {
	scratch string // a folder for what the program prints
	stdin   string // what the next run inside this process reads
}

// pipe FILE sends a file through a pipe to the next harc that runs inside this process.
func (p *programRunner) pipe(ts *testscript.TestScript, _ bool, args []string) {
	p.stdin = ts.ReadFile(args[0])
}

// run PROGRAM ARG... is short for exits 0 PROGRAM ARG...
func (p *programRunner) run(ts *testscript.TestScript, negated bool, args []string) {
	p.exits(ts, negated, append([]string{"0"}, args...))
}

// exits CODE PROGRAM ARG... runs a program and checks its exit code.
func (p *programRunner) exits(ts *testscript.TestScript, negated bool, args []string) {
	if negated {
		ts.Fatalf("name the exit code instead of using !")
	}
	var code int
	if args[1] == "harc" {
		code = p.callHarc(ts, args[2:])
	} else {
		code = exitCodeOf(ts, ts.Exec(args[1], args[2:]...))
	}
	checkExitCode(ts, code, args[0])
}

// exitCodeOf takes the error with which a process ended.
func exitCodeOf(ts *testscript.TestScript, err error) int {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	}
	ts.Check(err)
	return 0
}

func checkExitCode(ts *testscript.TestScript, got int, want string) {
	if got != number(ts, want) {
		ts.Fatalf("exit code %d, want %s", got, want)
	}
}

// callHarc gives this process the script's folder, environment and streams for the time of one command.
func (p *programRunner) callHarc(ts *testscript.TestScript, args []string) (exitCode int) {
	defer enterFolder(ts)()
	defer copyVariable(ts, "SOURCE_DATE_EPOCH")()
	defer copyVariable(ts, "HOME")()
	defer copyVariable(ts, "XDG_CONFIG_HOME")()
	defer p.feedStdin(ts)()
	defer p.capture(ts, &os.Stdout, ts.Stdout())()
	defer p.capture(ts, &os.Stderr, ts.Stderr())()
	clear(flagFiles)
	clear(keyWarnings)
	return run(args, context.Background)
}

func enterFolder(ts *testscript.TestScript) (undo func()) {
	before, err := os.Getwd()
	ts.Check(err)
	ts.Check(os.Chdir(ts.MkAbs(".")))
	return func() { ts.Check(os.Chdir(before)) }
}

func copyVariable(ts *testscript.TestScript, name string) (undo func()) {
	before := os.Getenv(name)
	ts.Check(os.Setenv(name, ts.Getenv(name)))
	return func() { ts.Check(os.Setenv(name, before)) }
}

func (p *programRunner) feedStdin(ts *testscript.TestScript) (undo func()) {
	r, w, err := os.Pipe()
	ts.Check(err)
	go func(text string) {
		// The program need not read all of it.
		_, _ = io.WriteString(w, text)
		_ = w.Close()
	}(p.stdin)
	p.stdin = ""
	before := os.Stdin
	os.Stdin = r
	return func() {
		os.Stdin = before
		_ = r.Close() // The program may have closed it.
	}
}

// capture points a standard stream at a file. Its undo copies that file to the script.
func (p *programRunner) capture(ts *testscript.TestScript, stream **os.File, script io.Writer) (undo func()) {
	file, err := os.CreateTemp(p.scratch, "")
	ts.Check(err)
	before := *stream
	*stream = file
	return func() {
		*stream = before
		ts.Check(file.Close())
		_, err := io.WriteString(script, ts.ReadFile(file.Name()))
		ts.Check(err)
	}
}

func number(ts *testscript.TestScript, text string) int {
	n, err := strconv.Atoi(text)
	ts.Check(err)
	return n
}
