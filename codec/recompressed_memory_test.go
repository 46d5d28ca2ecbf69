package codec

import (
	"testing"

	"harc/internal/testkit/sample"
)

func TestHugeContentNeedsMoreStreamsToBeOpened(t *testing.T) {
	t.Parallel()
	r, src := new(recompressor), make([]byte, hugeContent+1)
	copy(src, sample.Gzip(sample.Noise(1, hugeContent/1000)))
	if !r.isWorthTrying(t.Context(), src[:hugeContent]) || r.isWorthTrying(t.Context(), src) {
		t.Error("a thousandth in streams must be enough up to hugeContent, and not above")
	}
}

func TestSizeOfBlocksDoesNotDependOnEarlierContent(t *testing.T) {
	t.Parallel()
	const size = 2000
	r := &recompressor{inner: newBest()}
	for range 2 {
		src := sample.Zlib(sample.Table(1, size))
		if _, ok := r.compress(t.Context(), src, new(meter)); !ok || r.emitted < size || r.emitted >= 2*size {
			t.Fatalf("blocks are sized for %d plain bytes, where the stream holds %d", r.emitted, size)
		}
	}
}
