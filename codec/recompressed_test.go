package codec

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"testing"

	"harc/internal/testkit/check"
	"harc/internal/testkit/guard"
	"harc/internal/testkit/sample"
	"harc/internal/testkit/specreader"
)

func recompressingEncoder() *Encoder {
	e := NewBestEncoder()
	e.Recompress = true
	return e
}

func TestRecompressionShrinksWhatBestAloneCannot(t *testing.T) {
	t.Parallel()
	e, without := recompressingEncoder(), NewBestEncoder()
	text := sample.Prose(1, 60_000)
	for name, c := range map[string]struct {
		src     []byte
		percent int // of what it takes without, at most
	}{
		"JPEG": {sample.JPEG(1, 400, 300), 85},
		"PNG":  {sample.PNG(1, 200, 200), 97},
		"gzip": {sample.Gzip(text), 96},
		"zip":  {sample.Zip(text, text[100:], text[200:]), 40},
	} {
		block, plain := e.Encode(nil, c.src), without.Encode(nil, c.src)
		bySpec(t, block, c.src)
		if block.Method != Recompressed || plain.Method == Recompressed || 100*len(block.Data) > c.percent*len(plain.Data) {
			t.Errorf("%s: %v gave %d bytes, and %v gave %d", name, block.Method, len(block.Data), plain.Method, len(plain.Data))
		}
	}
}

func TestRecompressionIsDroppedWhereItGainsNothing(t *testing.T) {
	t.Parallel()
	e := recompressingEncoder()
	for name, src := range map[string][]byte{
		"a mere trace":   append(sample.Prose(1, 300_000), sample.Gzip(sample.Table(1, 900))...),
		"no stream":      sample.Prose(1, 9000),
		"deflated noise": sample.Gzip(sample.Noise(1, 9000)),
	} {
		got, want := e.Encode(nil, src), NewBestEncoder().Encode(nil, src)
		if got.Method != want.Method || !bytes.Equal(got.Data, want.Data) {
			t.Errorf("%s: %v gave %d bytes, where %v gives %d", name, got.Method, len(got.Data), want.Method, len(want.Data))
		}
	}
}

func TestRecompressionThatDoesNotDecodeIsNotTrusted(t *testing.T) {
	t.Parallel()
	e, src := recompressingEncoder(), append(sample.JPEG(1, 200, 200), sample.JPEG(2, 200, 200)...)
	// A first byte that changes once it has been passed on stands for any slip of the encoder.
	e.OnProgress = func(int) { src[0] = 0 }
	block := e.Encode(nil, src)
	if back, err := new(Decoder).Decode(nil, block); err != nil || !bytes.Equal(back, src) || block.Method == Recompressed {
		t.Errorf("got %v, %v", block.Method, err)
	}
}

func TestRecompressionDependsOnNothingButItsInput(t *testing.T) {
	e, src := recompressingEncoder(), slices.Concat(sample.JPEG(1, 90, 90), sample.Gzip(sample.Prose(1, 9000)))
	e.Encode(nil, slices.Concat(sample.JPEG(2, 200, 100), sample.PNG(2, 160, 160)))
	if block := roundTrip(t, e, new(Decoder), src); !bytes.Equal(block.Data, recompressingEncoder().Encode(nil, src).Data) {
		t.Error("a used encoder gives other bytes than a new one")
	}
}

func TestRecompressionReportsProgressInSmallStepsAndStops(t *testing.T) {
	t.Parallel()
	e, src := recompressingEncoder(), sample.JPEG(1, 400, 400)
	var told, largest int
	e.OnProgress = func(bytes int) {
		told += bytes
		largest = max(largest, bytes)
	}
	e.Encode(nil, src)
	if told < len(src)/2 || told > len(src) || largest > len(src)/4 {
		t.Errorf("told %d of %d bytes, and %d at once", told, len(src), largest)
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	e.OnProgress = func(int) { cancel() }
	if _, err := e.EncodeContext(ctx, nil, src); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// smallRecompressed returns a block with a picture, and one with deflate streams and a repeat.
func smallRecompressed(t testing.TB) (blocks []Block) {
	t.Helper()
	stream := sample.Zlib(sample.Table(1, 900))
	for _, src := range [][]byte{sample.JPEG(1, 24, 16), slices.Concat(stream, stream, sample.Zip(sample.Table(1, 1000)))} {
		// An Encoder would not keep these, since they are too small to gain.
		body, ok := (&recompressor{inner: newBest()}).compress(t.Context(), src, new(meter))
		if !ok {
			t.Fatalf("%d bytes were not recompressed", len(src))
		}
		blocks = append(blocks, Block{Method: Recompressed, Data: body, Size: len(src)})
	}
	return blocks
}

func agreesWithTheSpec(t *testing.T, d *Decoder, block Block) {
	t.Helper()
	want, wantErr := specreader.Decode(int(block.Method), block.Pad, block.Data, block.Size)
	got, err := d.Decode(nil, block)
	if (err == nil) != (wantErr == nil) || err == nil && !bytes.Equal(got, want) {
		t.Fatalf("got %d bytes and %v; the spec's reader got %d and %v", len(got), err, len(want), wantErr)
	}
}

func TestEveryFlippedByteOfARecompressedBodyGetsTheSpecsVerdict(t *testing.T) {
	t.Parallel()
	var d Decoder
	for _, block := range smallRecompressed(t) {
		for at := range block.Data {
			damaged := block
			damaged.Data = slices.Clone(block.Data)
			damaged.Data[at] ^= 1 << (at % 8)
			agreesWithTheSpec(t, &d, damaged)
		}
	}
}

func TestBlockThatTheRecipeDoesNotUseIsRefused(t *testing.T) {
	t.Parallel()
	block := smallRecompressed(t)[0]
	_, rest, err := cutBlock(block.Data)
	check.Must(t, err)
	block.Data = slices.Concat(block.Data[:len(block.Data)-len(rest)], block.Data)
	if _, err := new(Decoder).Decode(nil, block); err == nil {
		t.Error("it was decoded")
	}
	agreesWithTheSpec(t, new(Decoder), block)
}

func TestBlockOfPlainBytesCannotBeRecompressedItself(t *testing.T) {
	t.Parallel()
	for method, want := range map[Method]error{Store: nil, Recompressed: errBlocks} {
		if _, _, err := cutBlock([]byte{1, byte(method) << padBits, 1, 'x'}); !errors.Is(err, want) {
			t.Errorf("%v: got %v", method, err)
		}
	}
}

func FuzzDecodeRecompressed(f *testing.F) {
	for _, block := range smallRecompressed(f) {
		f.Add(block.Data, uint16(block.Size))
	}
	var d Decoder
	f.Fuzz(func(t *testing.T, data []byte, size uint16) {
		agreesWithTheSpec(t, &d, Block{Method: Recompressed, Data: guard.Copy(t, data), Size: int(size)})
	})
}

func TestStreamsThatHoldMuchFillSeveralBlocks(t *testing.T) {
	t.Parallel()
	src := sample.Gzip(append(sample.Table(1, 100_000), make([]byte, 32<<20)...))
	block := recompressingEncoder().Encode(nil, src)
	first, _, err := cutBlock(block.Data)
	if block.Method != Recompressed || err != nil || first.Size != 32<<20 {
		t.Fatalf("%v has a first block of %d bytes: %v", block.Method, first.Size, err)
	}
	if back, err := new(Decoder).Decode(nil, block); err != nil || !bytes.Equal(back, src) {
		t.Errorf("it did not come back: %v", err)
	}
}
