package huffman

import (
	"bytes"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"harc/internal/testkit/sample"
	_ "harc/internal/testkit/seeded"
)

func mustBuild(t rapid.TB, src []byte) (*Counts, *Table) {
	counts, err := Count(bytes.NewReader(src))
	if err != nil {
		t.Fatal(err)
	}
	table, err := Build(counts, Sorted)
	if err != nil {
		t.Fatal(err)
	}
	return counts, table
}

// optimalBits is the sum of all merges.
func optimalBits(counts *Counts) (bits int64) {
	weights := slices.DeleteFunc(slices.Clone(counts[:]), func(n int64) bool { return n == 0 })
	for len(weights) > 1 {
		slices.Sort(weights)
		bits += weights[0] + weights[1]
		weights = append(weights[2:], weights[0]+weights[1])
	}
	return bits
}

func checkStatic(t rapid.TB, src []byte) {
	counts, table := mustBuild(t, src)
	for _, q := range []Queue{Binary, FourWay, Pairing} {
		if other, err := Build(counts, q); err != nil || !reflect.DeepEqual(other, table) {
			t.Fatalf("the %s queue gives %v, %v; want %v", queueNames[q], other, err, table)
		}
	}
	var text, bits, back bytes.Buffer
	if _, err := table.WriteTo(&text); err != nil {
		t.Fatal(err)
	}
	if err := table.Encode(&bits, bytes.NewReader(src)); err != nil || int64(bits.Len()) != (optimalBits(counts)+7)/8 {
		t.Fatalf("got %d bytes and %v; want %d bits", bits.Len(), err, optimalBits(counts))
	}
	read, err := ReadTable(&text)
	if err != nil {
		t.Fatal(err)
	}
	if err := read.Decode(&back, iotest.HalfReader(&bits)); err != nil || !bytes.Equal(back.Bytes(), src) {
		t.Fatalf("%d bytes came back as %d: %v", len(src), back.Len(), err)
	}
}

func TestStaticStreamsAreOptimalAndComeBack(t *testing.T) {
	for _, src := range [][]byte{nil, {0}, make([]byte, 2*chunkSize+1), sample.Noise(1, 3*chunkSize), sample.Fibonacci(1, 26)} {
		checkStatic(t, src)
	}
	rapid.Check(t, func(t *rapid.T) {
		seed := rapid.Uint64().Draw(t, "seed")
		size := rapid.IntRange(0, 2000).Draw(t, "size")
		symbols := rapid.IntRange(2, 256).Draw(t, "symbols")
		checkStatic(t, sample.Skewed(seed, size, symbols))
	})
}

func TestCodesHaveNoLengthLimit(t *testing.T) {
	counts := Counts{1, 1}
	for i := 2; i < 60; i++ {
		counts[i] = counts[i-1] + counts[i-2]
	}
	table, err := Build(&counts, Pairing)
	if err != nil || len(table.Codes[0].Bits) != 59 {
		t.Fatalf("got %v, %v; want a code of 59 bits", table, err)
	}
	src := []byte{0, 59, 1, 30, 0}
	table.Length = int64(len(src))
	var bits, back bytes.Buffer
	if err := table.Encode(&bits, bytes.NewReader(src)); err != nil {
		t.Fatal(err)
	}
	if err := table.Decode(&back, &bits); err != nil || !bytes.Equal(back.Bytes(), src) {
		t.Errorf("got %v, %v", back.Bytes(), err)
	}
}

const plainTable = "length 4\n0x61 0\n0x62 10 # b\n0x63 11\n"

func TestResavedTablesReadTheSame(t *testing.T) {
	want := &Table{4, []Code{{'a', "0"}, {'b', "10"}, {'c', "11"}}}
	variants := map[string]string{
		"plain":       plainTable,
		"mark":        "\uFEFF" + plainTable,
		"CRLF":        strings.ReplaceAll(plainTable, "\n", "\r\n"),
		"CR":          strings.ReplaceAll(plainTable, "\n", "\r"),
		"blank lines": "\n \n" + strings.ReplaceAll(plainTable, "\n", "\n\n"),
		"spaces":      strings.NewReplacer(" ", " \t\u00a0", "\n", " \n  ").Replace(plainTable),
		"retyped":     "97 0\n0X62 10\n99 11\nLength 4",
	}
	for name, order := range map[string]unicode.Endianness{"UTF-16LE": unicode.LittleEndian, "UTF-16BE": unicode.BigEndian} {
		variants[name], _ = unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(variants["CRLF"])
		variants[name+" unmarked"] = variants[name][2:]
	}
	for name, text := range variants {
		if got, err := ReadTable(strings.NewReader(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestBadTablesNameTheLineOrCause(t *testing.T) {
	for text, want := range map[string]string{
		plainTable + "0x64 101":      `line 5: not a prefix code: of "101" here and "10" on line 3`,
		plainTable + "\n97 111":      "line 6: the symbol 0x61 is repeated from line 2",
		plainTable + "0x64 12":       `line 5: the code "12" is not`,
		plainTable + "0x100 1":       `line 5: the symbol "0x100" is not a byte`,
		plainTable + "0x64":          "line 5: want a symbol and its code",
		plainTable + "length 4":      "line 5: the length is given twice",
		plainTable + "0x64 -":        "line 5: not a prefix code",
		"length -1":                  "line 1: the length",
		"length 3":                   "no codes",
		"0x61 0":                     `no line "length N"`,
		"length 3\x00\x00\x00 0x61 ": "NUL",
	} {
		if _, err := ReadTable(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestStreamsThatDoNotFit(t *testing.T) {
	table := &Table{5, []Code{{'a', "0"}, {'b', "10"}, {'c', "110"}}}
	for stream, want := range map[string]string{
		"":         "ends after 0 of the 5",
		"\xAA":     "ends after 4 of the 5",
		"\x00\x00": "goes on after",
		"\x01":     "not zeros",
		"\xAA\xE0": "offset 1 are no code",
	} {
		err := table.Decode(new(bytes.Buffer), strings.NewReader(stream))
		if !errors.Is(err, ErrMismatch) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", stream, err, want)
		}
	}
	for _, input := range []string{"abcd!", "abc", "abcabc"} {
		if err := table.Encode(new(bytes.Buffer), strings.NewReader(input)); !errors.Is(err, ErrMismatch) {
			t.Errorf("encoding %q: got %v", input, err)
		}
	}
	// A second "a" sent as new, and a stream cut inside a new byte.
	for _, stream := range []string{"a\x30\x80", "a\x31"} {
		if err := DecodeAdaptive(new(bytes.Buffer), strings.NewReader(stream)); !errors.Is(err, ErrMismatch) {
			t.Errorf("adaptive %q: got %v", stream, err)
		}
	}
}

func TestAdaptiveSizes(t *testing.T) {
	text := sample.Prose(1, 1<<20)
	counts, _ := mustBuild(t, text)
	for _, c := range []struct {
		src  []byte
		most int64
	}{{nil, 0}, {bytes.Repeat([]byte{'z'}, 526_501), 65_814}, {text, optimalBits(counts) / 8 * 1005 / 1000}} {
		var bits, back bytes.Buffer
		if err := EncodeAdaptive(&bits, bytes.NewReader(c.src)); err != nil || int64(bits.Len()) > c.most {
			t.Errorf("%d bytes took %d, want at most %d: %v", len(c.src), bits.Len(), c.most, err)
		}
		if err := DecodeAdaptive(&back, &bits); err != nil || !bytes.Equal(back.Bytes(), c.src) {
			t.Errorf("%d bytes came back as %d: %v", len(c.src), back.Len(), err)
		}
	}
}

// FuzzDecodeTable checks that whatever decodes also encodes to the same stream.
func FuzzDecodeTable(f *testing.F) {
	f.Add(plainTable, []byte{0b0_10_11_0_00})
	f.Add("length 9\n7 -", []byte{})
	f.Add("length 2\n1 0000000001\n2 1", []byte{0, 0x60})
	f.Fuzz(func(t *testing.T, text string, stream []byte) {
		table, err := ReadTable(strings.NewReader(text))
		var plain, again bytes.Buffer
		if err != nil || table.Length > 1<<20 || table.Decode(&plain, bytes.NewReader(stream)) != nil {
			return
		}
		if err := table.Encode(&again, &plain); err != nil || !bytes.Equal(again.Bytes(), stream) {
			t.Fatalf("% x decodes, but encodes to % x: %v", stream, again.Bytes(), err)
		}
	})
}
