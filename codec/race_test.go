package codec

import (
	"bytes"
	"math/rand/v2"
	"testing"
	"time"

	"harc/internal/testkit/sample"
)

// raced returns the block that a race makes of src, after checking that it decodes.
func raced(t *testing.T, src []byte, onProgress func(int)) Block {
	t.Helper()
	b := newBest()
	b.unreported, b.onProgress = len(src), onProgress
	b.compressQuickly(t.Context(), src)
	b.race(t.Context(), src, nil)
	block := b.winner
	block.Size = len(src)
	if back, err := new(Decoder).Decode(nil, block); err != nil || !bytes.Equal(back, src) {
		t.Fatalf("%v does not decode: %v", block.Method, err)
	}
	return block
}

// chained returns letters that each follow from the three before, with a choice of two. BWT is far better at that than LZ2.
func chained(size int) []byte {
	r := rand.New(rand.NewPCG(1, 0))
	followers := sample.Noise(1, 2<<12)
	data := make([]byte, size)
	state := 0
	for i := range data {
		choice := min(r.IntN(8), 1)
		letter := followers[2*state+choice] & 15
		data[i] = 'a' + letter
		state = (state<<4 | int(letter)) % (1 << 12)
	}
	return data
}

func TestARaceIsWonByTheSmallerMethod(t *testing.T) {
	t.Parallel()
	const size = 1100 << 10
	for want, src := range map[Method][]byte{
		BWT: chained(size),
		LZ2: sample.Table(1, size),
	} {
		if got := raced(t, src, func(int) {}).Method; got != want {
			t.Errorf("%v won, and not %v", got, want)
		}
	}
}

// What LZ2 has made by then is smaller than BWT's block, but is only a part.
func TestWhatIsCalledOffCannotWin(t *testing.T) {
	t.Parallel()
	src := chained(2 << 20)
	done := 0
	dawdleOnce := func(bytes int) {
		if done > len(src)/4 && done <= len(src)/4+bytes {
			time.Sleep(time.Second) // BWT finishes meanwhile. If it does not, the result is the same.
		}
		done += bytes
	}
	if got := raced(t, src, dawdleOnce).Method; got != BWT {
		t.Errorf("%v won", got)
	}
}

func TestLZ2IsCalledOffOnlyIfItIsFarBehind(t *testing.T) {
	t.Parallel()
	src := sample.Table(1, 1<<20)
	b := newBest()
	b.compressQuickly(t.Context(), src)
	h := head{len(src) / 4, len(b.lz2.Append(t.Context(), nil, src[:len(src)/4]))}
	final := len(b.lz2.Append(t.Context(), nil, src))
	for percent, want := range map[int]bool{70: true, 80: true, 95: false, 100: false, 130: false} {
		if got := b.cannotReach(t.Context(), final*percent/100, src, h); got != want {
			t.Errorf("a goal of %d %% of its size counts as out of reach: %v", percent, got)
		}
	}
}
