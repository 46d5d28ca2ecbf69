package byteio_test

import (
	"context"
	"io"
	"strings"
	"testing"

	"harc/archive/internal/core/byteio"
	"harc/internal/testkit/check"
)

func TestAllZerosSeesEveryByte(t *testing.T) {
	for length := range 70 {
		data := make([]byte, length)
		if !byteio.AllZeros(data) {
			t.Errorf("%d zeros are not all zeros", length)
		}
		for i := range data {
			data[i] = 1
			if byteio.AllZeros(data) {
				t.Errorf("byte %d of %d was overlooked", i, length)
			}
			data[i] = 0
		}
	}
}

func TestACancellableReaderStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r := byteio.Cancellable(ctx, strings.NewReader("abcd"))
	before, err := io.ReadAll(io.LimitReader(r, 2))
	check.Must(t, err)
	cancel()
	after, err := io.ReadAll(r)
	check.Error(t, err, context.Canceled, "")
	check.Strings(t, []string{string(before), string(after)}, "ab", "")
}
