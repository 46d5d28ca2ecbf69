package codec

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"harc/codec/internal/cpu"
	"harc/internal/testkit/guard"
	"harc/internal/testkit/sample"
	_ "harc/internal/testkit/seeded"
)

type setting struct {
	method Method
	level  int
}

func (s setting) String() string { return fmt.Sprintf("%v-%d", s.method, s.level) }

var settings = []setting{
	{Huffman, 0}, {Adaptive, 0}, {Store, 0},
	{LZ, 1}, {LZ, 2}, {LZ, 3}, {LZ, 4}, {LZ, 5}, {LZ, 6}, {LZ, 7}, {LZ, 8}, {LZ, 9},
}

func (s setting) encoder(t rapid.TB) *Encoder {
	e, err := NewEncoder(s.method, s.level)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// portably runs f with the assembly kernels turned off.
func portably(f func()) {
	defer func(fast bool) { cpu.Fast = fast }(cpu.Fast)
	cpu.Fast = false
	f()
}

// roundTrip checks that src comes back, and that the portable code writes the same bytes.
func roundTrip(t rapid.TB, e *Encoder, d *Decoder, src []byte) Block {
	t.Helper()
	block := e.Encode(nil, src)
	if len(block.Data) >= len(src) && (block.Method != Store || len(block.Data) > len(src)) {
		t.Fatalf("%d bytes grew to %d by %v", len(src), len(block.Data), block.Method)
	}
	decode := func() {
		if back, err := d.Decode(nil, block); err != nil || !bytes.Equal(back, src) {
			t.Fatalf("%d bytes did not come back by %v (kernels: %v): %v", len(src), block.Method, cpu.Fast, err)
		}
	}
	decode()
	if cpu.Fast && block.Method != Adaptive {
		portably(func() {
			decode()
			if twin := e.Encode(nil, src); !bytes.Equal(twin.Data, block.Data) || twin.Pad != block.Pad {
				t.Fatalf("the portable code gives other bytes for an input of %d", len(src))
			}
		})
	}
	return block
}

func eachSetting(t *testing.T, test func(*testing.T, setting, *Encoder, *Decoder)) {
	for _, s := range settings {
		t.Run(s.String(), func(t *testing.T) { test(t, s, s.encoder(t), new(Decoder)) })
	}
}

func TestRoundTrips(t *testing.T) {
	eachSetting(t, func(t *testing.T, _ setting, e *Encoder, d *Decoder) {
		rapid.Check(t, func(t *rapid.T) {
			roundTrip(t, e, d, sample.Mixed(rapid.Uint64().Draw(t, "seed"), rapid.IntRange(0, 20000).Draw(t, "size")))
			roundTrip(t, e, d, rapid.SliceOf(rapid.ByteRange(0, 2)).Draw(t, "bytes"))
		})
	})
}

func TestSpecialInputs(t *testing.T) {
	all := make([]byte, 256)
	for i := range all {
		all[i] = byte(i)
	}
	noise := sample.Noise(1, 140_000)
	inputs := map[string][]byte{
		"empty": nil, "one byte": {7}, "all symbols once": all,
		"one symbol":             bytes.Repeat([]byte{'x'}, 1<<20+70_000),
		"all symbols, often":     slices.Concat(all, sample.Skewed(1, 20_000, 256)),
		"Fibonacci counts":       sample.Fibonacci(1, 23),
		"noise, then text":       slices.Concat(noise, sample.Prose(1, 30_000)),
		"a long run of literals": slices.Concat(sample.Skewed(2, 70_000, 256), noise[:60_000], make([]byte, 500)),
	}
	eachSetting(t, func(t *testing.T, _ setting, e *Encoder, d *Decoder) {
		for name, src := range inputs {
			t.Run(name, func(t *testing.T) { roundTrip(t, e, d, guard.Copy(t, src)) })
		}
	})
}

func TestSizesAroundEveryBoundary(t *testing.T) {
	text := sample.Prose(1, 256<<10+50)
	eachSetting(t, func(t *testing.T, s setting, e *Encoder, d *Decoder) {
		// Lanes change at 512 and 4096, steps at 64 KiB and blocks at 128 KiB.
		reaches := map[int]int{0: 100, 512: 45, 1024: 2, 4096: 45, 8192: 1, 64 << 10: 2, 128 << 10: 1, 256 << 10: 1}
		for boundary, reach := range reaches {
			if boundary > 64<<10 && s.level > DefaultLevel {
				continue
			}
			for size := max(boundary-reach, 0); size <= boundary+reach; size++ {
				roundTrip(t, e, d, guard.Copy(t, text[:size]))
			}
		}
	})
}

func TestInputLargerThanTheMatchWindow(t *testing.T) {
	src := slices.Concat(bytes.Repeat(sample.Table(1, 100_000), 168), sample.Prose(1, 10_000))
	if block := roundTrip(t, setting{LZ, 3}.encoder(t), new(Decoder), src); len(block.Data) > len(src)/100 {
		t.Errorf("%d bytes took %d", len(src), len(block.Data))
	}
}

func TestOutputDoesNotDependOnEarlierInput(t *testing.T) {
	src := sample.Mixed(5, 90_000)
	eachSetting(t, func(t *testing.T, s setting, e *Encoder, _ *Decoder) {
		e.Encode(nil, sample.Mixed(6, 200_000))
		if !bytes.Equal(e.Encode(nil, src).Data, s.encoder(t).Encode(nil, src).Data) {
			t.Error("a used encoder gives other bytes than a new one")
		}
	})
}

func TestHigherLevelsAreSmaller(t *testing.T) {
	src := slices.Concat(sample.Prose(1, 300_000), sample.Table(1, 100_000))
	previous := len(setting{Huffman, 0}.encoder(t).Encode(nil, src).Data)
	for _, level := range []int{1, 3, 6, 9} {
		size := len(setting{LZ, level}.encoder(t).Encode(nil, src).Data)
		if size >= previous {
			t.Errorf("level %d takes %d bytes after %d", level, size, previous)
		}
		previous = size
	}
}

func TestNoiseIsStoredButItsRepeatsAreFound(t *testing.T) {
	noise := sample.Noise(1, 300_000)
	var shuffled []byte
	for _, pick := range sample.Noise(2, 5000) {
		shuffled = append(shuffled, noise[40*int(pick):][:40]...)
	}
	eachSetting(t, func(t *testing.T, s setting, e *Encoder, d *Decoder) {
		if block := e.Encode(nil, noise); block.Method != Store {
			t.Errorf("noise was coded by %v", block.Method)
		}
		if s.method != LZ {
			return
		}
		if size := len(roundTrip(t, e, d, slices.Concat(noise, noise)).Data); size > len(noise)*101/100 {
			t.Errorf("noise twice takes %d bytes", size)
		}
		if size := len(roundTrip(t, e, d, shuffled).Data); size > len(shuffled)/5 {
			t.Errorf("a few random records, over and over, take %d bytes", size)
		}
	})
}

func TestRecordsThatStartWithNoiseAreNotTakenForNoise(t *testing.T) {
	src := make([]byte, 128<<10)
	for at := 0; at < len(src); at += 2048 {
		copy(src[at:], sample.Noise(uint64(at), 64))
	}
	for _, s := range []setting{{Huffman, 0}, {LZ, 3}} {
		if size := len(s.encoder(t).Encode(nil, src).Data); size > len(src)/5 {
			t.Errorf("%v takes %d bytes", s, size)
		}
	}
}

func TestChanceMatchesAreDropped(t *testing.T) {
	chance := sample.Skewed(1, 600_000, 6)
	limit := len(setting{Huffman, 0}.encoder(t).Encode(nil, chance).Data) * 101 / 100
	// A repeat that starts just before a block ends must not leave its offset behind.
	const blockEnd = 256 << 10
	src := slices.Concat(chance[:blockEnd-100], bytes.Repeat(chance[blockEnd-400:blockEnd-100], 50))
	for level := 1; level <= 6; level++ {
		e := setting{LZ, level}.encoder(t)
		if size := len(e.Encode(nil, chance).Data); size > limit {
			t.Errorf("level %d takes %d bytes, want at most %d", level, size, limit)
		}
		if got, err := new(Decoder).Decode(nil, e.Encode(nil, src)); err != nil || !bytes.Equal(got, src) {
			t.Errorf("level %d does not give the input back: %v", level, err)
		}
	}
}

func TestNoAllocationOnceWarm(t *testing.T) {
	src := sample.Mixed(3, 150_000)
	buf, out := make([]byte, Capacity(len(src))), make([]byte, Capacity(len(src)))
	eachSetting(t, func(t *testing.T, _ setting, e *Encoder, d *Decoder) {
		if allocs := testing.AllocsPerRun(2, func() {
			if _, err := d.Decode(out, e.Encode(buf, src)); err != nil {
				t.Fatal(err)
			}
		}); allocs > 0 {
			t.Errorf("%v allocations", allocs)
		}
	})
}

func TestWrongSizeOrPaddingIsRefused(t *testing.T) {
	eachSetting(t, func(t *testing.T, s setting, e *Encoder, d *Decoder) {
		good := e.Encode(nil, sample.Prose(1, 5000))
		for name, bad := range map[string]Block{
			"padding":       {s.method, good.Data, good.Pad ^ 1, good.Size},
			"smaller size":  {s.method, good.Data, good.Pad, good.Size - 9},
			"larger size":   {s.method, good.Data, good.Pad, good.Size + 9},
			"negative size": {s.method, good.Data, good.Pad, -1},
			"extra byte":    {s.method, append(slices.Clone(good.Data), 0), good.Pad, good.Size},
			"missing byte":  {s.method, good.Data[:len(good.Data)-1], good.Pad, good.Size},
			"method":        {9, good.Data, good.Pad, good.Size},
		} {
			if _, err := d.Decode(nil, bad); !errors.Is(err, ErrCorrupt) {
				t.Errorf("%s: got %v", name, err)
			}
		}
	})
}

func TestEncodingStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	e, src := setting{LZ, 9}.encoder(t), sample.Prose(1, 10_000)
	if _, err := e.EncodeContext(ctx, nil, src); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	roundTrip(t, e, new(Decoder), src)
}

func TestBadSettingsAreRefused(t *testing.T) {
	for _, s := range []setting{{LZ, -1}, {LZ, 10}, {Store + 1, 0}} {
		if _, err := NewEncoder(s.method, s.level); err == nil {
			t.Errorf("%v was accepted", s)
		}
	}
}
