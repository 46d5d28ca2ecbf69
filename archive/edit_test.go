//go:build unix

package archive

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"harc/codec"
	"harc/format"
	"harc/internal/testkit/sample"
	"harc/internal/testkit/specreader"
)

// packedFile packs into a new file and returns its path.
func packedFile(t testing.TB, opts PackOptions, sources ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a.harc")
	_, err := PackFile(t.Context(), path, sources, opts)
	must(t, err)
	return path
}

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

// holds checks the files of an archive, as a file and as a stream, and that it obeys the spec.
func holds(t *testing.T, path string, want files) {
	t.Helper()
	archive := readFile(t, path)
	_, err := specreader.Read(archive)
	must(t, err)
	for _, open := range []opener{asFile, asPipe} {
		sameTree(t, readTree(t, mustUnpack(t, open(archive), UnpackOptions{})).withoutFolders(), want.withoutFolders())
	}
}

func TestRandomChangesKeepEveryFileRight(t *testing.T) {
	contents := []string{"", "x", prose(300), prose(301), prose(5000), string(sample.Noise(1, 1<<20+5))}
	names := []string{"a", "b", "c", "d/a", "d/b", "d/e/a", "f/a", "f/b"}
	ways := []Compression{{}, {Solid: true}, {Dedup: true}, {Dedup: true, Method: codec.Store}, {Solid: true, Dedup: true}, {Method: codec.Store}}
	for seed := range uint64(12) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			r, clock := rand.New(rand.NewPCG(seed, 0)), time.Unix(1e9, 0)
			randomTree := func() (string, files) {
				tree, last := files{}, ""
				for _, name := range names {
					switch kind := r.IntN(5); {
					case kind == 0 && last != "":
						tree[name] = "=> " + last
					case kind < 3:
						tree[name], last = contents[r.IntN(len(contents))], name
					}
				}
				dir := tree.build(t)
				for name := range tree { // the same content has the same time, as if it were untouched
					setTime(t, filepath.Join(dir, name), clock.Add(time.Duration(len(readFile(t, filepath.Join(dir, name))))))
				}
				return dir, readTree(t, dir).withoutFolders()
			}
			dir, model := randomTree()
			path := packedFile(t, PackOptions{Compression: ways[seed%6]}, dir)
			for range 8 {
				var err error
				opts := EditOptions{PackOptions: PackOptions{Compression: ways[r.IntN(len(ways))]}}
				dir, tree := randomTree()
				switch step := r.IntN(3); {
				case step == 0 && len(model) > 0:
					gone := model.paths()[r.IntN(len(model))]
					_, err = Remove(t.Context(), path, Selection{Paths: []string{gone}}, opts)
					delete(model, gone)
				case step == 1 && len(tree) > 0:
					sources, _ := filepath.Glob(dir + "/*")
					_, err = Add(t.Context(), path, sources, opts)
					maps.Copy(model, tree)
				default:
					_, err = Update(t.Context(), path, []string{dir}, opts)
					must(t, err)
					sameTree(t, snapshot(t, mustUnpack(t, asFile(readFile(t, path)), UnpackOptions{})), snapshot(t, dir))
					model = tree
				}
				must(t, err)
				holds(t, path, model)
			}
		})
	}
}

func TestRemovedContentIsGone(t *testing.T) {
	secret := string(sample.Noise(7, 400))
	for _, c := range []Compression{{}, {Solid: true}, {Solid: true, Dedup: true}} {
		path := packedFile(t, PackOptions{Compression: c}, files{"a": "kept", "secret": secret, "z": "kept too"}.build(t))
		if !bytes.Contains(readFile(t, path), []byte(secret[100:200])) {
			t.Fatalf("%+v: the test cannot see the content", c)
		}
		_, err := Remove(t.Context(), path, Selection{Paths: []string{"secret"}}, EditOptions{})
		must(t, err)
		if after := readFile(t, path); bytes.Contains(after, []byte(secret[100:200])) || bytes.Contains(after, []byte("secret")) {
			t.Errorf("%+v: the file is still there", c)
		}
	}
}

func TestUpdateCompressesOnlyWhatDiffers(t *testing.T) {
	src := files{"same": prose(900), "grown": prose(901), "touched": prose(902), "gone": "x"}.build(t)
	path := packedFile(t, PackOptions{Compression: Compression{Method: codec.Huffman}}, src)
	files{"grown": prose(1000), "new": prose(903)}.buildIn(t, src)
	setTime(t, filepath.Join(src, "touched"), time.Unix(5, 0))
	must(t, os.Remove(filepath.Join(src, "gone")))
	var removed []string
	_, err := Update(t.Context(), path, []string{src}, EditOptions{OnRemove: func(p string) { removed = append(removed, p) }})
	must(t, err)
	wantPaths(t, removed, "gone")
	for e, err := range List(t.Context(), asFile(readFile(t, path)), ListOptions{}) {
		must(t, err)
		if (e.Method == codec.Huffman) != (e.Path == "same") {
			t.Errorf("%s has the method %v", e.Path, e.Method)
		}
	}
	holds(t, path, readTree(t, src))
}

func TestAddMergesFoldersBelowInto(t *testing.T) {
	path := packedFile(t, PackOptions{}, files{"top/src/a": "old", "top/src/b": "kept"}.build(t))
	_, err := Add(t.Context(), path, []string{files{"a": "new", "c": "added"}.build(t)}, EditOptions{Into: "/top/"})
	must(t, err)
	holds(t, path, files{"top/src/a": "new", "top/src/b": "kept", "top/src/c": "added"})
}

func TestAChangeThatFailsLeavesTheArchive(t *testing.T) {
	src := files{"a": prose(500), "b": prose(501), "d/c": "c"}.build(t)
	path := packedFile(t, PackOptions{}, src)
	before := readFile(t, path)
	unchanged := func(err, kind error, text string) {
		t.Helper()
		if kind != nil {
			wantError(t, err, kind, text)
		} else {
			must(t, err)
		}
		sameTree(t, readTree(t, filepath.Dir(path)), files{"a.harc": string(before)})
	}
	_, err := Remove(t.Context(), path, Selection{Paths: []string{"a", "nothing"}}, EditOptions{})
	unchanged(err, ErrNoMatch, "nothing")
	_, err = Add(t.Context(), path, []string{src}, EditOptions{Into: "../up"})
	unchanged(err, ErrOptions, "../up")
	_, err = Add(t.Context(), path, []string{src + "/absent"}, EditOptions{})
	unchanged(err, os.ErrNotExist, "absent")
	_, err = Add(t.Context(), path, []string{src}, EditOptions{PackOptions: PackOptions{DryRun: true}})
	unchanged(err, nil, "")

	before[end(sectionsOf(t, before)["b"][0])-20]++
	must(t, os.WriteFile(path, before, 0o644))
	_, err = Remove(t.Context(), path, Selection{Paths: []string{"a"}}, EditOptions{})
	unchanged(err, format.ErrDamaged, "")
}

func TestChangesAtOnceAreAllKept(t *testing.T) {
	path, want := packedFile(t, PackOptions{}, files{"first": prose(50_000)}.build(t)), files{"first": prose(50_000)}
	var group errgroup.Group
	for i := range 8 {
		name := fmt.Sprint("file", i)
		want[name] = strings.Repeat(name, 100)
		source := filepath.Join(files{name: want[name]}.build(t), name)
		group.Go(func() error {
			_, err := Add(t.Context(), path, []string{source}, EditOptions{})
			return err
		})
	}
	must(t, group.Wait())
	holds(t, path, want)
}

func TestUpdateKeepsWhatItCannotRead(t *testing.T) {
	if ranAsOrdinaryUser(t) {
		return
	}
	tree := files{"closed/a": "a", "file": "old"}
	src := tree.build(t)
	path := packedFile(t, PackOptions{}, src)
	files{"file": "newer"}.buildIn(t, src)
	must(t, os.Chmod(src+"/file", 0))
	must(t, os.Chmod(src+"/closed", 0))
	_, err := Update(t.Context(), path, []string{src}, EditOptions{})
	wantError(t, err, ErrIncomplete, "")
	for name, content := range tree {
		var got strings.Builder
		must(t, Cat(t.Context(), &got, asFile(readFile(t, path)), CatOptions{Selection: Selection{Paths: []string{name}}}))
		if got.String() != content {
			t.Errorf("%s holds %q", name, &got)
		}
	}
}

func TestUpdateGivesNoNameTheContentOfAnother(t *testing.T) {
	src := files{"a": "AAAA", "b": "BBBB"}.build(t)
	setTime(t, src+"/a", time.Unix(5, 0))
	setTime(t, src+"/b", time.Unix(5, 0))
	path := packedFile(t, PackOptions{}, src)
	must(t, os.Remove(src+"/a"))
	must(t, os.Link(src+"/b", src+"/a"))
	_, err := Update(t.Context(), path, []string{src}, EditOptions{})
	must(t, err)
	holds(t, path, files{"a": "BBBB", "b": "BBBB"})
}

func TestUpdateKeepsTheRootAndTheOwners(t *testing.T) {
	src := files{"a": "a"}.build(t)
	path := packedFile(t, PackOptions{KeepRoot: true, Owner: true}, src)
	files{"b": "b"}.buildIn(t, src)
	_, err := Update(t.Context(), path, []string{src}, EditOptions{})
	must(t, err)
	if fresh := packed(t, PackOptions{KeepRoot: true, Owner: true}, src); !bytes.Equal(readFile(t, path), fresh) {
		t.Errorf("it holds %q, and differs from a fresh archive", listed(t, asFile(readFile(t, path)), Selection{}))
	}
}

func TestOptionsThatAChangeWouldIgnoreAreRefused(t *testing.T) {
	src := files{"d/a": "a"}.build(t)
	path := packedFile(t, PackOptions{}, src)
	_, err := Remove(t.Context(), path, Selection{Paths: []string{"d"}}, EditOptions{PackOptions: PackOptions{Exclude: []string{"a"}}})
	wantError(t, err, ErrOptions, "Exclude")
	_, err = Update(t.Context(), path, []string{src}, EditOptions{Into: "e"})
	wantError(t, err, ErrOptions, "Into")
	_, key := newKey(t)
	_, err = Update(t.Context(), path+".new", []string{src}, EditOptions{Keys: key})
	wantError(t, err, ErrOptions, "recipients")
}

func TestAnOldSectionIsSplitWhenItOutgrowsTheFormat(t *testing.T) {
	half := string(sample.Noise(1, 17<<20))
	path := packedFile(t, PackOptions{Compression: Compression{Solid: true, Dedup: true, Level: 1}},
		files{"a": half + half, "copy": half + half, "link": "=> a"}.build(t))
	_, err := Remove(t.Context(), path, Selection{Paths: []string{"a"}}, EditOptions{PackOptions: PackOptions{Compression: Compression{Level: 1}}})
	must(t, err)
	sameTree(t, readTree(t, mustUnpack(t, asFile(readFile(t, path)), UnpackOptions{})), files{"copy": half + half, "link": half + half})
}

func TestRemovingASnapshotLeavesItsSectionsToTheNext(t *testing.T) {
	tree := files{}
	for i := range 20 {
		// Every other file is of another kind, and so in another section.
		name := fmt.Sprintf("%02d", i)
		tree["day1/"+name] = []string{prose(5000 + i), string(sample.Sound(uint64(i), 5000))}[i%2]
		tree["day2/"+name], tree["day3/"+name] = "=> day1/"+name, "=> day1/"+name
	}
	tree["day1/twin"], tree["day2/twin"] = tree["day1/00"], "=> day1/twin"
	src := tree.build(t)
	path := packedFile(t, PackOptions{Compression: Compression{Best: true}}, src)
	before := len(readFile(t, path))
	_, err := Remove(t.Context(), path, Selection{Paths: []string{"day1"}}, EditOptions{})
	must(t, err)
	must(t, os.RemoveAll(src+"/day1"))
	if holds(t, path, readTree(t, src)); len(readFile(t, path)) > before {
		t.Errorf("it grew from %d to %d bytes", before, len(readFile(t, path)))
	}
}
