//go:build !race

// The race detector maps far more than the limit allows.

package format

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"runtime"
	"testing"

	"harc/codec"
	"harc/internal/memory"
)

// isLimited reports whether the test runs under a limit on memory. If not, it runs it again in a process that has one.
func isLimited(t *testing.T) bool {
	const mark = "HARC_TEST_IS_LIMITED"
	if os.Getenv(mark) != "" {
		return true
	}
	if runtime.GOARCH != "amd64" {
		t.Skip("the limit is measured for amd64")
	}
	const script = `ulimit -d 250000 && exec "$0" -test.run "^$1$"`
	again := exec.CommandContext(t.Context(), "sh", "-c", script, os.Args[0], t.Name())
	again.Env = append(os.Environ(), mark+"=1", "GOMAXPROCS=2")
	if output, err := again.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return false
}

func TestALackOfMemoryIsAnErrorAndNoFault(t *testing.T) {
	if !isLimited(t) {
		return
	}
	content := make([]byte, 32<<20)
	section, err := NewReader(bytes.NewReader(write(t, codec.LZ, file("zeros", content)))).Next()
	if err != nil {
		t.Fatal(err)
	}

	var kept [][]byte
	for err == nil && len(kept) < 10 {
		var decoded []byte
		decoded, err = new(Decoder).Content(nil, section)
		kept = append(kept, decoded)
	}
	_, isFault := errors.AsType[*Error](err)
	if !errors.Is(err, memory.ErrShort) || errors.Is(err, ErrDamaged) || isFault {
		t.Errorf("decoding gave %v", err)
	}

	if _, err := NewBody(t.Context(), codec.NewBestEncoder(), nil, content); !errors.Is(err, memory.ErrShort) {
		t.Errorf("encoding gave %v", err)
	}
	runtime.KeepAlive(kept)
}
