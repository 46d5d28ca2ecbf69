// Package tool runs other programs, so that tests can compare harc with them.
package tool

import (
	"bytes"
	"os"
	"os/exec"
	"testing"
)

// Run runs a program in the folder dir and returns its output. The user's settings do not reach it.
// Run skips the test if the program is not installed, and ends the test if the program fails.
func Run(t testing.TB, dir, name string, args ...string) []byte {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil {
		t.Skipf("needs %s", name)
	}
	var stderr bytes.Buffer
	command := exec.Command(name, args...)
	command.Dir = dir
	command.Stderr = &stderr
	command.Env = append(os.Environ(), "HOME="+dir, "XDG_CONFIG_HOME="+dir, "GIT_CONFIG_NOSYSTEM=1", "LC_ALL=C.UTF-8")
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", name, args, err, &stderr)
	}
	return output
}
