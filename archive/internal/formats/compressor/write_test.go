package compressor

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/mikelolasagasti/xz"

	"harc/archive/internal/formats/driver"
	"harc/internal/testkit/check"
)

func TestAllBlocksOfXzAreInOneStream(t *testing.T) {
	for _, size := range []int{0, 2*xzBlockSize(1) + 1} {
		text := strings.Repeat("x", size)
		z, err := xz.NewReader(strings.NewReader(compress(t, Xz, text)), 0)
		check.Must(t, err)
		z.Multistream(false)
		got, err := io.ReadAll(z)
		if err != nil || string(got) != text {
			t.Errorf("the first stream has %d of %d bytes, and %v", len(got), size, err)
		}
	}
}

func TestZstdIsOneFrameWhateverTheWorkers(t *testing.T) {
	fill := fillWith(strings.Repeat("some text ", zstdWindow/9))
	var one, three strings.Builder
	check.Must(t, Zstd.Write(t.Context(), &one, driver.WriteOptions{Level: 1, Workers: 1}, fill))
	check.Must(t, Zstd.Write(t.Context(), &three, driver.WriteOptions{Level: 1, Workers: 3}, fill))
	if frames := strings.Count(one.String(), "\x28\xb5\x2f\xfd"); frames != 1 || one.String() != three.String() {
		t.Errorf("got %d frames, in %d and %d bytes", frames, one.Len(), three.Len())
	}
}

func TestGzipStatesNoTime(t *testing.T) {
	z, err := gzip.NewReader(strings.NewReader(compress(t, Gzip, "text")))
	check.Must(t, err)
	if z.ModTime.Unix() > 0 {
		t.Errorf("got %v", z.ModTime)
	}
}

func TestAStreamThatHasFailedIsCutShort(t *testing.T) {
	failing := func(ctx context.Context, w io.Writer) error {
		return errors.Join(fillWith("text")(ctx, w), io.ErrClosedPipe)
	}
	for _, c := range writable {
		var out strings.Builder
		check.Error(t, c.Write(t.Context(), &out, driver.WriteOptions{Level: 1}, failing), io.ErrClosedPipe, "")
		if _, err := decompress(c, out.String()); !errors.Is(err, io.ErrUnexpectedEOF) || out.Len() == 0 {
			t.Errorf("%s: got %d bytes and %v", c.Name, out.Len(), err)
		}
	}
}
