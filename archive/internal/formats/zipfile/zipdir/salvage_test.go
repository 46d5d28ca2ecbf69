package zipdir

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"harc/internal/testkit/check"
)

// nesting returns members of which one is a zip, and others look like descriptors.
func nesting(t testing.TB, s style) []member {
	t.Helper()
	inner := s.build(t, member{"inner-1", "in"}, member{"inner-2", "side"})
	return []member{
		{"first", "PK\x07\x08 and some more text"}, {"empty", ""}, {"nested.zip", string(inner.data)},
		{"zeros", string(make([]byte, 40))}, {"last", "the end"},
	}
}

// checkSalvage wants all members that lie outside the bytes from low to high, and nothing that is no member.
func checkSalvage(t *testing.T, data []byte, z sample, members []member, low, high int) {
	t.Helper()
	var got []member
	d, err := Salvage(t.Context(), bytes.NewReader(data))
	if !errors.Is(err, ErrNoDirectory) {
		check.Must(t, err)
		got = intact(d)
	}
	for i, m := range members {
		isUntouched := z.starts[i+1] <= low || z.starts[i] >= high
		if isUntouched && !slices.Contains(got, m) {
			t.Fatalf("damage from %d to %d of %v: %s is lost", low, high, z.starts, m.name)
		}
	}
	for _, m := range got {
		if strings.HasPrefix(m.name, "inner") {
			t.Fatalf("damage from %d to %d of %v: got %s", low, high, z.starts, m.name)
		}
	}
}

func inEveryStyle(t *testing.T, test func(t *testing.T, z sample, members []member)) {
	t.Helper()
	for _, s := range styles {
		members := nesting(t, s)
		t.Run(s.name, func(t *testing.T) { test(t, s.build(t, members...), members) })
	}
}

func TestSalvageGetsAllBeforeACut(t *testing.T) {
	inEveryStyle(t, func(t *testing.T, z sample, members []member) {
		for size := range z.starts[len(members)] + 60 {
			checkSalvage(t, z.data[:size], z, members, size, len(z.data))
		}
	})
}

func TestSalvageGetsAllAroundDamage(t *testing.T) {
	junk := []byte("\xa5\x5a\xc3\x3c\x99\x66\xf0")
	inEveryStyle(t, func(t *testing.T, z sample, members []member) {
		for at := 0; at < len(z.data)-len(junk); at += 7 {
			next := at + len(junk)
			checkSalvage(t, patched(z.data, at, junk...), z, members, at, next)
			checkSalvage(t, slices.Concat(z.data[:at], junk, z.data[at:]), z, members, at-1, at+1)
			checkSalvage(t, slices.Concat(z.data[:at], z.data[next:]), z, members, at, next)
		}
	})
}

func TestSalvageGetsAllAroundDamageWithoutADirectory(t *testing.T) {
	inEveryStyle(t, func(t *testing.T, z sample, members []member) {
		data := z.data[:z.starts[len(members)]]
		for at := 0; at < len(data)-40; at += 7 {
			// A descriptor without a signature is known by the signature that follows it.
			checkSalvage(t, patched(data, at, make([]byte, 40)...), z, members, at-signatureSize, at+40)
		}
	})
}

func TestSalvageFindsDescriptorsAtTheBordersOfBlocks(t *testing.T) {
	for _, s := range []style{{width: 8}, {width: 8, unsigned: true}} {
		for size := largestBlock - 60; size < largestBlock-25; size += 3 {
			members := []member{{"a", strings.Repeat("x", size)}, {"b", "two"}}
			z := s.build(t, members...)
			checkSalvage(t, z.data[:z.starts[2]], z, members, z.starts[2], len(z.data))
		}
	}
}

func TestSalvageKeepsWhatIsLeftOfTheDirectoryAndTellsItsFaults(t *testing.T) {
	z := styles[0].build(t, three...)
	d, err := Salvage(t.Context(), bytes.NewReader(z.data))
	if err != nil || len(d.Faults) > 0 {
		t.Errorf("a sound zip gave %+v, %v", d, err)
	}

	d, err = Salvage(t.Context(), bytes.NewReader(patched(z.data, z.starts[1], 0)[:z.endRecord-9]))
	check.Must(t, err)
	if len(d.Entries) != 2 || d.Entries[0].Mode() != 0o750 || d.Entries[1].HasUnixMode() {
		t.Errorf("got %+v", d.Entries)
	}
	if len(d.Faults) != 2 || d.Faults[0].Entry != nil || d.Faults[1].Entry.Name != "b" {
		t.Errorf("got %+v", d.Faults)
	}
}
