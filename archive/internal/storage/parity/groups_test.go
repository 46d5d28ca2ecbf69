package parity

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"testing"

	"harc/internal/testkit/sample"
)

func TestDamageAcrossTwoGroupsIsRepaired(t *testing.T) {
	// At the highest percentage, groups are smallest.
	data := bytes.Repeat(sample.Noise(1, 1<<20+1), 103)
	var beside bytes.Buffer
	beside.Grow(2 * len(data))
	if err := WriteBeside(t.Context(), &beside, asFile(data), MaxPercent); err != nil {
		t.Fatal(err)
	}
	d := AtEnd(asFile(beside.Bytes()))
	var starts []int64
	for g := range d.groups {
		starts = append(starts, g.first*maxShard)
	}
	if len(starts) != 2 {
		t.Fatalf("groups start at %d, want two", starts)
	}
	damaged := bytes.Clone(data[:len(data)-5000])
	clear(damaged[starts[1]-100_000:][:200_000])

	out, err := os.Create(filepath.Join(t.TempDir(), "out"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = out.Close() }() // thrown away
	damage, err := Protected{d, asFile(damaged), asFile(beside.Bytes())}.Repair(t.Context(), out)
	if err != nil || damage.Lost > 0 || damage.Mendable < 205_000 {
		t.Fatalf("%+v, %v", damage, err)
	}
	if _, err := io.Copy(&comparer{stored: bytes.NewReader(data)}, io.NewSectionReader(out, 0, int64(len(data)))); err != nil {
		t.Error(err)
	}
}
