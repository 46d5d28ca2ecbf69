package codec

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"harc/internal/testkit/guard"
	"harc/internal/testkit/sample"
	"harc/internal/testkit/specreader"
)

var kindsOfData = []func(seed uint64, size int) []byte{
	sample.Prose, sample.Table, sample.Mixed, sample.Sound, sample.X86, sample.ARM64, sample.Noise,
}

func bySpec(t rapid.TB, block Block, want []byte) {
	t.Helper()
	got, err := specreader.Decode(int(block.Method), block.Pad, block.Data, block.Size)
	if err != nil || !bytes.Equal(got, want) {
		t.Fatalf("the spec's reader does not get %d bytes back from %v: %v", len(want), block.Method, err)
	}
}

func TestBestRoundTrips(t *testing.T) {
	e, d, methods := NewBestEncoder(), new(Decoder), map[Method]int{}
	// However few cases are drawn, these let each method have its turn.
	for _, src := range [][]byte{sample.Prose(1, 100_000), sample.Table(1, 20_000), sample.Sound(1, 20_000)} {
		block := roundTrip(t, e, d, src)
		bySpec(t, block, src)
		methods[block.Method]++
	}
	rapid.Check(t, func(t *rapid.T) {
		var src []byte
		for range rapid.IntRange(0, 3).Draw(t, "parts") {
			part := kindsOfData[rapid.IntRange(0, len(kindsOfData)-1).Draw(t, "kind")]
			src = append(src, part(rapid.Uint64().Draw(t, "seed"), rapid.IntRange(0, 200).Draw(t, "size")*101+80)...)
		}
		block := roundTrip(t, e, d, src)
		bySpec(t, block, src)
		methods[block.Method]++
	})
	if methods[LZ2] == 0 || methods[BWT] == 0 || methods[Filtered] == 0 {
		t.Errorf("only %v were tried", methods)
	}
}

func TestBestPicksTheMethodByTheContent(t *testing.T) {
	const size = 150_000
	e, level9 := NewBestEncoder(), setting{LZ, 9}.encoder(t)
	for name, c := range map[string]struct {
		src     []byte
		method  Method
		percent int // of what level 9 gives, at most
	}{
		"prose": {sample.Prose(1, size), BWT, 97},
		"sound": {sample.Sound(1, size), Filtered, 75},
		"noise": {sample.Noise(1, size), Store, 100},
		"x86":   {sample.X86(1, size), Filtered, 75},
		"arm64": {slices.Concat([]byte("odd"), sample.ARM64(1, size)), Filtered, 75},
	} {
		block := roundTrip(t, e, new(Decoder), c.src)
		bySpec(t, block, c.src)
		plain := level9.Encode(nil, c.src)
		if block.Method != c.method || 100*len(block.Data) > c.percent*len(plain.Data) {
			t.Errorf("%s: %v gave %d bytes, and level 9 gave %d", name, block.Method, len(block.Data), len(plain.Data))
		}
	}
}

// A coder that is quadratic on these would not finish.
func TestBestOnRunsAndShortPeriods(t *testing.T) {
	const size = 2<<20 + 5000
	word, shorter := []byte("a"), []byte("b")
	for len(word) < size {
		word, shorter = append(word, shorter...), word
	}
	e := NewBestEncoder()
	for name, src := range map[string][]byte{
		"zeros": make([]byte, size), "period 2": bytes.Repeat([]byte("ab"), size/4), "Fibonacci word": word[:size],
		"period 777": bytes.Repeat(sample.Noise(1, 777), size/777), "calls": bytes.Repeat([]byte{0xE8, 0, 1, 0, 0}, size/20),
	} {
		told := 0
		e.OnProgress = func(bytes int) { told += bytes }
		block := e.Encode(nil, src)
		back, err := new(Decoder).Decode(nil, block)
		if err != nil || !bytes.Equal(back, src) || len(block.Data) > len(src)/100 || told > len(src) {
			t.Errorf("%s: %d bytes by %v, %d told, %v", name, len(block.Data), block.Method, told, err)
		}
	}
}

func TestFarRepeatsCrossWindows(t *testing.T) {
	repeat := sample.Mixed(1, 400_000)
	// The gap puts the middle of the second copy at 16 MiB, where a window ends.
	gap := slices.Concat(sample.Noise(2, 1<<20), make([]byte, 15<<20-200_000-400_000))
	src := slices.Concat(repeat, gap, repeat, []byte("edit"), repeat[1000:])
	for _, level := range []int{1, 3, 5} {
		e := setting{LZ, level}.encoder(t)
		once := len(e.Encode(nil, repeat).Data)
		e.Far = true
		block := roundTrip(t, e, new(Decoder), src)
		if bySpec(t, block, src); len(block.Data) > 1<<20+once+once/4 {
			t.Errorf("level %d: %d bytes, where one copy takes %d", level, len(block.Data), once)
		}
	}
}

// FuzzDecodeBest holds the decoders of the strongest methods to the verdict of the spec's reader.
func FuzzDecodeBest(f *testing.F) {
	e := NewBestEncoder()
	for _, kind := range kindsOfData {
		for _, size := range []int{700, 9000} {
			if block := e.Encode(nil, kind(1, size)); block.Method >= LZ2 {
				f.Add(uint8(block.Method-LZ2), block.Data, uint8(block.Pad), uint32(size))
			}
		}
	}
	var d Decoder
	f.Fuzz(func(t *testing.T, method uint8, data []byte, pad uint8, size uint32) {
		agreesWithTheSpec(t, &d, Block{LZ2 + Method(method%3), guard.Copy(t, data), int(pad % 8), int(size % 300_000)})
	})
}

func FuzzBestRoundTrip(f *testing.F) {
	for _, kind := range kindsOfData {
		f.Add(kind(1, 3000))
	}
	e, d := NewBestEncoder(), new(Decoder)
	f.Fuzz(func(t *testing.T, src []byte) { roundTrip(t, e, d, guard.Copy(t, src)) })
}
