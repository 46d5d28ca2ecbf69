package progress

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"harc/cmd/harc/internal/ptytest"
)

// On a terminal this narrow, the line has only the share and the bar, and so does not depend on the clock.
const (
	narrow  = 16
	quarter = "\r  25% [#   ]   "
	half    = "\r  50% [##  ]   "
	erase   = "\r               \r"
)

func openTerminal(t *testing.T, columns int) ptytest.Pair {
	t.Helper()
	pty, err := ptytest.Open(columns)
	if err != nil {
		t.Skipf("no pseudo-terminal: %v", err)
	}
	t.Cleanup(pty.Close)
	return pty
}

// manualBar returns a Bar that draws only when the test calls draw.
func manualBar(pty ptytest.Pair) *Bar {
	return newBar(pty.Terminal, func() bool { return true })
}

// checkScreen closes the terminal, and checks all that was written to it.
func checkScreen(t *testing.T, pty ptytest.Pair, want string) {
	t.Helper()
	if err := pty.Terminal.Close(); err != nil {
		t.Fatal(err)
	}
	screen, _ := io.ReadAll(pty.User) // A terminal ends with an error instead of EOF.
	if got := strings.ReplaceAll(string(screen), "\r\n", "\n"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTheBarDrawsByItselfAndIsGoneAfterStop(t *testing.T) {
	pty := openTerminal(t, narrow)
	b := Start(pty.Terminal, func() bool { return true })
	b.Set(25, 100)
	drawn := make([]byte, len(quarter))
	if _, err := io.ReadFull(pty.User, drawn); err != nil || string(drawn) != quarter {
		t.Errorf("got %q, %v; want %q", drawn, err, quarter)
	}
	b.Stop()
	checkScreen(t, pty, erase)
}

func TestTheBarLeavesTheLastColumnFreeAndAssumesEighty(t *testing.T) {
	for columns, want := range map[int]int{120: 119, 0: 79} {
		if got := manualBar(openTerminal(t, columns)).width(); got != want {
			t.Errorf("%d columns: got the width %d, want %d", columns, got, want)
		}
	}
}

func TestTheBarIsDrawnOnlyWhenItHasMoved(t *testing.T) {
	pty := openTerminal(t, narrow)
	b := manualBar(pty)
	for _, done := range []int64{0, 25, 25, 50, 50} {
		b.Set(done, 100)
		b.draw()
	}
	checkScreen(t, pty, quarter+half)
}

func TestPrintedLinesTakeThePlaceOfTheBar(t *testing.T) {
	pty := openTerminal(t, narrow)
	b := manualBar(pty)
	b.Print("before\n")
	b.Set(25, 100)
	b.draw()
	b.Print("one\n")
	b.Print("two\n")
	b.draw()
	checkScreen(t, pty, "before\n"+quarter+erase+"one\ntwo\n"+quarter)
}

func TestAPauseClearsTheLineAndHoldsBackWhatIsPrinted(t *testing.T) {
	pty := openTerminal(t, narrow)
	b := manualBar(pty)
	b.Set(25, 100)
	b.draw()
	resume := b.Pause()
	printed := make(chan struct{})
	go func() {
		b.Print("warning\n")
		close(printed)
	}()
	b.write("prompt\n")
	resume()
	<-printed
	b.draw()
	checkScreen(t, pty, quarter+erase+"prompt\nwarning\n"+quarter)
}

func TestTheBarWaitsUntilItIsReady(t *testing.T) {
	pty := openTerminal(t, narrow)
	ready := false
	b := newBar(pty.Terminal, func() bool { return ready })
	b.Set(25, 100)
	b.draw()
	ready = true
	b.Set(50, 100)
	b.draw()
	checkScreen(t, pty, half)
}

func TestTheBarLeavesAPassphrasePromptAlone(t *testing.T) {
	pty := openTerminal(t, narrow)
	b := manualBar(pty)
	b.Set(25, 100)
	b.draw()

	fd := int(pty.Terminal.Fd())
	state, err := unix.IoctlGetTermios(fd, unix.TCGETS)
	if err != nil {
		t.Fatal(err)
	}
	state.Lflag &^= unix.ECHO
	if err := unix.IoctlSetTermios(fd, unix.TCSETS, state); err != nil {
		t.Fatal(err)
	}
	b.Set(50, 100)
	b.draw()
	b.Print("warning\n")
	checkScreen(t, pty, quarter+"warning\n")
}

// rivalVariable makes the test program act as another harc on the terminal that is its standard error.
const rivalVariable = "PROGRESS_TEST_RIVAL"

func TestMain(m *testing.M) {
	if os.Getenv(rivalVariable) == "" {
		os.Exit(m.Run())
	}
	if claim(os.Stderr) {
		_, _ = os.Stdout.WriteString("claimed\n")
		_, _ = io.ReadAll(os.Stdin) // The claim lasts until the input ends.
	}
}

// startRival has another process claim the terminal.
func startRival(t *testing.T, terminal *os.File) (stop func()) {
	t.Helper()
	rival := exec.Command(os.Args[0])
	rival.Env = append(os.Environ(), rivalVariable+"=1", "GORACE=atexit_sleep_ms=0")
	rival.Stderr = terminal
	stdin, err := rival.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	stdout, err := rival.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := rival.Start(); err != nil {
		t.Fatal(err)
	}
	if _, err := bufio.NewReader(stdout).ReadString('\n'); err != nil {
		t.Fatalf("the rival did not claim the terminal: %v", err)
	}
	return func() {
		_ = stdin.Close()
		if err := rival.Wait(); err != nil {
			t.Error(err)
		}
	}
}

func TestOnlyOneProgramDrawsOnATerminal(t *testing.T) {
	pty := openTerminal(t, narrow)
	stopRival := startRival(t, pty.Terminal)
	b := manualBar(pty)
	b.Set(25, 100)
	b.draw()
	b.Print("over the rival's bar\n")
	stopRival()
	b.Set(50, 100)
	b.draw()
	checkScreen(t, pty, erase+"over the rival's bar\n"+half)
}
