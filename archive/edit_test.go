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
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/nobody"
	"harc/internal/testkit/sample"
	"harc/internal/testkit/specreader"
)

// packedFile packs into a new file and returns its path.
func packedFile(t testing.TB, opts PackOptions, sources ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a.harc")
	_, err := PackFile(t.Context(), path, sources, opts)
	check.Must(t, err)
	return path
}

// holds checks the files of an archive, as a file and as a stream, and that it obeys the spec.
func holds(t *testing.T, path string, want files) {
	t.Helper()
	archive := filetree.ReadFile(t, path)
	_, err := specreader.Read(archive)
	check.Must(t, err)
	for _, open := range []opener{asFile, asPipe} {
		filetree.Same(t, filetree.Read(t, mustUnpack(t, open(archive), UnpackOptions{})).WithoutFolders(), want.WithoutFolders())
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
				dir := tree.Build(t)
				for name := range tree { // the same content has the same time, as if it were untouched
					filetree.SetTime(t, filepath.Join(dir, name), clock.Add(time.Duration(len(filetree.ReadFile(t, filepath.Join(dir, name))))))
				}
				return dir, filetree.Read(t, dir).WithoutFolders()
			}
			dir, model := randomTree()
			path := packedFile(t, PackOptions{Compression: ways[seed%6]}, dir)
			for range 8 {
				var err error
				opts := EditOptions{PackOptions: PackOptions{Compression: ways[r.IntN(len(ways))]}}
				dir, tree := randomTree()
				switch step := r.IntN(3); {
				case step == 0 && len(model) > 0:
					gone := model.Paths()[r.IntN(len(model))]
					_, err = Remove(t.Context(), path, Selection{Paths: []string{gone}}, opts)
					delete(model, gone)
				case step == 1 && len(tree) > 0:
					sources, _ := filepath.Glob(dir + "/*")
					_, err = Add(t.Context(), path, sources, opts)
					maps.Copy(model, tree)
				default:
					_, err = Update(t.Context(), path, []string{dir}, opts)
					check.Must(t, err)
					filetree.Same(t, filetree.Snapshot(t, mustUnpack(t, asFile(filetree.ReadFile(t, path)), UnpackOptions{})), filetree.Snapshot(t, dir))
					model = tree
				}
				check.Must(t, err)
				holds(t, path, model)
			}
		})
	}
}

func TestRemovedContentIsGone(t *testing.T) {
	secret := string(sample.Noise(7, 400))
	for _, c := range []Compression{{}, {Solid: true}, {Solid: true, Dedup: true}} {
		path := packedFile(t, PackOptions{Compression: c}, files{"a": "kept", "secret": secret, "z": "kept too"}.Build(t))
		if !bytes.Contains(filetree.ReadFile(t, path), []byte(secret[100:200])) {
			t.Fatalf("%+v: the test cannot see the content", c)
		}
		_, err := Remove(t.Context(), path, Selection{Paths: []string{"secret"}}, EditOptions{})
		check.Must(t, err)
		if after := filetree.ReadFile(t, path); bytes.Contains(after, []byte(secret[100:200])) || bytes.Contains(after, []byte("secret")) {
			t.Errorf("%+v: the file is still there", c)
		}
	}
}

func TestUpdateCompressesOnlyWhatDiffers(t *testing.T) {
	src := files{"same": prose(900), "grown": prose(901), "touched": prose(902), "gone": "x"}.Build(t)
	path := packedFile(t, PackOptions{Compression: Compression{Method: codec.Huffman}}, src)
	files{"grown": prose(1000), "new": prose(903)}.BuildIn(t, src)
	filetree.SetTime(t, filepath.Join(src, "touched"), time.Unix(5, 0))
	check.Must(t, os.Remove(filepath.Join(src, "gone")))
	var removed []string
	_, err := Update(t.Context(), path, []string{src}, EditOptions{OnRemove: func(p string) { removed = append(removed, p) }})
	check.Must(t, err)
	check.Strings(t, removed, "gone")
	for e, err := range List(t.Context(), asFile(filetree.ReadFile(t, path)), ListOptions{}) {
		check.Must(t, err)
		if (e.Method == codec.Huffman) != (e.Path == "same") {
			t.Errorf("%s has the method %v", e.Path, e.Method)
		}
	}
	holds(t, path, filetree.Read(t, src))
}

func TestAddMergesFoldersBelowInto(t *testing.T) {
	path := packedFile(t, PackOptions{}, files{"top/src/a": "old", "top/src/b": "kept"}.Build(t))
	_, err := Add(t.Context(), path, []string{files{"a": "new", "c": "added"}.Build(t)}, EditOptions{Into: "/top/"})
	check.Must(t, err)
	holds(t, path, files{"top/src/a": "new", "top/src/b": "kept", "top/src/c": "added"})
}

func TestAChangeThatFailsLeavesTheArchive(t *testing.T) {
	src := files{"a": prose(500), "b": prose(501), "d/c": "c"}.Build(t)
	path := packedFile(t, PackOptions{}, src)
	before := filetree.ReadFile(t, path)
	unchanged := func(err, kind error, text string) {
		t.Helper()
		if kind != nil {
			check.Error(t, err, kind, text)
		} else {
			check.Must(t, err)
		}
		filetree.Same(t, filetree.Read(t, filepath.Dir(path)), files{"a.harc": string(before)})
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
	check.Must(t, os.WriteFile(path, before, 0o644))
	_, err = Remove(t.Context(), path, Selection{Paths: []string{"a"}}, EditOptions{})
	unchanged(err, format.ErrDamaged, "")
}

func TestChangesAtOnceAreAllKept(t *testing.T) {
	path, want := packedFile(t, PackOptions{}, files{"first": prose(50_000)}.Build(t)), files{"first": prose(50_000)}
	var group errgroup.Group
	for i := range 8 {
		name := fmt.Sprint("file", i)
		want[name] = strings.Repeat(name, 100)
		source := filepath.Join(files{name: want[name]}.Build(t), name)
		group.Go(func() error {
			_, err := Add(t.Context(), path, []string{source}, EditOptions{})
			return err
		})
	}
	check.Must(t, group.Wait())
	holds(t, path, want)
}

func TestUpdateKeepsWhatItCannotRead(t *testing.T) {
	if nobody.Reran(t) {
		return
	}
	tree := files{"closed/a": "a", "file": "old"}
	src := tree.Build(t)
	path := packedFile(t, PackOptions{}, src)
	files{"file": "newer"}.BuildIn(t, src)
	check.Must(t, os.Chmod(src+"/file", 0))
	check.Must(t, os.Chmod(src+"/closed", 0))
	_, err := Update(t.Context(), path, []string{src}, EditOptions{})
	check.Error(t, err, ErrIncomplete, "")
	for name, content := range tree {
		var got strings.Builder
		check.Must(t, Cat(t.Context(), &got, asFile(filetree.ReadFile(t, path)), CatOptions{Selection: Selection{Paths: []string{name}}}))
		if got.String() != content {
			t.Errorf("%s holds %q", name, &got)
		}
	}
}

func TestUpdateGivesNoNameTheContentOfAnother(t *testing.T) {
	src := files{"a": "AAAA", "b": "BBBB"}.Build(t)
	filetree.SetTime(t, src+"/a", time.Unix(5, 0))
	filetree.SetTime(t, src+"/b", time.Unix(5, 0))
	path := packedFile(t, PackOptions{}, src)
	check.Must(t, os.Remove(src+"/a"))
	check.Must(t, os.Link(src+"/b", src+"/a"))
	_, err := Update(t.Context(), path, []string{src}, EditOptions{})
	check.Must(t, err)
	holds(t, path, files{"a": "BBBB", "b": "BBBB"})
}

func TestUpdateKeepsTheRootAndTheOwners(t *testing.T) {
	src := files{"a": "a"}.Build(t)
	path := packedFile(t, PackOptions{KeepRoot: true, Owner: true}, src)
	files{"b": "b"}.BuildIn(t, src)
	_, err := Update(t.Context(), path, []string{src}, EditOptions{})
	check.Must(t, err)
	if fresh := packed(t, PackOptions{KeepRoot: true, Owner: true}, src); !bytes.Equal(filetree.ReadFile(t, path), fresh) {
		t.Errorf("it holds %q, and differs from a fresh archive", listed(t, asFile(filetree.ReadFile(t, path)), Selection{}))
	}
}

func TestOptionsThatAChangeWouldIgnoreAreRefused(t *testing.T) {
	src := files{"d/a": "a"}.Build(t)
	path := packedFile(t, PackOptions{}, src)
	_, err := Remove(t.Context(), path, Selection{Paths: []string{"d"}}, EditOptions{PackOptions: PackOptions{Exclude: []string{"a"}}})
	check.Error(t, err, ErrOptions, "Exclude")
	_, err = Update(t.Context(), path, []string{src}, EditOptions{Into: "e"})
	check.Error(t, err, ErrOptions, "Into")
	_, key := newKey(t)
	_, err = Update(t.Context(), path+".new", []string{src}, EditOptions{Keys: key})
	check.Error(t, err, ErrOptions, "recipients")
}

func TestAnOldSectionIsSplitWhenItOutgrowsTheFormat(t *testing.T) {
	half := string(sample.Noise(1, 17<<20))
	path := packedFile(t, PackOptions{Compression: Compression{Solid: true, Dedup: true, Level: 1}},
		files{"a": half + half, "copy": half + half, "link": "=> a"}.Build(t))
	_, err := Remove(t.Context(), path, Selection{Paths: []string{"a"}}, EditOptions{PackOptions: PackOptions{Compression: Compression{Level: 1}}})
	check.Must(t, err)
	filetree.Same(t, filetree.Read(t, mustUnpack(t, asFile(filetree.ReadFile(t, path)), UnpackOptions{})), files{"copy": half + half, "link": half + half})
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
	src := tree.Build(t)
	path := packedFile(t, PackOptions{Compression: Compression{Best: true}}, src)
	before := len(filetree.ReadFile(t, path))
	_, err := Remove(t.Context(), path, Selection{Paths: []string{"day1"}}, EditOptions{})
	check.Must(t, err)
	check.Must(t, os.RemoveAll(src+"/day1"))
	if holds(t, path, filetree.Read(t, src)); len(filetree.ReadFile(t, path)) > before {
		t.Errorf("it grew from %d to %d bytes", before, len(filetree.ReadFile(t, path)))
	}
}
