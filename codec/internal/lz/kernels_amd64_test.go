//go:build !purego

package lz

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"harc/codec/internal/cpu"
	"harc/internal/testkit/guard"
	"harc/internal/testkit/sample"
)

// The kernels are called directly or with cpu.Fast checked, so these tests
// cannot pass on the twins alone.

func needKernels(t *testing.T) {
	if !cpu.Fast {
		t.Skip("this processor cannot run the kernels")
	}
}

func TestProbeAndSplitKernelsMatchTheirTwins(t *testing.T) {
	needKernels(t)
	gotStreams, wantStreams, matches := new(streams), new(streams), 0
	for seed := range uint64(400) {
		src := guard.Copy(t, sample.Mixed(seed, 40+int(seed*seed)/4))
		parse := func(kernel func(*probeParser, *window, int, int, int)) (*probeParser, *window) {
			p := &probeParser{lazy: seed%2 == 0, maxBits: 10, pos: 1, last: 1}
			w := &window{src: src, seqs: make([]sequence, 0, step)}
			size := len(src)
			if seed/2%2 == 1 {
				size = smallInput // gives the settings for large inputs
			}
			p.reset(size)
			kernel(p, w, len(src)-glance-1, w.searchEnd(len(src)), len(src))
			return p, w
		}
		gotParser, got := parse(probe)
		wantParser, want := parse(probeGo)
		if !slices.Equal(got.seqs, want.seqs) || got.anchor != want.anchor || gotParser.pos != wantParser.pos ||
			gotParser.last != wantParser.last || !slices.Equal(gotParser.table.entries, wantParser.table.entries) {
			t.Fatalf("seed %d: the kernel found %v, its twin %v", seed, got.seqs, want.seqs)
		}
		matches += len(got.seqs)
		if len(got.seqs) == 0 {
			continue
		}

		gotStreams.next, wantStreams.next = cursor{}, cursor{}
		gotStreams.recent, wantStreams.recent = firstRecents, firstRecents
		splitSequencesAsm(gotStreams, &got.seqs[0], len(got.seqs), src)
		splitSequencesGo(wantStreams, want.seqs, src)
		used := func(s *streams) []byte {
			return slices.Concat(s.tokens[:s.next.token], s.literals[:s.next.literal],
				s.runExtras[:s.next.runExtra], s.lengthExtras[:s.next.lengthExtra])
		}
		n := wantStreams.next
		sameState := gotStreams.next == n && gotStreams.recent == wantStreams.recent
		sameOffsets := slices.Equal(gotStreams.offsets[:n.offset], wantStreams.offsets[:n.offset])
		if !sameState || !sameOffsets || !bytes.Equal(used(gotStreams), used(wantStreams)) {
			t.Fatalf("seed %d: the split streams differ", seed)
		}
	}
	if matches < 10000 {
		t.Errorf("only %d matches were compared", matches)
	}
}

// Random streams are what damage looks like: many reach outside the output.
func TestJoinKernelMatchesItsTwinOnAnyStreams(t *testing.T) {
	needKernels(t)
	s, r, refused := new(streams), rand.New(rand.NewPCG(1, 1)), 0
	const trials = 3000
	for trial := range trials {
		tokens, history := 1+r.IntN(12), r.IntN(80)
		copy(s.tokens[:], sample.Noise(r.Uint64(), tokens))
		copy(s.literals[:], sample.Noise(r.Uint64(), 2000))
		for i := range 4 * tokens {
			s.runExtras[i] = []byte{0, 0, 0, 0, 0, 1, 13, 14, 40, escape}[r.IntN(10)]
			s.lengthExtras[i] = []byte{0, 0, 0, 0, 0, 1, 15, 16, 70, escape}[r.IntN(10)]
			s.offsets[i] = 1 + r.Uint32N(1<<r.IntN(8))
		}
		if trial%20 == 0 {
			s.offsets[0] = math.MaxInt32
		}
		s.end = cursor{token: tokens, literal: r.IntN(600)}
		size := history + r.IntN(900)
		start := sample.Noise(r.Uint64(), size+slack)
		join := func(kernel func(*streams, []byte, int) int) ([]byte, cursor, recents) {
			s.next, s.recent = cursor{}, firstRecents
			dst := guard.Copy(t, start)[:size]
			if end := kernel(s, dst, history); end >= 0 {
				return dst[:end], s.next, s.recent
			}
			return nil, cursor{}, recents{}
		}
		got, gotNext, gotRecent := join(joinSequencesAsm)
		want, wantNext, wantRecent := join(joinSequencesGo)
		if !bytes.Equal(got, want) || gotNext != wantNext || gotRecent != wantRecent {
			t.Fatalf("trial %d: got % x, want % x", trial, got, want)
		}
		if want == nil {
			refused++
		}
	}
	if refused < trials/10 || refused > trials*9/10 {
		t.Errorf("%d of %d trials were refused; want plenty of both outcomes", refused, trials)
	}
}

func TestOffsetKernelsMatchTheirTwins(t *testing.T) {
	needKernels(t)
	r := rand.New(rand.NewPCG(1, 1))
	for count := 1; count < 200; count++ {
		offsets := make([]uint32, count)
		for i := range offsets {
			offsets[i] = 1 + r.Uint32N(1<<r.IntN(27))
		}
		got, want := guard.Bytes(t, 3*count+8), guard.Bytes(t, 3*count+8)
		gotCodes, wantCodes := guard.Bytes(t, count), make([]byte, count)
		bits := packOffsetsAsm(got, gotCodes, offsets)
		wantBits := packOffsetsGo(want, wantCodes, offsets)
		if bits != wantBits || !bytes.Equal(got[:(bits+7)/8], want[:(bits+7)/8]) || !bytes.Equal(gotCodes, wantCodes) {
			t.Fatalf("packing %v differs", offsets)
		}
		for _, read := range []func([]uint32, []byte, []byte, int) int{readOffsetsAsm, readOffsetsGo} {
			if back := make([]uint32, count); read(back, gotCodes, got, 0) != bits || !slices.Equal(back, offsets) {
				t.Fatalf("read %v, want %v", back, offsets)
			}
			if read(make([]uint32, 1), []byte{maxOffsetCode + 1}, got, 0) != -1 {
				t.Fatal("a code out of range was accepted")
			}
		}
	}
}

func TestWalksKernelMatchesItsTwin(t *testing.T) {
	needKernels(t)
	defer func() { cpu.Fast = true }()
	matches := 0
	for seed := range uint64(60) {
		src := guard.Copy(t, slices.Concat(sample.Mixed(seed, 300+int(seed*seed)*10), sample.Skewed(seed, 2000, 2)))
		collect := func(fast bool) (*TreeFinder, *Matches) {
			cpu.Fast = fast
			f := &TreeFinder{Key: 4 + int(seed%3), Depth: 1 + int(seed%maxDepth), Enough: 16 + 7*int(seed)}
			found := new(Matches)
			f.Reset(len(src))
			f.Collect(found, src, 0, len(src))
			return f, found
		}
		gotFinder, got := collect(true)
		wantFinder, want := collect(false)
		sameMatches := slices.Equal(got.all, want.all) && slices.Equal(got.first, want.first)
		if !sameMatches || !slices.Equal(gotFinder.children, wantFinder.children) {
			t.Fatalf("seed %d: the kernel and its twin differ", seed)
		}
		matches += len(got.all)
	}
	if matches < 10000 {
		t.Errorf("only %d matches were compared", matches)
	}
}
