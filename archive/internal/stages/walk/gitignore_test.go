package walk_test

import (
	"io/fs"
	"testing"

	"harc/archive/internal/stages/walk"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
)

// unignored returns the files that are not ignored, apart from the ignore files themselves.
func unignored(t *testing.T, folder string) (paths []string) {
	t.Helper()
	got := record(t, open(t, walk.Options{GitIgnore: true, Exclude: []string{".gitignore"}}, folder))
	check.Errors(t, got.Warnings, nil)
	for _, p := range got.Pieces {
		if p.Type == format.File {
			paths = append(paths, p.Path)
		}
	}
	return paths
}

func TestIgnoreRulesReachDownFromEveryFolderOfARepository(t *testing.T) {
	repo := files{
		".git/HEAD": "", ".git/info/exclude": "private\n", ".gitignore": "*.log\r\n/sub/deep/top\nout/\n",
		"a.log": "", "keep": "", "out/a.log": "", "private": "",
		"sub/.gitignore": "!b.log\n/local\n", "sub/b.log": "", "sub/local": "", "sub/out": "",
		"sub/deep/a.log": "", "sub/deep/b.log": "", "sub/deep/local": "", "sub/deep/private": "", "sub/deep/top": "",
		"z/.gitignore/": "", "z/b.log": "",
	}.Build(t)
	check.Strings(t, unignored(t, repo), "keep", "sub/b.log", "sub/deep/b.log", "sub/deep/local", "sub/out")
	check.Strings(t, unignored(t, repo+"/sub/deep"), "b.log", "local")
	check.Strings(t, unignored(t, repo+"/out"), "a.log") // It is ignored itself, but was asked for.
	check.Strings(t, unignored(t, repo+"/a.log"), "a.log")
}

func TestOutsideARepositoryOnlyTheRulesInsideCount(t *testing.T) {
	src := files{".gitignore": "a\n", "d/.gitignore": "b\n", "d/a": "", "d/b": ""}.Build(t)
	check.Strings(t, unignored(t, src+"/d"), "a")
}

func TestInnerRepositoriesAndWorkTreesStartAfresh(t *testing.T) {
	repo := files{
		".git/HEAD": "", ".git/info/exclude": "a\n", ".gitignore": "b\n",
		".git/worktrees/w/HEAD": "", ".git/worktrees/w/commondir": "../..\n",
		"inner/.git/HEAD": "", "inner/a": "", "inner/b": "",
		"fake/.git/x": "", "fake/b": "", "unlabelled/.git": "../.git", "unlabelled/b": "",
		"work/.git": "gitdir: ../.git/worktrees/w\r\n", "work/a": "", "work/b": "",
	}.Build(t)
	check.Strings(t, unignored(t, repo), "inner/a", "inner/b", "work/b")
}

func TestAFolderWhoseRulesCannotBeReadIsLeftOut(t *testing.T) {
	src := files{"d/.gitignore": "secret\n", "d/secret": ""}.Build(t)
	for _, op := range []faultfs.Op{faultfs.Open, faultfs.Read} {
		got := record(t, open(t, walk.Options{GitIgnore: true, System: failing(op, ".gitignore")}, src))
		check.Strings(t, got.Lines, "./")
		check.Errors(t, got.Warnings, fs.ErrPermission, "d: left out: cannot read its .gitignore")
	}
}
