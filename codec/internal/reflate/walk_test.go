package reflate

import (
	"math/rand/v2"
	"slices"
	"testing"

	"harc/internal/deflate"
	"harc/internal/testkit/sample"
)

// The short cut needs spare capacity, so content without any is searched one candidate at a time.
func TestTheShortCutChangesNeitherMatchesNorCredit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	plain := slices.Clip(sample.Skewed(1, 60_000, 3))
	slow := matcher{chains: new(chains), settings: usualSettings}
	quick := matcher{chains: new(chains), settings: usualSettings}
	slow.start(plain, usualHashBits)
	quick.start(append(make([]byte, 0, 4*len(plain)), plain...), usualHashBits)
	for at := 0; at < len(plain); at += 1 + random.IntN(20) {
		slow.windowBits = uint8(minWindowBits + random.IntN(7))
		slow.fullFlush = random.IntN(4) == 0
		slow.flushed = max(at-random.IntN(3)*random.IntN(1000), 0)
		slow.credit = int64(random.IntN(2000))
		quick.settings, quick.flushed, quick.credit = slow.settings, slow.flushed, slow.credit
		toBeat, tries := deflate.MinLength-1+random.IntN(12), 1+random.IntN(2000)

		want, got := slow.search(at, toBeat, tries), quick.search(at, toBeat, tries)
		if got != want || quick.credit != slow.credit {
			t.Fatalf("at %d: %v leaves %d credit, want %v and %d", at, got, quick.credit, want, slow.credit)
		}
	}
}
