package archive

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"harc/codec"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/system"
)

// overwrite changes a byte of a file and puts its time back.
func overwrite(path string, offset int64) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_, err = file.WriteAt([]byte{1}, offset)
	return errors.Join(err, file.Close(), os.Chtimes(path, time.Time{}, info.ModTime()))
}

func TestAgainstNamesEachDifferenceOnce(t *testing.T) {
	tree := files{"a": "1", "d/f": "text", "large": prose(2<<20 + 9), "link": "-> d", "twin": "=> a"}
	for want, change := range map[string]func() error{
		"d/f: differs in content":          func() error { return overwrite("d/f", 1) },
		"large: differs in content":        func() error { return errors.Join(overwrite("large", 5), overwrite("large", 2<<20)) },
		"sparse: differs in content":       func() error { return overwrite("sparse", 100_000) },
		"d/f: differs in size":             func() error { return os.Truncate("d/f", 9) },
		"large: differs in size":           func() error { return os.Truncate("large", 9) },
		"d: differs in mode":               func() error { return os.Chmod("d", 0o700) },
		"d/f: differs in time":             func() error { return os.Chtimes("d/f", time.Time{}, time.Unix(9, 0)) },
		"d/f: missing from the folder":     func() error { return os.Remove("d/f") },
		"d/new: extra: not in the archive": func() error { return os.WriteFile("d/new", nil, 0o644) },
		"link: differs in target": func() error {
			return recreate("link", func() error { return os.Symlink("x", "link") })
		},
		"link: differs in type": func() error {
			return recreate("link", func() error { return os.Mkdir("link", 0o755) })
		},
		"twin: differs in not being a": func() error {
			return recreate("twin", func() error { return os.WriteFile("twin", []byte("1"), 0o644) })
		},
	} {
		t.Run(want, func(t *testing.T) {
			if strings.HasPrefix(want, "link") {
				system.NeedsSymlinks(t)
			}
			if strings.HasSuffix(want, "mode") {
				system.NeedsUnix(t, "modes of folders")
			}
			t.Chdir(tree.AsPossible().Build(t))
			filetree.WriteSparse(t, "sparse", 1<<20, 1<<19)
			archives := [][]byte{
				packed(t, PackOptions{Compression: uncompressed}, "."),
				packed(t, PackOptions{Compression: Compression{Method: codec.Store, Solid: true}, KeepRoot: true}, "."),
			}
			check.Must(t, change())
			for _, archive := range archives {
				var w warnings
				_, err := Test(t.Context(), asFile(archive), TestOptions{Against: ".", Callbacks: w.callbacks()})
				check.Error(t, err, ErrDiffers, "1 place")
				w.want(t, ErrDiffers, want)
			}
		})
	}
}

func TestAgainstNoticesTheArchiveInsideTheFolder(t *testing.T) {
	t.Parallel()
	src := files{"f": "x"}.Build(t)
	path := filepath.Join(src, "self.harc")
	_, err := PackFile(t.Context(), path, []string{src}, PackOptions{})
	check.Must(t, err)
	var w warnings
	_, err = Test(t.Context(), openFile(t, path), TestOptions{Against: src, Callbacks: w.callbacks()})
	check.Error(t, err, ErrIncomplete, "")
	w.want(t, ErrLeftOut, "self.harc: is part of the archive itself")
}

func TestAgainstAFolderThatHoldsItsOwnName(t *testing.T) {
	t.Parallel()
	src := files{"src/m.py": "", "tools": ""}.Build(t)
	filetree.SetTime(t, filepath.Join(src, "src"), time.Unix(1e9, 0))
	for _, archive := range [][]byte{
		packed(t, PackOptions{}, src),
		packed(t, PackOptions{KeepRoot: true}, src),
		packed(t, PackOptions{}, src+"/src", src+"/tools"),
	} {
		passesTest(t, asFile(archive), TestOptions{Against: src})
	}
}
