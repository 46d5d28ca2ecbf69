//go:build unix

package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"harc/archive"
	"harc/codec"
	"harc/internal/testkit/sample"
)

// halfAnArchive returns the first half of an archive that holds one large file.
func halfAnArchive(t *testing.T) []byte {
	t.Helper()
	source := t.TempDir()
	if err := os.WriteFile(filepath.Join(source, "large"), sample.Noise(1, 8<<20), 0o644); err != nil {
		t.Fatal(err)
	}
	var packed bytes.Buffer
	opts := archive.PackOptions{Compression: archive.Compression{Method: codec.Store}}
	if _, err := archive.Pack(t.Context(), &packed, []string{source}, opts); err != nil {
		t.Fatal(err)
	}
	return packed.Bytes()[:packed.Len()/2]
}

// startWithInput starts a program and sends it input through a pipe that stays open.
func startWithInput(t *testing.T, cmd *exec.Cmd, input []byte) {
	t.Helper()
	pipe, err := cmd.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	if _, err := pipe.Write(input); err != nil {
		t.Fatal(err)
	}
}

func filesIn(t *testing.T, folder string) []string {
	t.Helper()
	names, err := filepath.Glob(filepath.Join(folder, "*"))
	if err != nil {
		t.Fatal(err)
	}
	return names
}

// Each command gets half an archive, so the signal finds it blocked, with a temporary file half written.
func TestSignalsRemoveWhatIsHalfWritten(t *testing.T) {
	half := halfAnArchive(t)
	for signal, args := range map[syscall.Signal][]string{
		syscall.SIGINT:  {"unpack", "-", "-C", "."},
		syscall.SIGTERM: {"convert", "-", "out.harc"},
	} {
		var stderr strings.Builder
		cmd := exec.Command("harc", args...)
		cmd.Dir = t.TempDir()
		cmd.Stderr = &stderr
		startWithInput(t, cmd, half)
		for len(filesIn(t, cmd.Dir)) == 0 {
			time.Sleep(time.Millisecond)
		}
		if err := cmd.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		err := cmd.Wait()
		if left := filesIn(t, cmd.Dir); diedBy(cmd) != signal || len(left) > 0 {
			t.Errorf("%s on %v: got %v, and %q left", args[0], signal, err, left)
		}
		if want := "harc: stopped by a signal (" + signal.String() + ")\n"; stderr.String() != want {
			t.Errorf("%s on %v: printed %q, want %q", args[0], signal, &stderr, want)
		}
	}
}

// This is what happens in "harc list a.harc | head".
func TestAClosedStandardOutputEndsTheProgramSilently(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = w.Close() }()
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
	var stderr strings.Builder
	cmd := exec.Command("harc", "--version")
	cmd.Stdout = w
	cmd.Stderr = &stderr
	err = cmd.Run()
	if diedBy(cmd) != syscall.SIGPIPE || stderr.Len() > 0 {
		t.Errorf("got %v, and the message %q", err, &stderr)
	}
}

// diedBy returns the signal that ended a program, or -1 if it exited.
func diedBy(cmd *exec.Cmd) syscall.Signal {
	status, _ := cmd.ProcessState.Sys().(syscall.WaitStatus)
	return status.Signal()
}

// shell runs a script in a new folder, and returns what it prints.
func shell(t *testing.T, script string) string {
	t.Helper()
	cmd := exec.Command("sh", "-ec", script)
	cmd.Env = append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	cmd.Dir = t.TempDir()
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return string(out)
}

func TestAnIgnoredSignalStaysIgnored(t *testing.T) {
	got := shell(t, `echo text >f; harc pack -q f a.harc; mkfifo pipe; trap '' HUP
		harc convert -q pipe b.harc & exec 3>pipe
		kill -HUP $!; cat a.harc >&3; exec 3>&-; wait $!; harc cat b.harc f`)
	if got != "text\n" {
		t.Errorf("got %q", got)
	}
}

func TestAClosedStandardErrorLeavesNoTemporaryFile(t *testing.T) {
	got := shell(t, `mkdir d; (cd d; seq -f 'a-name-that-is-long-enough-to-fill-a-pipe-soon-%g' 3000 | xargs touch)
		harc pack -v d a.harc 2>&1 | head -c 1 >/dev/null; ls -A | grep -v '^a.harc$'`)
	if got != "d\n" {
		t.Errorf("left %q", got)
	}
}

func TestFewDescriptorsAreEnough(t *testing.T) {
	got := shell(t, `for i in $(seq 100); do mkdir p$i; echo $i >p$i/f$i; done; ulimit -n 64
		harc pack -q p*/f* a.harc; harc pack -q --dedup p* b.harc; harc unpack -q b.harc
		harc list a.harc | wc -l; ls b | wc -l`)
	if strings.Join(strings.Fields(got), " ") != "100 100" {
		t.Errorf("got %q", got)
	}
}

func TestAReplacedArchiveKeepsItsGroupAndMode(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can give a file to any group")
	}
	got := shell(t, `echo >f; harc pack -q f a.harc; chgrp 44 a.harc; chmod 640 a.harc
		harc pack -qf f a.harc; harc add -q a.harc f; ls -ln a.harc`)
	if fields := strings.Fields(got); !strings.HasPrefix(fields[0], "-rw-r-----") || fields[3] != "44" {
		t.Errorf("got %q", got)
	}
}

func TestWriteProtectionStopsEveryCommandThatReplaces(t *testing.T) {
	got := shell(t, `echo >f; echo >g; harc pack -q --parity 5 f g b.harc; cp b.harc a.harc; chmod a-w a.harc; echo more >>f
		for line in 'add a.harc f' 'remove a.harc f' 'pack -f --update f g a.harc' 'pack -f f a.harc' \
			'convert -f a.harc a.harc' 'repair -f b.harc a.harc' 'huffman encode --adaptive -f f a.harc'
		do harc $line 2>&1 || echo "exit $?"; done; cmp a.harc b.harc; ls -A | wc -l | tr -d ' '`)
	const refusal = "harc: a.harc: is write-protected, so it stays as it is\n" +
		"hint: to allow changes, run: chmod u+w a.harc\nexit 1\n"
	if got != strings.Repeat(refusal, 7)+"4\n" {
		t.Errorf("got %s", got)
	}
}

func TestARepairedArchiveIsNoMoreOpenThanTheDamagedOne(t *testing.T) {
	got := shell(t, `umask 022; echo >f; harc pack -q --parity 5 f a.harc; cp a.harc c.harc; ln c.harc link; chmod 640 a.harc
		harc repair -q a.harc b.harc; harc repair -qf a.harc c.harc; ls -l b.harc c.harc | cut -c 1-10`)
	if got != "harc: c.harc: had another name (a hard link), which keeps the old content\n-rw-r-----\n-rw-r-----\n" {
		t.Errorf("got %q", got)
	}
}

func TestAgainstWarnsOfWhatPackLeavesOut(t *testing.T) {
	got := shell(t, `mkdir d; mkfifo d/pipe; harc pack -q d a.harc 2>packing || echo $?
		harc test -q a.harc --against d 2>testing || echo $?; cmp packing testing
		mv a.harc d; echo >d/a.harc.parity; harc test -q d/a.harc --against d 2>testing || echo $?; grep -c itself testing`)
	if got != "3\n3\n3\n2\n" {
		t.Errorf("got %q", got)
	}
}
