package sevenzipfile

import (
	"bytes"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"harc/archive/internal/formats/driver"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
)

// branchy returns bytes among which the branches of every processor are common.
func branchy(size int) string {
	const common = "\x00\x00\x00\xff\xe8\xe9\x0f\x80\x94\x90\xf0\xf8\xeb\x48\x01\x40\xef\x17\x97\x31\x03\x10\x50\x16\x28\x14"
	random := rand.New(rand.NewPCG(1, 2))
	data := []byte(noise(size))
	for i := range data {
		if random.IntN(4) > 0 {
			data[i] = common[random.IntN(len(common))]
		}
	}
	return string(data)
}

func TestReadsEveryMethodOf7Zip(t *testing.T) {
	const bcj2 = "-m0=BCJ2 -m1=LZMA -m2=Deflate -m3=Copy -mb00s0:1 -mb00s1:2 -mb00s2:3"
	code, text := branchy(150_001), strings.Repeat("some words ", 50)
	commands := []string{
		"-m0=LZMA2", "-m0=LZMA2:d=4k:c=16k", "-m0=LZMA:eos", "-m0=LZMA:lc=8:lp=2", "-m0=PPMd", "-m0=BZip2", "-m0=Deflate",
		"-m0=Deflate64", "-m0=Copy", "-ms=off -mhc=off", "-mf=BCJ2", bcj2,
	}
	for filter := range strings.FieldsSeq("BCJ PPC IA64 ARM ARMT SPARC ARM64 ARM64:4096 RISCV Swap2 Swap4 Delta:3 Delta:256") {
		commands = append(commands, "-m1=Deflate -m0="+filter)
	}
	for _, flags := range commands {
		t.Run(flags, func(t *testing.T) {
			t.Parallel()
			archive := sevenZip(t, filetree.Files{"a": code, "b": text, "c": "\xe8"}, strings.Fields("-mx=1 "+flags)...)
			got := read(t, archive, driver.ReadOptions{})
			if !slices.Equal(got.Lines, []string{"a: " + code, "b: " + text, "c: \xe8"}) {
				t.Errorf("got %d entries, and the faults %v", len(got.Lines), got.faults)
			}
		})
	}
}

func compressed[W io.WriteCloser](t *testing.T, content string, newWriter func(io.Writer) W) string {
	t.Helper()
	var out strings.Builder
	w := newWriter(&out)
	_, err := io.WriteString(w, content)
	check.Must(t, err)
	check.Must(t, w.Close())
	return out.String()
}

func TestReadsTheMethodsOfForks(t *testing.T) {
	newZstd := func(w io.Writer) *zstd.Encoder {
		z, err := zstd.NewWriter(w, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<10))
		check.Must(t, err)
		return z
	}
	framed := func(stream, more string) string {
		header := binary.LittleEndian.AppendUint32([]byte("\x50\x2a\x4d\x18"), uint32(4+len(more)))
		return string(binary.LittleEndian.AppendUint32(header, uint32(len(stream)))) + more + stream
	}
	const one, two, hint = "one, ", "two", "BR\x01\x00"
	for _, c := range []struct{ id, coded string }{
		{"\x01", framed(compressed(t, one, newZstd), "") + framed(compressed(t, two, newZstd), "")},
		{"\x04", framed(compressed(t, one, lz4.NewWriter), "") + framed(compressed(t, two, lz4.NewWriter), "")},
		{"\x02", framed(compressed(t, one, brotli.NewWriter), hint) + framed(compressed(t, two, brotli.NewWriter), hint)},
		{"\x02", compressed(t, one+two, brotli.NewWriter)},
	} {
		b := files("a", one+two)
		b.id = "\x04\xf7\x11" + c.id
		b.coded = c.coded
		check.Strings(t, read(t, build(nil, b), driver.ReadOptions{}).Lines, "a: one, two")
	}
}

func TestAnUnknownMethodCostsOnlyItsEntries(t *testing.T) {
	unknown := testBlock{id: "\x12\x34", items: []testItem{{name: "a", content: "1"}, symlink("b", "a")}}
	got := read(t, build(nil, unknown, files("c", "3")), driver.ReadOptions{})
	check.Strings(t, got.Lines, "c: 3")
	check.Errors(t, got.Warnings, driver.ErrLimit, "compressed with method 1234", "b: left out")
}

func TestClaimsOfCodersAreRefusedBeforeAnythingIsRead(t *testing.T) {
	for _, c := range []struct{ id, properties, want string }{
		{"\x21", "\x28", "dictionary"},
		{"\x03\x01\x01", "\x5d\xff\xff\xff\xff", "dictionary"},
		{"\x03\x04\x01", "\x06\x00\x00\x00\xf0", "dictionary"},
		{"\x06\xf1\x07\x01", "\x19", "hashed more than 2^24 times"},
		{"\x03\x03\x01\x03", "\x00\x10\x00\x00", "start address"},
	} {
		b := files("a", "1")
		b.id, b.properties, b.size = c.id, c.properties, 1<<40
		a, m := openMetered(t, build(nil, b), driver.ReadOptions{})
		_, err := scan(t, a, true)
		check.Error(t, err, driver.ErrLimit, c.want)
		if m.read.Load() > 0 {
			t.Errorf("%x: its block was read", c.id)
		}
	}
}

func TestADictionaryShrinksToItsContent(t *testing.T) {
	for id, properties := range map[string]string{"\x21": "\x28", "\x03\x01\x01": "\x5d\xff\xff\xff\xff"} {
		c := &coder{id: id, properties: []byte(properties), inputs: make([]input, 1), size: 3 << 20}
		fitted, window, err := c.fit()
		check.Must(t, err)
		if window != c.size || bytes.Equal(fitted, c.properties) {
			t.Errorf("%x: got %x for a window of %d", id, fitted, window)
		}
	}
}

func TestTheDictionariesOfABlockCountTogether(t *testing.T) {
	const lzma2, largestDictionary = "\x21", "\x28"
	large := &coder{id: lzma2, properties: []byte(largestDictionary), inputs: make([]input, 1), size: int64(driver.MaxWindow / 2)}
	_, _, err := (&block{coders: []*coder{large}}).fit()
	check.Must(t, err)
	_, _, err = (&block{coders: []*coder{large, large, large}}).fit()
	check.Error(t, err, driver.ErrLimit, "dictionary")
}
