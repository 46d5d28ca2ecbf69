package archive

import (
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"harc/internal/testkit/check"
	"harc/internal/testkit/tool"
)

var ignoreRules = []string{
	"*.log", "!keep.log", "build", "build/", "/build", "!build/", "sub/build", "sub/*", "sub/**", "**/deep", "sub/**/x.c",
	"**/deep/**", "*", "!*/", "!*.c", "/*", "!/sub", "**", "a**.log", "***/x.c", "deep/", "!sub/deep", "?.c", "caf?", "caf??",
	"x.[a-c]", "x.[!c]", "x.[^h]", "[[:digit:]]*", "[[:upper:]a].*", "[]]", "[a-]", "[c-a].log", "[[:nope:]]", "[", `\[`,
	"{a,b}.log", `\#note`, "#note", `\!bang`, "a.log  ", `space\ `, "space ", `back\`, `\*`, "", "/", "!", "sub//x.c",
	"./a.log", "sub/deep/", "**/", "*/", "*/x.c", "sub[/]x.c", "sub?x.c",
}

// ignorableTree has names for ignoreRules to match, at several depths.
func ignorableTree() files {
	names := []string{
		"a.log", "keep.log", "x.c", "x.h", "1st", "B.txt", "caf\u00e9", "{a,b}.log",
		"#note", "!bang", "space ", "]", "[", "-", "*",
	}
	tree := files{"build/x.c": "", "sub/build": "", "sub/link": "-> deep"}
	for _, folder := range []string{"", "sub/", "sub/deep/", "other/deep/", "other/build/"} {
		for _, name := range names {
			tree[folder+name] = ""
		}
	}
	return tree
}

// ignoreFiles returns the ignore files of a round. Each rule gets a round alone, and then one with random others.
func ignoreFiles(r *rand.Rand, round int) files {
	lineEnd := "\n"
	if round%2 == 1 {
		lineEnd = "\r\n"
	}
	contents := files{}
	for _, name := range []string{".gitignore", "sub/.gitignore", ".git/info/exclude"} {
		others := r.IntN(4)
		if round < len(ignoreRules) {
			others = 0
		}
		var rules []string
		for range others {
			rules = append(rules, ignoreRules[r.IntN(len(ignoreRules))])
		}
		if name == ".gitignore" {
			rules = append(rules, ignoreRules[round%len(ignoreRules)])
		}
		contents[name] = strings.Join(rules, lineEnd) + "\n"
	}
	return contents
}

// keptByGit returns the sorted paths of the files in a folder that git does not ignore. None may have been added to git.
func keptByGit(t *testing.T, folder string) []string {
	output := tool.Run(t, folder, "git", "ls-files", "-z", "--others", "--exclude-standard")
	paths := strings.FieldsFunc(string(output), func(r rune) bool { return r == 0 })
	slices.Sort(paths)
	return paths
}

// Each round writes rules into three nested ignore files and asks git what is left.
func TestGitIgnoreAgreesWithGit(t *testing.T) {
	t.Parallel()
	repo := ignorableTree().Build(t)
	tool.Run(t, repo, "git", "init", "-q", "--template=")
	r := rand.New(rand.NewPCG(1, 1))
	for round := range 2 * len(ignoreRules) {
		rules := ignoreFiles(r, round)
		rules.BuildIn(t, repo)
		for _, folder := range []string{repo, filepath.Join(repo, "sub")} {
			want := keptByGit(t, folder)
			if folder != repo && len(want) == 0 {
				continue // Perhaps the folder itself is ignored, and then it is packed.
			}
			got := packedPaths(t, PackOptions{GitIgnore: true}, folder)
			got = slices.DeleteFunc(got, func(path string) bool { return strings.HasSuffix(path, "/") })
			if !slices.Equal(got, want) {
				t.Fatalf("in %s with %q:\ngot  %q\nwant %q", folder, rules, got, want)
			}
		}
	}
}

func TestIgnoredFolderIsPackedWhenNamed(t *testing.T) {
	t.Parallel()
	const ruleInUTF16 = "\xFF\xFEb\x00\r\x00\n\x00"
	repo := files{".git/HEAD": "", ".gitignore": "*", "out/a": "", "out/b": "", "out/.gitignore": ruleInUTF16}.Build(t)
	check.Strings(t, packedPaths(t, PackOptions{GitIgnore: true}, filepath.Join(repo, "out")), ".gitignore", "a")
}

func TestInnerRepositoriesAndWorktreesHaveTheirOwnRules(t *testing.T) {
	t.Parallel()
	outer := files{".gitignore": "*.log\n", "a.log": "", "inner/kept.log": "", "inner/private": ""}.Build(t)
	inner, worktree := outer+"/inner", outer+"/tree"
	tool.Run(t, outer, "git", "init", "-q")
	tool.Run(t, inner, "git", "init", "-q")
	files{".git/info/exclude": "private\r\n"}.BuildIn(t, inner)
	tool.Run(t, inner, "git", "-c", "user.name=t", "-c", "user.email=t", "commit", "-q", "--allow-empty", "-m", "start")
	tool.Run(t, inner, "git", "worktree", "add", "-q", worktree)
	files{"kept.log": "", "private": ""}.BuildIn(t, worktree)

	opts := PackOptions{GitIgnore: true}
	for _, folder := range []string{inner, worktree} {
		check.Strings(t, keptByGit(t, folder), "kept.log")
		check.Strings(t, packedPaths(t, opts, folder), "kept.log")
	}
	check.Strings(t, packedPaths(t, opts, outer), ".gitignore", "inner/", "inner/kept.log", "tree/", "tree/kept.log")
}
