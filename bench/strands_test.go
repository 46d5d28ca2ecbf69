package main

import "testing"

func TestTheCeilingIsAllWorkOverTheLongestSerialPath(t *testing.T) {
	work := new(strandTree)
	for label, samples := range map[string]float64{
		"call":                         2,
		"call/encode:produce":          3,
		"call/encode:commit":           6,
		"call/encode:job 1":            10,
		"call/encode:job 1/lz2:finder": 6,
		"call/encode:job 1/lz2:parser": 4,
		"call/encode:job 2":            13,
		"call/encode:job 3":            14,
		"call/folders:commit":          2,
	} {
		work.add(label, samples)
	}
	// The stages take 2+6+2 of 60 samples. With its longest job, the first fork takes 10+6.
	if got, want := work.cell(), "6 (3)"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
