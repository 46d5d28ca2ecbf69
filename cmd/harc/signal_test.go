//go:build unix

package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"harc/archive"
	"harc/codec"
	"harc/internal/testkit/sample"
)

// Each command gets half an archive from a pipe that stays open, so the signal
// finds it blocked, with a temporary file half written.
func TestSignalsRemoveWhatIsHalfWritten(t *testing.T) {
	src := t.TempDir()
	if err := os.WriteFile(filepath.Join(src, "large"), sample.Noise(1, 8<<20), 0o644); err != nil {
		t.Fatal(err)
	}
	var packed bytes.Buffer
	if _, err := archive.Pack(t.Context(), &packed, []string{src}, archive.PackOptions{Compression: archive.Compression{Method: codec.Store}}); err != nil {
		t.Fatal(err)
	}
	for signal, args := range map[syscall.Signal][]string{
		syscall.SIGINT: {"unpack", "-", "-C", "."}, syscall.SIGTERM: {"convert", "-", "out.harc"},
	} {
		cmd := exec.Command("harc", args...)
		cmd.Dir = t.TempDir()
		left := func() []string {
			names, _ := filepath.Glob(filepath.Join(cmd.Dir, "*"))
			return names
		}
		pipe, err := cmd.StdinPipe()
		if err == nil {
			err = cmd.Start()
		}
		if err == nil {
			_, err = pipe.Write(packed.Bytes()[:packed.Len()/2])
		}
		if err != nil {
			t.Fatal(err)
		}
		for len(left()) == 0 {
			time.Sleep(time.Millisecond)
		}
		if err := cmd.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		if err := cmd.Wait(); diedBy(cmd) != signal || len(left()) > 0 {
			t.Errorf("%s on %v: got %v, and %q left", args[0], signal, err, left())
		}
	}
}

// diedBy returns the signal that ended a program, or -1 if it exited.
func diedBy(cmd *exec.Cmd) syscall.Signal {
	status, _ := cmd.ProcessState.Sys().(syscall.WaitStatus)
	return status.Signal()
}
