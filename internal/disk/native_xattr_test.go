//go:build (linux || darwin) && !osroot

package disk

import (
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"harc/internal/testkit/check"
)

func TestAnAttributeMayChangeBetweenTwoCalls(t *testing.T) {
	for _, later := range []string{"", "x", "same", strings.Repeat("x", 64<<10)} {
		value := "same"
		got, err := fetch(func(buf []byte) (int, error) {
			defer func() { value = later }()
			if copy(buf, value) < len(value) && len(buf) > 0 {
				return 0, unix.ERANGE
			}
			return len(value), nil
		})
		if got != later || err != nil {
			t.Errorf("got %d bytes and %v, want %d bytes", len(got), err, len(later))
		}
	}
}

func TestAFailureOfEitherCallIsReported(t *testing.T) {
	for _, answers := range [][]error{{errBroken}, {nil, errBroken}, {nil, unix.ERANGE, errBroken}} {
		_, err := fetch(func([]byte) (int, error) {
			answer := answers[0]
			answers = answers[1:]
			return 1, answer
		})
		check.Error(t, err, errBroken, "")
	}
}
