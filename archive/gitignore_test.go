//go:build unix

package archive

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"harc/internal/testkit/check"
	"harc/internal/testkit/tool"
)

var ignoreRules = []string{
	"*.log", "!keep.log", "build", "build/", "/build", "!build/", "sub/build", "sub/*", "sub/**", "**/deep", "sub/**/x.c", "**/deep/**",
	"*", "!*/", "!*.c", "/*", "!/sub", "**", "a**.log", "***/x.c", "deep/", "!sub/deep", "?.c", "caf?", "caf??", "x.[a-c]", "x.[!c]", "x.[^h]",
	"[[:digit:]]*", "[[:upper:]a].*", "[]]", "[a-]", "[c-a].log", "[[:nope:]]", "[", `\[`, "{a,b}.log", `\#note`, "#note", `\!bang`, "a.log  ", `space\ `,
	"space ", `back\`, `\*`, "", "/", "!", "sub//x.c", "./a.log", "sub/deep/", "**/", "*/", "*/x.c", "sub[/]x.c", "sub?x.c",
}

// Each round writes random rules into three nested ignore files and asks git what is left.
func TestGitIgnoreAgreesWithGit(t *testing.T) {
	tree := files{}
	for _, folder := range []string{"", "sub/", "sub/deep/", "other/deep/", "other/build/"} {
		for _, name := range []string{"a.log", "keep.log", "x.c", "x.h", "1st", "B.txt", "caf\u00e9", "{a,b}.log", "#note", "!bang", "space ", "]", "[", "-", "*"} {
			tree[folder+name] = ""
		}
	}
	tree["build/x.c"], tree["sub/build"], tree["sub/link"] = "", "", "-> deep"
	repo := tree.Build(t)
	tool.Run(t, repo, "git", "init", "-q", "--template=")
	check.Must(t, os.Mkdir(filepath.Join(repo, ".git/info"), 0o755))

	r := rand.New(rand.NewPCG(1, 1))
	for round := range 2 * len(ignoreRules) {
		var all []string
		for i, name := range []string{".gitignore", "sub/.gitignore", ".git/info/exclude"} {
			var rules []string
			for range r.IntN(4) * (round / len(ignoreRules)) {
				rules = append(rules, ignoreRules[r.IntN(len(ignoreRules))])
			}
			if i == 0 {
				rules = append(rules, ignoreRules[round%len(ignoreRules)])
			}
			check.Must(t, os.WriteFile(filepath.Join(repo, name), []byte(strings.Join(rules, []string{"\n", "\r\n"}[round%2])+"\n"), 0o644))
			all = append(append(all, name+":"), rules...)
		}
		for _, folder := range []string{repo, filepath.Join(repo, "sub")} {
			want := strings.FieldsFunc(string(tool.Run(t, folder, "git", "ls-files", "-z", "--others", "--exclude-standard")), func(r rune) bool { return r == 0 })
			if folder != repo && len(want) == 0 {
				continue // perhaps the folder itself is ignored, and then it is packed
			}
			got := slices.DeleteFunc(packedPaths(t, PackOptions{GitIgnore: true}, folder), func(path string) bool { return strings.HasSuffix(path, "/") })
			if slices.Sort(want); !slices.Equal(got, want) {
				t.Fatalf("in %s with %q:\ngot  %q\nwant %q", folder, all, got, want)
			}
		}
	}
}

func TestIgnoredFolderIsPackedWhenNamed(t *testing.T) {
	repo := files{".git/HEAD": "", ".gitignore": "*", "out/a": "", "out/b": "", "out/.gitignore": "\xFF\xFEb\x00\r\x00\n\x00"}.Build(t)
	check.Strings(t, packedPaths(t, PackOptions{GitIgnore: true}, filepath.Join(repo, "out")), ".gitignore", "a")
}
