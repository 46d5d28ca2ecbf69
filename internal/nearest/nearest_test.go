package nearest

import (
	"testing"

	"harc/internal/testkit/check"
)

func TestSuggestion(t *testing.T) {
	paths := []string{
		"a/notes.txt", "a/x", "b/nodes.txt", "b/x", "c/x", "docs/Résumé.pdf", "top/folder/d/x", "top/folder/e", "top/notes.txt",
	}
	for typed, want := range map[string][]string{
		"notes.txt":     {"a/notes.txt", "top/notes.txt"},
		"tpo/notes.txt": {"top/notes.txt", "a/notes.txt"},
		"nodez.txt":     {"b/nodes.txt"},
		"./resume.PDF":  {"docs/Résumé.pdf"},
		"folder/":       {"top/folder"},
		"folder/d/x":    {"top/folder/d/x", "a/x", "b/x", "and more"},
		"y":             nil,
		"letters.txt":   nil,
	} {
		t.Run(typed, func(t *testing.T) {
			f := New(typed)
			for _, path := range paths {
				f.See(path)
			}
			var got []string
			if s := f.Suggestion(); s != nil {
				got = s.Paths
				if s.More {
					got = append(got, "and more")
				}
			}
			check.Strings(t, got, want...)
		})
	}
}

func TestNoFinderWithoutAName(t *testing.T) {
	for _, typed := range []string{"", ".", "/", "d/*.txt"} {
		if New(typed) != nil {
			t.Errorf("there is a Finder for %q", typed)
		}
	}
}
