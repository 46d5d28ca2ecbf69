package main

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"harc/internal/testkit/system"
)

func TestMain(m *testing.M) {
	serveSandbox()
	os.Exit(m.Run())
}

func TestEveryKindOfBugIsPlanted(t *testing.T) {
	const source = `package p
func f(a, b int) (bool, error) {
	if a < b && ok {
		a++
	}
	c := a + b
	return true, g(c)
}`
	mutants, err := mutantsOf(&sourceFile{path: "p.go", text: []byte(source)})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, m := range mutants {
		lines := strings.Split(string(m.text()), "\n")
		got = append(got, strings.TrimSpace(lines[m.line-1]))
	}
	want := []string{
		"return true, func(error) error { return nil }(g(c))",
		"if !(a < b && ok) {",
		"if a < b || ok {",
		"if a <= b && ok {",
		"if false { a++ }",
		"c := a - b",
		"return false, g(c)",
	}
	if !slices.Equal(got, want) {
		t.Errorf("the changed lines are\n%q, want\n%q", got, want)
	}
}

// runScript runs a shell script in a sandbox.
func runScript(ctx context.Context, tempDir, script string) error {
	command, err := sandboxed(ctx, tempDir, "sh", "-c", script)
	if err != nil {
		return err
	}
	return runCommand(command)
}

func needSandbox(t *testing.T) {
	t.Helper()
	if err := runScript(t.Context(), t.TempDir(), "true"); err != nil {
		t.Skipf("this system has no sandbox: %v", err)
	}
}

func TestTheSandboxLeavesNoFileBehind(t *testing.T) {
	system.NeedsUnix(t, "sandbox for mutants")
	needSandbox(t)
	inside := t.TempDir()
	outside := t.TempDir()
	if err := runScript(t.Context(), inside, `touch "$TMPDIR/file"`); err != nil {
		t.Errorf("cannot write to TMPDIR: %v", err)
	}
	if runScript(t.Context(), inside, "touch "+filepath.Join(outside, "file")) == nil {
		t.Error("wrote outside TMPDIR")
	}
	for _, dir := range []string{inside, outside} {
		left, err := os.ReadDir(dir)
		if err != nil || len(left) > 0 {
			t.Errorf("%s holds %v, error %v", dir, left, err)
		}
	}
}

func TestAHangIsEndedWithItsChildren(t *testing.T) {
	system.NeedsUnix(t, "sandbox for mutants")
	needSandbox(t)
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	// The child holds the output open, so the call returns only once that is dead too.
	if runScript(ctx, t.TempDir(), "sleep 3600 & wait") == nil {
		t.Error("a hang passed")
	}
}

func TestSurvivorsAndTheShareCaughtAreReported(t *testing.T) {
	system.NeedsUnix(t, "sandbox for mutants")
	needSandbox(t)
	t.Chdir(t.TempDir())
	files := map[string]string{
		"go.mod": "module p\n",
		"p.go": `package p
func tested() bool { return true }
func untested(a int) int { return a + 1 }
func cannotSubtract(s string) string { return s + s }`,
		"p_test.go": `package p
import "testing"
func Test(t *testing.T) { if !tested() { t.Fail() } }`,
	}
	for name, text := range files {
		if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	var report strings.Builder
	if err := run(t.Context(), options{packages: []string{"."}, files: "*"}, &report); err != nil {
		t.Fatal(err)
	}
	const want = "p.go:3: swap a [+ to -] 1\ncaught 1 of 2 mutants (50.0 %)\n"
	if report.String() != want {
		t.Errorf("the report is\n%swant\n%s", &report, want)
	}
}
