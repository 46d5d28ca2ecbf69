//go:build !race

// The race detector maps far more than any of these limits allows.

package main

import (
	"math/bits"
	"regexp"
	"testing"
)

// limited runs a script in which "tight" runs harc with about 100 MiB for its heap, as if on eight cores.
func limited(t *testing.T, script string) string {
	t.Helper()
	if bits.UintSize < 64 {
		t.Skip("the runtime itself needs less")
	}
	return shell(t, `tight() { (ulimit -d 200000; GOMAXPROCS=8 harc "$@" 2>&1) || echo "exit $?"; }
		`+script)
}

func TestWorkersAreFittedToTheMemory(t *testing.T) {
	got := limited(t, `mkdir d; for i in 1 2 3 4; do yes "line $i" | head -c 16000000 >d/$i; done
		harc pack -q -l 6 --solid d free.harc; tight pack -q -j 8 -l 6 --solid --verify d tight.harc; cmp free.harc tight.harc
		tight test -q -j 8 tight.harc; cat tight.harc | tight convert -q -j 8 - again.harc
		echo small >f; tight pack -q --best f f.harc; tight cat f.harc f`)
	if got != "small\n" {
		t.Errorf("got %q", got)
	}
}

func TestWhatDoesNotFitIsRefusedAndLeavesNothing(t *testing.T) {
	refusal := regexp.MustCompile(`^harc: .*not enough memory: .*\d+ MiB.* left under ulimit.*\nhint: .*\nexit 1\nin\n$`)
	for name, script := range map[string]string{
		"a search tree": `seq 2000000 >in; tight pack -q -l 9 in out.harc`,
		"scrypt":        `echo secret >in; tight pack -q --passphrase-file in in out.harc`,
		// The headers of streams that ask for a window of 1 GiB.
		"zstd": `printf '\050\265\057\375\000\240\001\000\000' >in; tight convert -q in out.harc`,
		"xz": `printf '\3757zXZ\0\0\0\377\022\331\101\002\0\041\001\044\0\0\0\136\037\307\371' >in
			tight convert -q in out.harc`,
	} {
		if got := limited(t, script+"; ls -A"); !refusal.MatchString(got) {
			t.Errorf("%s: got %q", name, got)
		}
	}
}
