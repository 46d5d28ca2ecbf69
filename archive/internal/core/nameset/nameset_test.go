package nameset

import (
	"errors"
	"math/rand/v2"
	"path"
	"strings"
	"testing"

	"harc/internal/testkit/check"
)

// A model is a Set that keeps the paths themselves.
type model struct {
	kinds  map[string]Kind
	filled map[string]bool
}

func (m model) add(name string, kind Kind) error {
	for above := path.Dir(name); above != "."; above = path.Dir(above) {
		if m.kinds[above] >= Leaf {
			return errParent
		}
	}
	switch old := m.kinds[name]; {
	case old >= Folder:
		return ErrDuplicate
	case old == implied && kind != Folder:
		return errFilled
	}
	m.kinds[name] = kind
	for above := path.Dir(name); above != "."; above = path.Dir(above) {
		m.kinds[above] = max(m.kinds[above], implied)
		m.filled[above] = true
	}
	return nil
}

func (m model) remove(name string) {
	delete(m.kinds, name)
	if m.filled[name] {
		m.kinds[name] = implied
	}
}

func TestASetAgreesWithOneThatKeepsThePaths(t *testing.T) {
	names := []string{"a", "b", "ab", "a/a", "a/b", "b/a", "ab/a", "a/a/a", "a/a/b", "a/b/a/b"}
	kinds := []Kind{Folder, Folder, Leaf, Leaf + 1}
	r := rand.New(rand.NewPCG(1, 1))
	for trial := range 400 {
		set := New(nil)
		if trial%2 == 1 {
			set = New(strings.ToUpper)
		}
		m := model{map[string]Kind{}, map[string]bool{}}
		for range 15 {
			name := names[r.IntN(len(names))]
			if r.IntN(4) == 0 {
				set.Remove(name)
				m.remove(name)
			} else {
				kind := kinds[r.IntN(len(kinds))]
				got := set.Add(name, kind)
				want := m.add(name, kind)
				if !errors.Is(got, want) {
					t.Fatalf("trial %d: adding %s gave %v, want %v", trial, name, got, want)
				}
			}
			for _, name := range names {
				if set.Kind(name) != m.kinds[name] || set.Filled(name) != m.filled[name] {
					t.Fatalf("trial %d: %s is of kind %d, want %d in %v", trial, name, set.Kind(name), m.kinds[name], m)
				}
			}
		}
	}
}

func TestNamesThatFoldAlikeClash(t *testing.T) {
	folding := New(strings.ToLower)
	exact := New(nil)
	for _, set := range []*Set{folding, exact} {
		check.Must(t, set.Add("dir/file", Leaf))
	}
	for _, other := range []string{"dir/File", "DIR/other", "Dir"} {
		check.Error(t, folding.Add(other, Folder), ErrSpelling, "")
		check.Must(t, exact.Add(other, Folder))
	}
}

func TestAFlatSetKnowsOnlyWholePaths(t *testing.T) {
	var set Flat
	members := func() (found []string) {
		for _, name := range []string{"a", "a/b", "a/b/c"} {
			if set.Has(name) {
				found = append(found, name)
			}
		}
		return found
	}
	set.Remove("a")
	check.Strings(t, members())
	set.Add("a/b")
	check.Strings(t, members(), "a/b")
	set.Add("a")
	check.Strings(t, members(), "a", "a/b")
	set.Remove("a/b")
	check.Strings(t, members(), "a")
	set.Remove("a")
	check.Strings(t, members())
}
