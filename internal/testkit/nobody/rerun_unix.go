//go:build unix

package nobody

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"harc/internal/testkit/check"
)

const nobodyID = 65534

func rerun(t *testing.T) {
	t.Helper()
	// Only its owner can enter t.TempDir.
	home, err := os.MkdirTemp("", "harc-nobody-")
	check.Must(t, err)
	defer func() { check.Must(t, os.RemoveAll(home)) }()
	check.Must(t, os.Chmod(home, 0o777))

	command := exec.Command(copyProgram(t, home), "-test.run", "^"+t.Name()+"$", "-test.v")
	command.Dir = home
	command.Env = append(os.Environ(), "TMPDIR="+home, "GOTMPDIR="+home, "GOCOVERDIR="+home)
	command.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobodyID, Gid: nobodyID}}
	output, err := command.CombinedOutput()
	switch {
	case errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EINVAL):
		t.Skipf("cannot become an ordinary user here: %v", err)
	case err == nil && bytes.Contains(output, []byte("--- SKIP: "+t.Name()+" ")):
		t.Skipf("as an ordinary user:\n%s", output)
	case err != nil, !bytes.Contains(output, []byte("--- PASS: "+t.Name()+" ")):
		t.Errorf("as an ordinary user: %v\n%s", err, output)
	}
}

// copyProgram copies the running test program into dir, where another user can reach it, and returns the copy's path.
func copyProgram(t *testing.T, dir string) string {
	self, err := os.Executable()
	check.Must(t, err)
	program, err := os.ReadFile(self)
	check.Must(t, err)
	copied := filepath.Join(dir, "test")

	// A process that a parallel test forked now would hold the copy open for writing, and then it could not be run.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	check.Must(t, os.WriteFile(copied, program, 0o755))
	check.Must(t, os.Chmod(copied, 0o755)) // whatever the umask is
	return copied
}
