package parity

import (
	"bytes"
	"crypto/sha256"
	"testing"

	"harc/internal/frame"
	"harc/internal/testkit/sample"
)

// FuzzRepair replaces a stretch of the parity with a forged section, whose checks
// hold. Whatever that says, a repair without loss must match the digest it went by.
func FuzzRepair(f *testing.F) {
	intact := protectBeside(f, sample.Noise(1, 9000), 2)
	d := atEnd(bytes.NewReader(intact.beside))
	huge := description{Percent: 100, Beside: true, size: 1 << 60}
	for _, payload := range [][]byte{d.append(nil), append(d.append(nil), make([]byte, maxShard)...), huge.append(nil)} {
		for _, at := range []int64{d.start(), d.end() - int64(tailSize)} {
			f.Add(payload, uint16(at), uint16(5000))
		}
	}
	f.Fuzz(func(t *testing.T, payload []byte, at, flipped uint16) {
		damaged := flip(intact.archive, int64(flipped)%d.size)
		sections := bytes.Clone(intact.beside)
		offset := int(at) % len(sections)
		copy(sections[offset:], frame.AppendPlain(nil, int64(offset), frame.Parity, payload))
		found := describe(t.Context(), bytes.NewReader(sections))
		if found == nil {
			return
		}
		p := Protected{description: found, data: bytes.NewReader(damaged), sections: bytes.NewReader(sections)}
		if dataIntact, _, _ := p.verify(t.Context()); dataIntact && found.digest == d.digest {
			t.Error("the damage went unseen")
		}
		var out memDraft
		damage, err := p.Repair(t.Context(), &out)
		if err == nil && damage.Lost == 0 && sha256.Sum256(out.data[:found.size]) != found.digest {
			t.Error("a wrong file was called repaired")
		}
	})
}
