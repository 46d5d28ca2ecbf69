//go:build unix

package archive

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"harc/codec"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/sample"
	"harc/internal/testkit/tool"
)

func TestPatternsMatchBytesAndContents(t *testing.T) {
	src := files{"caf\xe8": "", "caf\xe9": "", "sub/a": ""}.Build(t)
	check.Strings(t, packedPaths(t, PackOptions{Exclude: []string{"caf\xe9*", "sub/**"}}, src), "caf\xe8", "sub/")
	check.Strings(t, listed(t, asFile(packed(t, PackOptions{}, src)), Selection{Paths: []string{"*\xe8"}}), "caf\xe8")
}

func TestAnExclusionTypedForWindowsIsTold(t *testing.T) {
	src := files{"sub/secret": "", `odd\name`: ""}.Build(t)
	for exclusion, told := range map[string]bool{`sub\secret`: true, `"sub/secret"`: true, "absent": false, `odd\\name`: false} {
		var w warnings
		if packed(t, PackOptions{Exclude: []string{exclusion}, Callbacks: w.callbacks()}, src); (len(w) == 1) != told {
			t.Errorf("%s: got %q", exclusion, w)
		}
	}
}

func TestInnerRepositoriesAndWorktreesHaveTheirOwnRules(t *testing.T) {
	outer := files{".gitignore": "*.log\n", "a.log": "", "inner/kept.log": "", "inner/private": ""}.Build(t)
	inner := outer + "/inner"
	tool.Run(t, outer, "git", "init", "-q")
	tool.Run(t, inner, "git", "init", "-q")
	files{".git/info/exclude": "private\r\n"}.BuildIn(t, inner)
	tool.Run(t, inner, "git", "-c", "user.name=t", "-c", "user.email=t", "commit", "-q", "--allow-empty", "-m", "start")
	tool.Run(t, inner, "git", "worktree", "add", "-q", "../tree")
	files{"kept.log": "", "private": ""}.BuildIn(t, outer+"/tree")

	want := []string{".gitignore"}
	for _, folder := range []string{"inner/", "tree/"} {
		byGit := strings.Fields(string(tool.Run(t, filepath.Join(outer, folder), "git", "ls-files", "--others", "--exclude-standard")))
		check.Strings(t, packedPaths(t, PackOptions{GitIgnore: true}, filepath.Join(outer, folder)), byGit...)
		want = append(want, folder, folder+byGit[0])
	}
	check.Strings(t, packedPaths(t, PackOptions{GitIgnore: true}, outer), want...)
}

func TestOnlyAValidTagMarksACache(t *testing.T) {
	src := files{"cache/CACHEDIR.TAG": "Signature: 8a477f597d28d172789f06886806bc55\n", "cache/a": "", "not/CACHEDIR.TAG": "x", "not/a": ""}.Build(t)
	got := packedPaths(t, PackOptions{ExcludeCaches: true}, src)
	check.Strings(t, got, "cache/", "cache/CACHEDIR.TAG", "not/", "not/CACHEDIR.TAG", "not/a")
}

func TestDotDotFromALinkedFolderIsItsRealParent(t *testing.T) {
	root := files{"real/parent/inside/": "", "real/parent/a": "", "link": "-> real/parent/inside"}.Build(t)
	t.Chdir(root + "/link")
	check.Strings(t, packedPaths(t, PackOptions{KeepRoot: true}, ".."), "parent/", "parent/a", "parent/inside/")
}

func TestParentsOfASelectionGetTheirOwnMetadata(t *testing.T) {
	src := files{"sub/deep/a": "a"}.Build(t)
	check.Must(t, os.Chmod(src+"/sub", 0o710))
	filetree.SetTime(t, src+"/sub", time.Unix(1e9, 0))
	for _, to := range []Container{Harc, Tar, Zip} {
		bothWays(t, func(t *testing.T, open opener) {
			dir := mustUnpack(t, open(packed(t, PackOptions{To: to}, src)), UnpackOptions{Selection: Selection{Paths: []string{"sub/deep/a"}}})
			filetree.Same(t, files{"sub": filetree.Snapshot(t, dir)["sub/"]}, files{"sub": filetree.Snapshot(t, src)["sub/"]})
		})
	}
}

func TestStrippingEverythingIsTold(t *testing.T) {
	var w warnings
	mustUnpack(t, asFile(packed(t, PackOptions{}, everyKind.Build(t))), UnpackOptions{StripComponents: 9, Callbacks: w.callbacks()})
	w.want(t, ErrApproximated, "strip")
}

func TestDryRunsTellAndWriteNothing(t *testing.T) {
	src, out := everyKind.Build(t), t.TempDir()
	archive := packed(t, PackOptions{}, src)
	var told []string
	tell := Callbacks{OnEntry: func(path string) { told = append(told, path) }}
	_, err := PackFile(t.Context(), out+"/a.harc", []string{src}, PackOptions{DryRun: true, Callbacks: tell})
	check.Must(t, err)
	_, err = Unpack(t.Context(), asPipe(archive), out+"/dir", UnpackOptions{DryRun: true, Callbacks: tell})
	check.Must(t, err)
	check.Strings(t, told, slices.Repeat(listed(t, asFile(archive), Selection{}), 2)...)
	filetree.Same(t, filetree.Read(t, out), files{})
}

func TestOnlyOwnerNamesStoresNames(t *testing.T) {
	me, err := user.Current()
	check.Must(t, err)
	for want, opts := range map[string]PackOptions{"": {Owner: true}, me.Username: {OwnerNames: true}} {
		for e, err := range List(t.Context(), asFile(packed(t, opts, files{"a": ""}.Build(t))), ListOptions{}) {
			if err != nil || e.Owner == nil || e.Owner.User != want {
				t.Errorf("got %+v, %v; want the name %q", e.Owner, err, want)
			}
		}
	}
}

func TestSalvageGetsSectionsThatHaveMoved(t *testing.T) {
	inner := packed(t, PackOptions{}, files{"intruder": string(sample.Noise(99, 3000)), "other": "x"}.Build(t))
	tree := files{"f10-inner.harc": string(inner)}
	for i := range 30 {
		tree[fmt.Sprintf("f%02d", i)] = string(sample.Noise(uint64(i), 700))
	}
	archive := packed(t, PackOptions{Compression: Compression{Method: codec.Store}}, tree.Build(t))
	at := sectionsOf(t, archive)
	for name, c := range map[string]struct {
		damaged []byte
		lost    []string
	}{
		"removed":      {slices.Delete(bytes.Clone(archive), int(at["f05"][0].Offset)+50, int(at["f06"][0].Offset)+50), []string{"f05", "f06"}},
		"inserted":     {slices.Insert(bytes.Clone(archive), int(at["f20"][0].Offset)+50, sample.Prose(1, 999)...), []string{"f20"}},
		"up to inner":  {archive[bytes.Index(archive, inner)-3:], tree.Paths()[:12]},
		"inner's head": {slices.Delete(bytes.Clone(archive), int(at["f10-inner.harc"][0].Offset), bytes.Index(archive, inner)), []string{"f10-inner.harc"}},
	} {
		t.Run(name, func(t *testing.T) {
			bothWays(t, func(t *testing.T, open opener) {
				dir, err := unpacked(t, open(c.damaged), UnpackOptions{Salvage: true})
				check.Error(t, err, ErrIncomplete, "")
				want := maps.Clone(tree)
				maps.DeleteFunc(want, func(path, _ string) bool { return slices.Contains(c.lost, path) })
				filetree.Same(t, filetree.Read(t, dir), want)
			})
		})
	}

	var w warnings
	_, err := unpacked(t, asFile(archive[:len(archive)/2]), UnpackOptions{Salvage: true, Callbacks: w.callbacks()})
	if check.Error(t, err, ErrIncomplete, ""); !strings.Contains(fmt.Sprint(w), "the rest of the archive is lost") {
		t.Errorf("a cut gave the warnings %q", w)
	}
}

func TestAWrappedFileErrorIsFound(t *testing.T) {
	err := Cat(t.Context(), io.Discard, asFile(packed(t, PackOptions{}, everyKind.Build(t))), CatOptions{Selection: Selection{Paths: []string{"x", "y"}}})
	if onFile, ok := errors.AsType[*FileError](err); !ok || onFile.Path != "x" || !errors.Is(onFile.Err, ErrNoMatch) {
		t.Errorf("got %#v", err)
	}
}
