package main

import (
	"testing"
	"time"
)

func TestAFileOfSeveralPiecesIsMeasuredWhole(t *testing.T) {
	const size = benchPieceSize + 100
	inFolderWith(t, map[string]string{"zeros": string(make([]byte, size))})
	b, err := newBench()
	if err != nil {
		t.Fatal(err)
	}
	result := newComparison("zeros")
	if err := b.measureFile(t.Context(), "zeros", result); err != nil {
		t.Fatal(err)
	}
	if result.Files != 1 || result.Size != size {
		t.Errorf("got %d files and %d bytes, want 1 and %d", result.Files, result.Size, size)
	}
	for _, m := range result.Methods {
		if m.EncodeRate <= 0 || m.DecodeRate <= 0 {
			t.Errorf("%s has the rates %v and %v", m.Method, m.EncodeRate, m.DecodeRate)
		}
	}
}

func TestARateIsInMegabytesASecondAndNeverInfinite(t *testing.T) {
	for took, want := range map[time.Duration]float64{2 * time.Second: 3, 0: 6e9} {
		if got := megabytesPerSecond(6e6, took); got != want {
			t.Errorf("6 MB in %v: got %v, want %v", took, got, want)
		}
	}
}
