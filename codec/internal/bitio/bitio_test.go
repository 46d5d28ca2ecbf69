package bitio

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"testing"
)

func TestBitsFillBytesFromTheTop(t *testing.T) {
	w := NewWriter([]byte{0xEE})
	w.Write(0b101, 3)
	w.WriteLong(1<<39|1, 40)
	if out, pad := w.Finish(); !bytes.Equal(out, []byte{0xEE, 0xB0, 0, 0, 0, 0, 0x20}) || pad != 5 {
		t.Errorf("got % x with %d bits of padding", out, pad)
	}
}

func TestRoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	values, lengths := make([]uint64, 1000), make([]uint, 1000)
	w := NewWriter(nil)
	for i := range values {
		lengths[i] = r.UintN(58)
		values[i] = r.Uint64N(1 << lengths[i])
		w.WriteLong(values[i], lengths[i])
	}
	out, pad := w.Finish()
	in := Reader{Src: append(out, 7)}
	for i, want := range values {
		if got := in.Read(lengths[i]); got != want {
			t.Fatalf("value %d is %x, want %x", i, got, want)
		}
	}
	if rest, gotPad, err := in.Finish(); err != nil || gotPad != pad || !bytes.Equal(rest, []byte{7}) {
		t.Errorf("Finish = %v, %d, %v; want [7], %d", rest, gotPad, err, pad)
	}
}

func TestFinishRefusesBadEnds(t *testing.T) {
	for bits, want := range map[uint]error{7: ErrPadding, 8: nil, 9: ErrShort, 57: ErrShort} {
		r := Reader{Src: []byte{1}}
		r.Read(bits)
		if _, _, err := r.Finish(); !errors.Is(err, want) {
			t.Errorf("after %d bits: got %v, want %v", bits, err, want)
		}
	}
}
