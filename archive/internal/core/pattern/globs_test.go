package pattern

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/bmatcuk/doublestar/v4"

	"harc/internal/testkit/check"
)

func TestASetMatchesWhatItsGlobsDo(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	join := func(parts ...string) string {
		var text strings.Builder
		for range 1 + r.IntN(5) {
			text.WriteString(parts[r.IntN(len(parts))])
		}
		return text.String()
	}
	var set globSet
	for number := range 300 {
		glob := join("a", "b", "ab", "/", "*", "/**/", "?", "[ab]", "[!a]", `[\]a]`, `\*`, "{a,bb}", "{ab,{b,c}}")
		set.addGlob("*"+glob, number)
	}
	set.seal()
	matches := 0
	for range 500 {
		subject := join("a", "b", "ab", "c", "a/b", "*")
		found := map[int]bool{}
		set.match(subject, func(number int) { found[number] = true })
		for _, g := range set.globs {
			if want := doublestar.MatchUnvalidated(g.text, subject); found[g.number] != want {
				t.Fatalf("%q on %q: the set says %v", g.text, subject, !want)
			}
		}
		matches += len(found)
	}
	if matches < 1000 {
		t.Errorf("only %d matches were compared", matches)
	}
}

func TestGlobsThatShareTextAreFiledApart(t *testing.T) {
	var set globSet
	for number := range 5000 {
		set.addGlob(fmt.Sprintf("a-long-common-start*%d*.log", number), number)
	}
	set.seal()
	for _, globs := range set.filed {
		if len(globs) > 1 {
			t.Fatalf("%d globs would be tried on one subject", len(globs))
		}
	}
}

func TestLiteralsAreTheTextOutsideOfWildcards(t *testing.T) {
	check.Strings(t, literalsOf(`a/**/b\*c[de]f{g,{h,i}j}k?l`), "a", "b*c", "f", "k", "l")
}
