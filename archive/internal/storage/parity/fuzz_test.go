package parity

import (
	"bytes"
	"crypto/sha256"
	"io"
	"os"
	"path/filepath"
	"testing"

	"harc/internal/frame"
	"harc/internal/testkit/sample"
)

func asFile(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

// FuzzRepair replaces a stretch of the parity with a forged section, whose checks
// hold. Whatever that says, a repair without loss must match the digest it went by.
func FuzzRepair(f *testing.F) {
	data := sample.Noise(1, 9000)
	var beside bytes.Buffer
	if err := WriteBeside(f.Context(), &beside, asFile(data), 2); err != nil {
		f.Fatal(err)
	}
	d := AtEnd(asFile(beside.Bytes()))
	huge := Description{Percent: 100, Beside: true, size: 1 << 60}
	for _, payload := range [][]byte{d.append(nil), append(d.append(nil), make([]byte, maxShard)...), huge.append(nil)} {
		for _, at := range []int64{d.start(), d.End() - int64(TailSize)} {
			f.Add(payload, uint16(at), uint16(5000))
		}
	}
	f.Fuzz(func(t *testing.T, payload []byte, at, flipped uint16) {
		damaged, sections := bytes.Clone(data), bytes.Clone(beside.Bytes())
		damaged[int(flipped)%len(damaged)]++
		offset := int(at) % len(sections)
		copy(sections[offset:], frame.AppendPlain(nil, int64(offset), frame.Parity, payload))
		found, _ := Find(t.Context(), asFile(sections))
		if found == nil {
			return
		}
		out, err := os.Create(filepath.Join(t.TempDir(), "out"))
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = out.Close() }() // thrown away
		p := Protected{found, asFile(damaged), asFile(sections)}
		if intact, _, _ := p.Intact(t.Context()); intact && found.digest == d.digest {
			t.Error("the damage went unseen")
		}
		if damage, err := p.Repair(t.Context(), out); err == nil && damage.Lost == 0 {
			if mended, _ := io.ReadAll(io.NewSectionReader(out, 0, found.size)); sha256.Sum256(mended) != found.digest {
				t.Error("a wrong file was called repaired")
			}
		}
	})
}
