package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"
)

// A goPackage holds the fields of "go list" that matter here.
type goPackage struct {
	ImportPath   string
	Dir          string
	GoFiles      []string // without tests, and only those of the current build
	TestGoFiles  []string
	XTestGoFiles []string
}

func (p goPackage) hasTests() bool {
	return len(p.TestGoFiles) > 0 || len(p.XTestGoFiles) > 0
}

func listPackages(ctx context.Context, patterns []string) ([]goPackage, error) {
	if len(patterns) == 0 {
		return nil, nil
	}
	list := exec.CommandContext(ctx, "go", append([]string{"list", "-json"}, patterns...)...)
	list.Stderr = os.Stderr
	output, err := list.Output()
	if err != nil {
		return nil, fmt.Errorf("go list: %w", err)
	}
	var packages []goPackage
	decoder := json.NewDecoder(bytes.NewReader(output))
	for decoder.More() {
		var pkg goPackage
		if err := decoder.Decode(&pkg); err != nil {
			return nil, fmt.Errorf("go list: %w", err)
		}
		packages = append(packages, pkg)
	}
	return packages, nil
}

type outcome int

const (
	survived outcome = iota
	caught
	uncompilable
)

// A tester builds and runs tests, one package at a time.
type tester struct {
	work    string                   // the folder for the mutant and the test program
	further []goPackage              // whose tests get a try after those of the mutant's package
	timeout time.Duration            // the user's time limit, or 0
	limits  map[string]time.Duration // the time limit of each package whose unchanged tests have passed
}

func newTester(further []goPackage, timeout time.Duration) (*tester, error) {
	work, err := os.MkdirTemp("", "mutate")
	if err != nil {
		return nil, err
	}
	t := &tester{work: work, further: further, timeout: timeout, limits: map[string]time.Duration{}}
	// Some tests start their own program again as another user.
	if err := errors.Join(os.Chmod(work, 0o755), os.Mkdir(t.tempDir(), 0o755)); err != nil {
		t.close()
		return nil, err
	}
	return t, nil
}

func (t *tester) close() { _ = os.RemoveAll(t.work) }

func (t *tester) program() string { return filepath.Join(t.work, "mutant.test") }
func (t *tester) tempDir() string { return filepath.Join(t.work, "t") }

// try runs tests against the mutant until one package's tests fail.
func (t *tester) try(ctx context.Context, m mutant) (outcome, error) {
	overlay, err := t.writeOverlay(m)
	if err != nil {
		return 0, err
	}
	judges := t.judges(m.file.pkg)
	if len(judges) == 0 {
		return 0, fmt.Errorf("%s has no tests; name other packages with -also", m.file.pkg.ImportPath)
	}
	for _, pkg := range judges {
		limit, err := t.checkUnchanged(ctx, pkg)
		if err != nil {
			return 0, err
		}
		if t.build(ctx, pkg, "-overlay="+overlay) != nil {
			return uncompilable, ctx.Err()
		}
		if t.runTests(ctx, pkg, limit) != nil {
			return caught, ctx.Err()
		}
	}
	return survived, nil
}

// judges returns the packages whose tests may catch a mutant in own.
func (t *tester) judges(own goPackage) []goPackage {
	judges := []goPackage{own}
	for _, pkg := range t.further {
		if pkg.ImportPath != own.ImportPath {
			judges = append(judges, pkg)
		}
	}
	return slices.DeleteFunc(judges, func(pkg goPackage) bool { return !pkg.hasTests() })
}

// writeOverlay writes the mutant, and the file that tells the go command to use it. It returns the path of the latter.
func (t *tester) writeOverlay(m mutant) (string, error) {
	source := filepath.Join(t.work, "mutant.go")
	if err := os.WriteFile(source, m.text(), 0o644); err != nil {
		return "", err
	}
	overlay, err := json.Marshal(map[string]map[string]string{"Replace": {m.file.path: source}})
	if err != nil {
		return "", err
	}
	path := filepath.Join(t.work, "overlay.json")
	return path, os.WriteFile(path, overlay, 0o644)
}

// checkUnchanged makes sure that the tests of pkg pass without a mutant, and returns their time limit.
// It runs them only the first time.
func (t *tester) checkUnchanged(ctx context.Context, pkg goPackage) (time.Duration, error) {
	if limit, ok := t.limits[pkg.ImportPath]; ok {
		return limit, nil
	}
	if err := t.build(ctx, pkg); err != nil {
		return 0, fmt.Errorf("the unchanged tests of %s do not compile: %w", pkg.ImportPath, err)
	}
	limit := t.timeout
	if limit == 0 {
		limit = 10 * time.Minute
	}
	start := time.Now()
	if err := t.runTests(ctx, pkg, limit); err != nil {
		return 0, fmt.Errorf("the unchanged tests of %s fail: %w", pkg.ImportPath, err)
	}
	if t.timeout == 0 {
		// The margin is wide, so that a busy machine is not mistaken for a hang.
		limit = 4*time.Since(start) + 5*time.Second
	}
	t.limits[pkg.ImportPath] = limit
	return limit, nil
}

// build compiles the tests of pkg. Leaving out the symbols and the debug information makes linking faster.
func (t *tester) build(ctx context.Context, pkg goPackage, flags ...string) error {
	args := slices.Concat([]string{"test", "-c", "-vet=off", "-ldflags=-s -w", "-o", t.program()}, flags)
	return runCommand(exec.CommandContext(ctx, "go", append(args, pkg.ImportPath)...))
}

// runTests runs the tests that were built last.
func (t *tester) runTests(ctx context.Context, pkg goPackage, limit time.Duration) error {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	tests, err := sandboxed(ctx, t.tempDir(), t.program(), "-test.failfast", "-test.paniconexit0")
	if err != nil {
		return err
	}
	tests.Dir = pkg.Dir
	return runCommand(tests)
}

// runCommand runs command. If that fails, the error holds the start of its output.
func runCommand(command *exec.Cmd) error {
	var output headWriter
	command.Stdout = &output
	command.Stderr = &output
	if err := command.Run(); err != nil {
		return fmt.Errorf("%w\n%s", err, output.head)
	}
	return nil
}

// A headWriter keeps only the start of what it is given, since a mutant may print without end.
type headWriter struct{ head []byte }

func (w *headWriter) Write(p []byte) (int, error) {
	const enough = 16 << 10
	if len(w.head) < enough {
		w.head = append(w.head, p...)
	}
	return len(p), nil
}
