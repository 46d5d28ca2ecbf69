package archive

import (
	"io"
	"path"
	"path/filepath"
	"testing"

	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
)

func TestExcludes(t *testing.T) {
	t.Parallel()
	tree := files{"a.log": "", "build/x": "", "cafe\u0301": "", "d/build": "", "d/e/b.log": "", "d/x[1]": ""}
	src := tree.Build(t)
	whole := packed(t, PackOptions{}, src)
	for pattern, gone := range map[string][]string{
		"*.log":      {"a.log", "d/e/b.log"},
		"/*.log":     {"a.log"},
		"./a.log":    {"a.log"},
		"d/*.log":    {},
		"d/**/*.log": {"d/e/b.log"},
		"build":      {"build/x", "d/build"},
		"build/":     {"build/x"},
		"d/e":        {"d/e/b.log"},
		"caf\u00e9":  {"cafe\u0301"},
		"caf?":       {"cafe\u0301"},
		"x[1]":       {"d/x[1]"},
		"{a,b}.log":  {"a.log", "d/e/b.log"},
		".*":         {},
	} {
		t.Run(pattern, func(t *testing.T) {
			exclude := []string{pattern}
			byPack := unpackedTree(t, asFile(packed(t, PackOptions{Exclude: exclude}, src)), UnpackOptions{})
			filetree.Same(t, byPack.WithoutFolders(), tree.Without(gone...))
			byUnpack := unpackedTree(t, asFile(whole), UnpackOptions{Selection: Selection{Exclude: exclude}})
			filetree.Same(t, byUnpack.WithoutFolders(), tree.Without(gone...))
		})
	}
	_, err := Pack(t.Context(), io.Discard, []string{src}, PackOptions{Exclude: []string{"[a"}})
	check.Error(t, err, path.ErrBadPattern, "[a")
}

func TestExcludesWithASlash(t *testing.T) {
	t.Chdir(files{"p/keys/id": "", "p/sub/keys/id": "", "q/q/f": "", "q/f": ""}.Build(t))
	absolute, err := filepath.Abs("p/keys")
	check.Must(t, err)
	for _, pattern := range []string{"/keys", "p/keys", "./p/keys/", absolute} {
		check.Strings(t, packedPaths(t, PackOptions{Exclude: []string{pattern}}, "p/"), "sub/", "sub/keys/", "sub/keys/id")
	}
	check.Strings(t, packedPaths(t, PackOptions{Exclude: []string{"q/f"}}, "q"), "f", "q/")
	check.Strings(t, packedPaths(t, PackOptions{Exclude: []string{"keys/id"}}, "p"), "keys/", "sub/", "sub/keys/", "sub/keys/id")

	archive := packed(t, PackOptions{}, "p")
	check.Strings(t, listed(t, asFile(archive), Selection{Exclude: []string{"keys/id"}}), "keys/", "sub/", "sub/keys/")
	check.Strings(t, listed(t, asFile(archive), Selection{Exclude: []string{"./keys/id", "sub"}}), "keys/")
}

func TestPatternsMatchBytesAndContents(t *testing.T) {
	t.Parallel()
	src := files{"caf\xe8": "", "caf\xe9": "", "sub/a": ""}.Build(t)
	check.Strings(t, packedPaths(t, PackOptions{Exclude: []string{"caf\xe9*", "sub/**"}}, src), "caf\xe8", "sub/")
	check.Strings(t, listed(t, asFile(packed(t, PackOptions{}, src)), only("*\xe8")), "caf\xe8")
}

func TestAnExclusionTypedForWindowsIsTold(t *testing.T) {
	t.Parallel()
	src := files{"sub/secret": "", `odd\name`: ""}.Build(t)
	for exclusion, want := range map[string]int{`sub\secret`: 1, `"sub/secret"`: 1, "absent": 0, `odd\\name`: 0} {
		var w warnings
		packed(t, PackOptions{Exclude: []string{exclusion}, Callbacks: w.callbacks()}, src)
		if len(w) != want {
			t.Errorf("%s: got the warnings %q, want %d", exclusion, w, want)
		}
	}
}

func TestOnlyAValidTagMarksACache(t *testing.T) {
	t.Parallel()
	const signature = "Signature: 8a477f597d28d172789f06886806bc55\n"
	src := files{"cache/CACHEDIR.TAG": signature, "cache/a": "", "not/CACHEDIR.TAG": "x", "not/a": ""}.Build(t)
	got := packedPaths(t, PackOptions{ExcludeCaches: true}, src)
	check.Strings(t, got, "cache/", "cache/CACHEDIR.TAG", "not/", "not/CACHEDIR.TAG", "not/a")
}

func TestFileLists(t *testing.T) {
	t.Parallel()
	src := files{"a": "", "d/b": "", "d/c": "", "e/f/g": "", "link": "-> d", "cafe\u0301": ""}.Build(t)
	storedOf := func(list []string) []string { return packedPaths(t, PackOptions{Files: list}, src) }
	untidy := []string{"e/f/g", "./d/b", "e", "d/b", filepath.Join(src, "link")}
	check.Strings(t, storedOf(untidy), "d/", "d/b", "e/", "e/f/", "e/f/g", "link")
	check.Strings(t, storedOf([]string{"caf\u00e9"}), "cafe\u0301")
	check.Strings(t, storedOf([]string{"link/c"}), "link/", "link/c")
	check.Strings(t, storedOf([]string{}))

	_, w := packedWithWarnings(t, PackOptions{Files: []string{"a/b", "d/gone", "link", "link/c"}}, src)
	w.want(t, ErrLeftOut,
		"a: left out: what is listed below", "d/gone: left out: no such file", "link: left out: what is listed below")
	if _, err := Pack(t.Context(), io.Discard, []string{src}, PackOptions{Files: []string{"../x"}}); err == nil {
		t.Error("a path outside the folder was accepted")
	}
}
