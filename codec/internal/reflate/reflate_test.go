package reflate

import (
	"bytes"
	"compress/flate"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"harc/codec/internal/rans"
	"harc/internal/deflate"
	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
	"harc/internal/testkit/tool"
)

const limit = 1 << 20

// A bench holds a Coder for each direction, which are too large to make for each stream.
type bench struct{ writer, reader Coder }

// redo fails the test if a stream is inflated but does not come back.
// It returns the size of the corrections, or the error of Inflate.
func (b *bench) redo(t testing.TB, src []byte) (int, error) {
	t.Helper()
	var s rans.Series
	s.StartWriting(nil)
	b.writer.Reset(&s)
	plain, size, err := b.writer.Inflate(nil, src, limit)
	if err != nil {
		return 0, err
	}
	check.Must(t, b.writer.Describe(t.Context(), src[:size], plain))
	corrections, err := s.Finish()
	check.Must(t, err)

	s.StartReading(corrections)
	b.reader.Reset(&s)
	back, err := b.reader.Redo(t.Context(), nil, plain, size)
	if err != nil || !bytes.Equal(back, src[:size]) {
		t.Fatalf("%d bytes came back as %d: %v", size, len(back), err)
	}
	return len(corrections), nil
}

func (b *bench) costsAtMost(t *testing.T, name string, src []byte, permille int) {
	t.Helper()
	if cost, err := b.redo(t, src); err != nil || 1000*cost > permille*len(src) {
		t.Errorf("%s: %d bytes of corrections for %d: %v", name, cost, len(src), err)
	}
}

func content() []byte {
	return slices.Concat(sample.Prose(1, 110_000), sample.Noise(1, 40_000), sample.Table(1, 60_000), sample.Mixed(1, 40_000))
}

func folderWithContent(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	check.Must(t, os.WriteFile(filepath.Join(dir, "in"), content(), 0o600))
	return dir
}

func byGo(t testing.TB, level int, plain []byte) []byte {
	t.Helper()
	var stream bytes.Buffer
	w, err := flate.NewWriter(&stream, level)
	check.Must(t, err)
	_, err = w.Write(plain)
	check.Must(t, errors.Join(err, w.Close()))
	return stream.Bytes()
}

func TestGzipCostsAlmostNothingAtEveryLevel(t *testing.T) {
	t.Parallel()
	const headerSize = 10
	b, dir := new(bench), folderWithContent(t)
	if !bytes.Contains(tool.Run(t, dir, "gzip", "--version"), []byte("Free Software Foundation")) {
		t.Skip("needs GNU gzip")
	}
	for level := 1; level <= 9; level++ {
		flag := fmt.Sprintf("-%d", level)
		b.costsAtMost(t, flag, tool.Run(t, dir, "gzip", "-nc", flag, "in")[headerSize:], 3)
	}
}

func TestZlibCostsAlmostNothingWithAnySettings(t *testing.T) {
	t.Parallel()
	const program = `import sys, zlib
level, window, memory, strategy, flush = map(int, sys.argv[1:])
z, plain = zlib.compressobj(level, 8, -window, memory, strategy), open("in", "rb").read()
sys.stdout.buffer.write(z.compress(plain[:70000]) + z.flush(flush) + z.compress(plain[70000:]) + z.flush())`
	b, dir := new(bench), folderWithContent(t)
	for name, args := range map[string][5]int{
		"stored": {0, 15, 8, 0, 0}, "greedy": {2, 15, 8, 0, 0}, "lazy": {7, 15, 8, 0, 0},
		"small window": {6, 10, 8, 0, 0}, "large hash": {4, 15, 9, 0, 0}, "small hash": {4, 15, 7, 0, 0},
		"filtered": {6, 15, 8, 1, 0}, "no matches": {6, 15, 8, 2, 0},
		"only runs": {6, 15, 8, 3, 0}, "fixed codes": {6, 15, 8, 4, 0},
		"flushed": {6, 15, 8, 0, 2}, "fully flushed": {6, 15, 8, 0, 3},
	} {
		words := []string{"-c", program}
		for _, n := range args {
			words = append(words, fmt.Sprint(n))
		}
		b.costsAtMost(t, name, tool.Run(t, dir, "python3", words...), 4)
	}
}

func TestAnotherEncoderCostsAPartOfItsStream(t *testing.T) {
	t.Parallel()
	b := new(bench)
	for _, level := range []int{flate.HuffmanOnly, flate.NoCompression, flate.BestSpeed, 5, flate.BestCompression} {
		b.costsAtMost(t, fmt.Sprint("level ", level), byGo(t, level, content()), 150)
	}
}

func TestCodesThatAreTooDeepArePredicted(t *testing.T) {
	t.Parallel()
	const program = `import sys, zlib
z = zlib.compressobj(6, 8, -15, 9, zlib.Z_HUFFMAN_ONLY)
sys.stdout.buffer.write(z.compress(open("in", "rb").read()) + z.flush())`
	dir := t.TempDir()
	// The end of the block takes the place of the first symbol, so the counts stay those of Fibonacci.
	plain := bytes.Replace(sample.Fibonacci(1, 21), []byte{0}, nil, 1)
	check.Must(t, os.WriteFile(filepath.Join(dir, "in"), plain, 0o600))
	src := tool.Run(t, dir, "python3", "-c", program)
	b := new(bench)
	_, err := b.redo(t, src)
	check.Must(t, err)

	counts, _ := deflate.CountSymbols(b.writer.block.Tokens)
	var predicted [deflate.LiteralSymbols]uint8
	listed := new(treeBuilder).build(predicted[:], counts[:], 15)
	if actual := b.writer.block.Codes.LiteralLengths(); slices.Max(actual) != 15 || !slices.Equal(predicted[:listed], actual) {
		t.Errorf("got %v, want %v", predicted[:21], actual[:21])
	}
}

func TestDamagedStreamIsRefusedOrComesBack(t *testing.T) {
	t.Parallel()
	b, src := new(bench), byGo(t, 9, sample.Prose(1, 400))
	taken := 0
	for bit := range 8 * len(src) {
		damaged := slices.Clone(src)
		damaged[bit/8] ^= 1 << (bit % 8)
		if _, err := b.redo(t, damaged); err == nil {
			taken++
		}
	}
	if taken < len(src) {
		t.Errorf("only %d variants of %d bytes were taken", taken, len(src))
	}
}

func TestLongestMatchInItsOtherSpellingIsRefused(t *testing.T) {
	t.Parallel()
	// A fixed block with the literal "a", and then the symbol 284 with 31 added, in place of 285.
	if _, err := new(bench).redo(t, []byte{0x4b, 0x1c, 0xf9, 0x00, 0x00}); !errors.Is(err, errSpelling) {
		t.Errorf("got %v", err)
	}
}

func TestInflatingEndsAtTheLimit(t *testing.T) {
	t.Parallel()
	plain, _, err := new(Coder).Inflate(nil, byGo(t, 9, make([]byte, 4*limit)), limit)
	if !errors.Is(err, errTooLarge) || len(plain) > limit {
		t.Errorf("got %d bytes and %v", len(plain), err)
	}
}

func TestSearchEndsWithItsCredit(t *testing.T) {
	t.Parallel()
	m := matcher{chains: new(chains), settings: usualSettings, at: 10, credit: 1}
	m.start([]byte("-abcd abc abcd"), usualHashBits)
	if best, _ := m.predict(); best != (match{length: 3, distance: 4}) || m.credit != 0 {
		t.Errorf("got %v, with a credit of %d", best, m.credit)
	}
}

func TestResetRestoresTheCreditForSearching(t *testing.T) {
	b, src := new(bench), byGo(t, flate.HuffmanOnly, sample.Prose(1, 9000))
	want, err := b.redo(t, src)
	check.Must(t, err)
	b.writer.tuner.credit, b.writer.matcher.credit = -1<<40, -1<<40
	if got, err := b.redo(t, src); err != nil || got != want {
		t.Errorf("%d bytes of corrections became %d: %v", want, got, err)
	}
}

func FuzzRedo(f *testing.F) {
	for level := range 3 {
		f.Add(byGo(f, level, sample.Mixed(1, 2000)))
	}
	b := new(bench)
	f.Fuzz(func(t *testing.T, src []byte) {
		if cost, err := b.redo(t, src); err == nil && cost == 0 {
			t.Error("a stream has no corrections")
		}
	})
}
