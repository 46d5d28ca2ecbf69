package archive

import (
	"archive/tar"
	"bytes"
	"path/filepath"
	"testing"
	"time"

	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/tartest"
)

func TestUpdateRefusesSourcesThatAreNotItsOwn(t *testing.T) {
	t.Parallel()
	tree := files{"a": "a", "b": "b", "sub/c": "c"}
	src := tree.Build(t)
	for name, c := range map[string]struct {
		sources []string
		exclude []string
	}{
		"an empty folder":         {sources: []string{t.TempDir()}},
		"another folder":          {sources: []string{files{"x": "x"}.Build(t)}},
		"only its folders":        {sources: []string{files{"sub/": ""}.Build(t)}},
		"links in place of files": {sources: []string{files{"a": "-> elsewhere"}.AsPossible().Build(t)}},
		"everything excluded":     {sources: []string{src}, exclude: []string{"*"}},
		"one of its files":        {sources: []string{src + "/a"}},
		"some of its files":       {sources: []string{src + "/a", src + "/b"}},
	} {
		t.Run(name, func(t *testing.T) {
			path := packedFile(t, PackOptions{}, src)
			opts := EditOptions{PackOptions: PackOptions{Exclude: c.exclude}}
			_, err := Update(t.Context(), path, c.sources, opts)
			check.Error(t, err, ErrWouldLose, "a.harc")
			holds(t, path, tree)

			opts.Force = true
			_, err = Update(t.Context(), path, c.sources, opts)
			check.Must(t, err)
			check.Strings(t, listed(t, openFile(t, path), Selection{}), packedPaths(t, opts.PackOptions, c.sources...)...)
		})
	}
}

func TestUpdateOfASingleFileNeedsNoForce(t *testing.T) {
	t.Parallel()
	src := files{"a": "old"}.Build(t)
	path := packedFile(t, PackOptions{}, src+"/a")
	files{"a": "newer"}.BuildIn(t, src)
	_, err := Update(t.Context(), path, []string{src + "/a"}, EditOptions{})
	check.Must(t, err)
	holds(t, path, files{"a": "newer"})
}

func TestUpdateReadsAFileOnlyIfItsStatusChangedAfterTheArchive(t *testing.T) {
	t.Parallel()
	for written, want := range map[time.Duration]string{-time.Hour: "two", time.Hour: "one"} {
		src := files{"a": "one"}.Build(t)
		filetree.SetTime(t, src+"/a", time.Unix(5, 0))
		path := packedFile(t, PackOptions{}, src)
		files{"a": "two"}.BuildIn(t, src)
		filetree.SetTime(t, src+"/a", time.Unix(5, 0))
		filetree.SetTime(t, path, time.Now().Add(written))
		_, err := Update(t.Context(), path, []string{src}, EditOptions{})
		check.Must(t, err)
		holds(t, path, files{"a": want})
	}
}

func TestRemoveTakesNoMoreThanItIsGiven(t *testing.T) {
	t.Parallel()
	tree := files{"photo1.jpg": "1", "sub/a": "a"}
	path := packedFile(t, PackOptions{}, tree.Build(t))
	for _, top := range []string{"/", "", ".", "./", "//", "/*", "sub/.."} {
		if _, err := Remove(t.Context(), path, only(top), EditOptions{}); !isFailure(err) {
			t.Errorf("removing %q gave %v", top, err)
		}
	}
	_, err := Remove(t.Context(), path, Selection{Names: []string{"photo[1].jpg"}}, EditOptions{})
	check.Error(t, err, ErrNoMatch, "photo[1].jpg")
	holds(t, path, tree)

	_, err = Remove(t.Context(), path, only("**"), EditOptions{})
	check.Must(t, err)
	holds(t, path, files{})
}

func TestAChangeKeepsWhatTheLevelHadGained(t *testing.T) {
	t.Parallel()
	tree := files{"a": prose(30_000), "b": prose(30_001), "c": "x"}
	src, rest := tree.Build(t), tree.Without("c").Build(t)
	for _, level := range []int{0, 4, 6, 9} {
		opts := PackOptions{Compression: Compression{Solid: true, Level: level}}
		path := packedFile(t, opts, src)
		_, err := Remove(t.Context(), path, only("c"), EditOptions{})
		check.Must(t, err)
		// Times and such may take a few bytes more or fewer, but a level counts for hundreds.
		got, want := len(filetree.ReadFile(t, path)), len(packed(t, opts, rest))
		if got > want+20 || got < want-20 {
			t.Errorf("level %d: %d bytes, where packing anew gives %d", level, got, want)
		}
	}
}

func TestAnUpdateKeepsCopiesDeduplicated(t *testing.T) {
	t.Parallel()
	content := noise(1, 100_000)
	src := files{"a": content, "b": content}.Build(t)
	path := packedFile(t, PackOptions{Compression: Compression{Dedup: true}}, src)
	filetree.SetTime(t, src+"/a", time.Unix(5, 0))
	files{"c": content}.BuildIn(t, src)
	_, err := Update(t.Context(), path, []string{src}, EditOptions{})
	check.Must(t, err)
	restoresExactly(t, openFile(t, path), UnpackOptions{}, src)
	if size := len(filetree.ReadFile(t, path)); size > len(content)*11/10 {
		t.Errorf("the archive has %d bytes", size)
	}
}

func TestConvertingInPlaceDropsNoEntry(t *testing.T) {
	t.Parallel()
	fifo := tartest.Entry{Header: tar.Header{Typeflag: tar.TypeFifo, Name: "fifo"}}
	original := tartest.Build(t, tartest.File("a", "a"), fifo)
	path := saved(t, original)
	_, err := ConvertFile(t.Context(), path, openFile(t, path), ConvertOptions{Force: true})
	check.Error(t, err, ErrWouldLose, "another name")
	if !bytes.Equal(filetree.ReadFile(t, path), original) {
		t.Error("the archive has changed")
	}
	check.Strings(t, filetree.Read(t, filepath.Dir(path)).Paths(), filepath.Base(path))
}
