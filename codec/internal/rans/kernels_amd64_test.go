//go:build !purego

package rans

import (
	"testing"

	"harc/internal/testkit/guard"
	"harc/internal/testkit/sample"
)

func TestWritingKernelsMatchTheirTwins(t *testing.T) {
	for inertia := uint(3); inertia <= 7; inertia++ {
		got := [2]CDF{Uniform(inertia), Uniform(10 - inertia)}
		want := got
		// Long runs take the sums to their extremes.
		for i, b := range append(sample.Mixed(1, 20_000), make([]byte, 2000)...) {
			symbol := uint32(b&15) ^ uint32(15*(inertia%2))
			sameSingle := takeRange(&got[i%2], symbol) == takeRangeGo(&want[i%2], symbol)
			sameMixed := takeMixedRange(&got[0], &got[1], symbol) == takeMixedRangeGo(&want[0], &want[1], symbol)
			if !sameSingle || !sameMixed || got != want {
				t.Fatalf("inertia %d, symbol %d: %v, want %v", inertia, i, got, want)
			}
		}
	}
}

func TestReadingKernelsMatchTheirTwinsAlsoPastTheEnd(t *testing.T) {
	for size := 600; size < 640; size++ {
		src := guard.Copy(t, sample.Noise(uint64(size), size))
		got := Decoder{state: low + uint64(size), src: src}
		want := got
		var gotCDFs, wantCDFs [2]CDF
		for i := 0; got.pos < size+20; i++ {
			if i%300 == 0 { // Left alone, they would settle on one symbol and read nothing more.
				gotCDFs = [2]CDF{Uniform(4), Uniform(7)}
				wantCDFs = gotCDFs
			}
			sameSingle := read(&got, &gotCDFs[i%2]) == readGo(&want, &wantCDFs[i%2])
			sameMixed := readMixed(&got, &gotCDFs[0], &gotCDFs[1]) == readMixedGo(&want, &wantCDFs[0], &wantCDFs[1])
			if !sameSingle || !sameMixed || gotCDFs != wantCDFs || got.state != want.state || got.pos != want.pos {
				t.Fatalf("size %d, step %d: state %x at %d, want %x at %d", size, i, got.state, got.pos, want.state, want.pos)
			}
		}
	}
}
