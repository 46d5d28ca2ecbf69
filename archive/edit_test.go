package archive

import (
	"bytes"
	"fmt"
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

// holds checks the files of an archive, as a file and as a stream, and that it obeys the spec.
func holds(t *testing.T, path string, want files) {
	t.Helper()
	archive := filetree.ReadFile(t, path)
	_, err := specreader.Read(archive)
	check.Must(t, err)
	for _, open := range []opener{asFile, asPipe} {
		filetree.Same(t, unpackedTree(t, open(archive), UnpackOptions{}).WithoutFolders(), want.WithoutFolders())
	}
}

func TestRemovedContentIsGone(t *testing.T) {
	t.Parallel()
	secret := sample.Noise(7, 400)
	excerpt := secret[100:200]
	src := files{"a": "kept", "secret": string(secret), "z": "kept too"}.Build(t)
	for _, c := range []Compression{{}, {Solid: true}, {Solid: true, Dedup: true}} {
		path := packedFile(t, PackOptions{Compression: c}, src)
		if !bytes.Contains(filetree.ReadFile(t, path), excerpt) {
			t.Fatalf("%+v: the test cannot see the content", c)
		}
		_, err := Remove(t.Context(), path, only("secret"), EditOptions{})
		check.Must(t, err)
		after := filetree.ReadFile(t, path)
		if bytes.Contains(after, excerpt) || bytes.Contains(after, []byte("secret")) {
			t.Errorf("%+v: the file is still there", c)
		}
		holds(t, path, files{"a": "kept", "z": "kept too"})
	}
}

func TestUpdateCompressesOnlyWhatDiffers(t *testing.T) {
	t.Parallel()
	src := files{"same": prose(900), "grown": prose(901), "touched": prose(902), "gone": "x"}.Build(t)
	path := packedFile(t, PackOptions{Compression: Compression{Method: codec.Huffman}}, src)
	files{"grown": prose(1000), "new": prose(903)}.BuildIn(t, src)
	filetree.SetTime(t, filepath.Join(src, "touched"), time.Unix(5, 0))
	check.Must(t, os.Remove(filepath.Join(src, "gone")))

	var removed []string
	_, err := Update(t.Context(), path, []string{src}, EditOptions{OnRemove: func(p string) { removed = append(removed, p) }})
	check.Must(t, err)
	check.Strings(t, removed, "gone")
	var withOldMethod []string
	for _, e := range entriesOf(t, openFile(t, path), ListOptions{}) {
		if e.Method == codec.Huffman {
			withOldMethod = append(withOldMethod, e.Path)
		}
	}
	check.Strings(t, withOldMethod, "same", "touched")
	holds(t, path, filetree.Read(t, src))
}

func TestAddMergesFoldersBelowInto(t *testing.T) {
	t.Parallel()
	path := packedFile(t, PackOptions{}, files{"top/src/a": "old", "top/src/b": "kept"}.Build(t))
	_, err := Add(t.Context(), path, []string{files{"a": "new", "c": "added"}.Build(t)}, EditOptions{Into: "/top/"})
	check.Must(t, err)
	holds(t, path, files{"top/src/a": "new", "top/src/b": "kept", "top/src/c": "added"})
}

func TestAChangeThatFailsLeavesTheArchive(t *testing.T) {
	t.Parallel()
	src := files{"a": prose(500), "b": prose(501), "d/c": "c"}.Build(t)
	path := packedFile(t, PackOptions{}, src)
	before := filetree.ReadFile(t, path)
	wantUnchanged := func() {
		t.Helper()
		filetree.Same(t, filetree.Read(t, filepath.Dir(path)), files{"a.harc": string(before)})
	}

	_, err := Remove(t.Context(), path, only("a", "nothing"), EditOptions{})
	check.Error(t, err, ErrNoMatch, "nothing")
	wantUnchanged()

	_, err = Add(t.Context(), path, []string{src}, EditOptions{Into: "../up"})
	check.Error(t, err, ErrOptions, "../up")
	wantUnchanged()

	_, err = Add(t.Context(), path, []string{src + "/absent"}, EditOptions{})
	check.Error(t, err, os.ErrNotExist, "absent")
	wantUnchanged()

	_, err = Add(t.Context(), path, []string{src}, EditOptions{PackOptions: PackOptions{DryRun: true}})
	check.Must(t, err)
	wantUnchanged()

	damageContent(t, before, "b")
	check.Must(t, os.WriteFile(path, before, 0o644))
	_, err = Remove(t.Context(), path, only("a"), EditOptions{})
	check.Error(t, err, format.ErrDamaged, "")
	wantUnchanged()
}

func TestChangesAtOnceAreAllKept(t *testing.T) {
	t.Parallel()
	want := files{"first": prose(50_000)}
	path := packedFile(t, PackOptions{}, want.Build(t))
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
	t.Parallel()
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
	for name, want := range tree {
		if got := printed(t, openFile(t, path), only(name)); got != want {
			t.Errorf("%s holds %q", name, got)
		}
	}
}

func TestUpdateKeepsTheRootAndTheOwners(t *testing.T) {
	t.Parallel()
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
	t.Parallel()
	src := files{"d/a": "a"}.Build(t)
	path := packedFile(t, PackOptions{}, src)
	_, err := Remove(t.Context(), path, only("d"), EditOptions{PackOptions: PackOptions{Exclude: []string{"a"}}})
	check.Error(t, err, ErrOptions, "Exclude")
	_, err = Update(t.Context(), path, []string{src}, EditOptions{Into: "e"})
	check.Error(t, err, ErrOptions, "Into")
	_, key := newKey(t)
	_, err = Update(t.Context(), path+".new", []string{src}, EditOptions{Keys: key})
	check.Error(t, err, ErrOptions, "recipients")
}

func TestAnOldSectionIsSplitWhenItOutgrowsTheFormat(t *testing.T) {
	t.Parallel()
	content := strings.Repeat(noise(1, 17<<20), 2)
	src := files{"a": content, "copy": content, "link": "=> a"}.Build(t)
	path := packedFile(t, PackOptions{Compression: Compression{Solid: true, Dedup: true, Level: 1}}, src)
	_, err := Remove(t.Context(), path, only("a"), EditOptions{PackOptions: PackOptions{Compression: Compression{Level: 1}}})
	check.Must(t, err)
	filetree.Same(t, unpackedTree(t, openFile(t, path), UnpackOptions{}), files{"copy": content, "link": content})
}

func TestRemovingASnapshotLeavesItsSectionsToTheNext(t *testing.T) {
	t.Parallel()
	tree := files{}
	for i := range 20 {
		// Every other file is of another kind, and so in another section.
		content := prose(5000 + i)
		if i%2 == 1 {
			content = string(sample.Sound(uint64(i), 5000))
		}
		name := fmt.Sprintf("%02d", i)
		tree["day1/"+name] = content
		tree["day2/"+name] = "=> day1/" + name
		tree["day3/"+name] = "=> day1/" + name
	}
	tree["day1/twin"] = tree["day1/00"]
	tree["day2/twin"] = "=> day1/twin"
	src := tree.Build(t)
	path := packedFile(t, PackOptions{Compression: Compression{Best: true}}, src)
	before := len(filetree.ReadFile(t, path))

	_, err := Remove(t.Context(), path, only("day1"), EditOptions{})
	check.Must(t, err)
	check.Must(t, os.RemoveAll(src+"/day1"))
	holds(t, path, filetree.Read(t, src))
	if after := len(filetree.ReadFile(t, path)); after > before {
		t.Errorf("it grew from %d to %d bytes", before, after)
	}
}
