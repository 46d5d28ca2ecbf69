//go:build (linux || darwin) && !osroot

package disk

import (
	"strings"
	"testing"

	"golang.org/x/sys/unix"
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
