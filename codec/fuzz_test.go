package codec

import (
	"bytes"
	"testing"

	"harc/internal/testkit/guard"
	"harc/internal/testkit/sample"
	"harc/internal/testkit/specreader"
)

// fuzzDecoder holds the kernels, their twins and the reader written from the
// spec to one verdict on any input, inside guarded buffers.
func fuzzDecoder(f *testing.F, s setting) {
	e := s.encoder(f)
	for seed, size := range []int{40, 300, 700, 3000, 9000} {
		for _, src := range [][]byte{sample.Mixed(uint64(seed), size), sample.Table(1, size), make([]byte, size)} {
			block := e.Encode(nil, src)
			f.Add(block.Data, uint8(block.Pad), uint32(size))
		}
	}
	var d Decoder
	f.Fuzz(func(t *testing.T, data []byte, pad uint8, size uint32) {
		block := Block{s.method, guard.Copy(t, data), int(pad % 8), int(size % 300_000)}
		want, wantErr := specreader.Decode(int(s.method), block.Pad, data, block.Size)
		check := func() {
			const slack = 32 // what the decoder asks for, so any more meets the guard
			got, err := d.Decode(guard.Bytes(t, block.Size+slack), block)
			if (err == nil) != (wantErr == nil) || err == nil && !bytes.Equal(got, want) {
				t.Fatalf("got %d bytes and %v; the spec's reader got %d and %v", len(got), err, len(want), wantErr)
			}
		}
		check()
		portably(check)
	})
}

func FuzzDecodeLZ(f *testing.F)       { fuzzDecoder(f, setting{LZ, 9}) }
func FuzzDecodeHuffman(f *testing.F)  { fuzzDecoder(f, setting{Huffman, 0}) }
func FuzzDecodeAdaptive(f *testing.F) { fuzzDecoder(f, setting{Adaptive, 0}) }

func FuzzRoundTrip(f *testing.F) {
	encoders := make([]*Encoder, len(settings))
	for i, s := range settings {
		encoders[i] = s.encoder(f)
		f.Add(uint8(i), sample.Mixed(uint64(i), 1500))
	}
	var d Decoder
	f.Fuzz(func(t *testing.T, pick uint8, src []byte) {
		roundTrip(t, encoders[int(pick)%len(encoders)], &d, guard.Copy(t, src))
	})
}
