package tree

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"harc/codec/internal/bitio"
	"harc/codec/internal/queue"
	_ "harc/internal/testkit/seeded"
)

// leastBits is package-merge as in the textbook, giving only the cost.
func leastBits(counts *Counts) int {
	var leaves []int
	for _, count := range counts {
		if count > 0 {
			leaves = append(leaves, int(count))
		}
	}
	var list []int
	for range MaxLength {
		next := slices.Clone(leaves)
		for i := 0; i+1 < len(list); i += 2 {
			next = append(next, list[i]+list[i+1])
		}
		slices.Sort(next)
		list = next
	}
	total := 0
	for _, weight := range list[:2*len(leaves)-2] {
		total += weight
	}
	return total
}

// drawCounts spreads counts over many powers of two, so most trees need limiting.
func drawCounts(t *rapid.T) *Counts {
	r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	counts, spread := new(Counts), 1+r.IntN(18)
	for _, symbol := range r.Perm(256)[:rapid.IntRange(1, 256).Draw(t, "symbols")] {
		counts[symbol] = 1 + r.Uint32N(1<<r.IntN(spread))
	}
	return counts
}

func TestCodesAreCompleteAndCheapest(t *testing.T) {
	var b Builder
	check := func(t rapid.TB, counts *Counts) {
		code, covered := b.Build(counts), 0
		for _, leaf := range code.Leaves() {
			covered += whole >> leaf.Length
		}
		if covered != whole || code.Longest() > MaxLength || code.Bits(counts) != leastBits(counts) {
			t.Fatalf("covers %d of %d, longest %d, %d bits; want %d bits",
				covered, whole, code.Longest(), code.Bits(counts), leastBits(counts))
		}
	}
	fibonacci := Counts{1, 1}
	for i := 2; i < 35; i++ {
		fibonacci[i] = fibonacci[i-1] + fibonacci[i-2]
		check(t, &fibonacci)
	}
	for range 10 {
		rapid.Check(t, func(t *rapid.T) { check(t, drawCounts(t)) })
	}
}

func TestBothFormsReadBack(t *testing.T) {
	var b Builder
	rapid.Check(t, func(t *rapid.T) {
		code := b.Build(drawCounts(t))
		w := bitio.NewWriter(nil)
		code.WritePreorder(&w)
		forms := []func(*Code, *bitio.Reader) error{(*Code).ReadPreorder}
		if code.Longest() > 0 {
			b.WriteLengths(&w)
			forms = append(forms, (*Code).ReadLengths)
		}
		out, _ := w.Finish()
		r := bitio.Reader{Src: out}
		for _, read := range forms {
			var back Code
			err := read(&back, &r)
			if err != nil || !slices.Equal(back.Leaves(), code.Leaves()) || back.Longest() != code.Longest() {
				t.Fatalf("read %v, %v; want %v", back.Leaves(), err, code.Leaves())
			}
		}
	})
}

func TestMalformedTreesAreRefused(t *testing.T) {
	for name, c := range map[string]struct {
		read func(*Code, *bitio.Reader) error
		bits string
	}{
		"no leaf":           {(*Code).ReadPreorder, ""},
		"too deep":          {(*Code).ReadPreorder, "000000000000 1 00000001"},
		"repeated symbol":   {(*Code).ReadPreorder, "0 1 00000001 1 00000001"},
		"incomplete":        {(*Code).ReadLengths, "1 1 10"},
		"oversubscribed":    {(*Code).ReadLengths, "1 011 0000011 10 10"},
		"length 0":          {(*Code).ReadLengths, "1 1 00000011"},
		"length 12":         {(*Code).ReadLengths, "1 1 0000010"},
		"symbols above 255": {(*Code).ReadLengths, "00000000100000000 010 0000011 10"},
	} {
		w := bitio.NewWriter(nil)
		for _, digit := range strings.ReplaceAll(c.bits, " ", "") {
			w.Write(uint64(digit&1), 1)
		}
		out, _ := w.Finish()
		if err := c.read(new(Code), &bitio.Reader{Src: out}); !errors.Is(err, ErrMalformed) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

// BenchmarkQueues builds whole trees. It takes turns between inputs, or the
// branch predictor would learn a small one by heart.
func BenchmarkQueues(b *testing.B) {
	for _, symbols := range []int{256, 65536, 1_000_000} {
		r, inputs := rand.New(rand.NewPCG(1, 1)), make([][]queue.Key, max((1<<17)/symbols, 1))
		for i := range inputs {
			for node := range symbols {
				inputs[i] = append(inputs[i], queue.NewKey(1+r.Uint64N(1<<r.IntN(17)), node))
			}
		}
		for i, q := range []queue.Queue{new(queue.Binary), new(queue.FourWay), new(queue.Pairing), new(queue.Sorted)} {
			b.Run(fmt.Sprintf("%d/%s", symbols, []string{"binary", "four-way", "pairing", "sorted"}[i]), func(b *testing.B) {
				var t Tree
				for turn := 0; b.Loop(); turn++ {
					t.Build(inputs[turn%len(inputs)], q)
				}
			})
		}
	}
}
