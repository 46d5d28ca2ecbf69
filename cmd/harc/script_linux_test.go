package main

import (
	"io"
	"os/exec"
	"strings"
	"syscall"

	"github.com/rogpeppe/go-internal/testscript"

	"harc/cmd/harc/internal/ptytest"
)

// terminal CODE COMMAND [LINE...] runs a shell command on a terminal of 200 columns, types the lines, and checks
// the exit code. What the terminal shows becomes the standard output. Testscript's own ttyout may lose the end of it.
func terminal(ts *testscript.TestScript, _ bool, args []string) {
	pty, err := ptytest.Open(200)
	ts.Check(err)
	defer pty.Close()
	for _, line := range args[2:] {
		_, err := io.WriteString(pty.User, line+"\n")
		ts.Check(err)
	}

	cmd := exec.Command("sh", "-ec", args[1])
	cmd.Dir = ts.MkAbs(".")
	cmd.Env = []string{"PATH=" + ts.Getenv("PATH"), "GORACE=" + ts.Getenv("GORACE"), "GOCOVERDIR=" + ts.Getenv("GOCOVERDIR")}
	cmd.Stdin = pty.Terminal
	cmd.Stdout = pty.Terminal
	cmd.Stderr = pty.Terminal
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	ts.Check(cmd.Start())
	ts.Check(pty.Terminal.Close())

	screen, _ := io.ReadAll(pty.User) // A terminal ends with an error instead of EOF.
	_, err = io.WriteString(ts.Stdout(), strings.ReplaceAll(string(screen), "\r\n", "\n"))
	ts.Check(err)
	checkExitCode(ts, exitCodeOf(ts, cmd.Wait()), args[0])
}
