package codec_test

import (
	"testing"

	"harc/codec"
)

func TestOnlyOrdinaryMethodsCanBeAskedFor(t *testing.T) {
	for _, c := range []struct {
		method            codec.Method
		name              string
		bestOnly, offered bool
	}{
		{method: codec.LZ, name: "lz", offered: true},
		{method: codec.Huffman, name: "huffman", offered: true},
		{method: codec.Adaptive, name: "adaptive", offered: true},
		{method: codec.Store, name: "store", offered: true},
		{method: codec.LZ2, name: "lz2", bestOnly: true},
		{method: codec.BWT, name: "bwt", bestOnly: true},
		{method: codec.Filtered, name: "filtered", bestOnly: true},
		{method: codec.Recompressed, name: "recompressed", bestOnly: true},
		{method: 8, name: "method 8"},
	} {
		if got := c.method.String(); got != c.name {
			t.Errorf("method %d is called %q, want %q", c.method, got, c.name)
		}
		if got := c.method.BestOnly(); got != c.bestOnly {
			t.Errorf("%s: BestOnly is %v", c.name, got)
		}
		if _, err := codec.NewEncoder(c.method, 0); (err == nil) != c.offered {
			t.Errorf("%s: NewEncoder gives error %v", c.name, err)
		}
		parsed, err := codec.ParseMethod(c.name)
		if (err == nil) != c.offered || c.offered && parsed != c.method {
			t.Errorf("%s: ParseMethod gives %v, %v", c.name, parsed, err)
		}
	}
}
