//go:build unix

package archive

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
	"pgregory.net/rapid"

	"harc/codec"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/nobody"
	"harc/internal/testkit/sample"
	_ "harc/internal/testkit/seeded"
	"harc/internal/testkit/specreader"
)

// roundTrip checks that a folder comes back exactly, from a file and from a pipe.
func roundTrip(t *testing.T, src string, opts PackOptions) []byte {
	t.Helper()
	want, archive := filetree.Snapshot(t, src), packed(t, opts, src)
	for _, open := range []opener{asFile, asPipe} {
		filetree.Same(t, filetree.Snapshot(t, mustUnpack(t, open(archive), UnpackOptions{Jobs: opts.Jobs})), want)
	}
	_, err := Test(t.Context(), asPipe(archive), TestOptions{Against: src})
	check.Must(t, err)
	return archive
}

func TestEveryMethodRoundTripsWithAnyWorkers(t *testing.T) {
	src := everyKind.Build(t)
	for _, c := range everyCompression {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			if !bytes.Equal(roundTrip(t, src, PackOptions{Compression: c, Jobs: 5}), packed(t, PackOptions{Compression: c, Jobs: 1}, src)) {
				t.Error("the archive depends on the number of workers")
			}
		})
	}
}

func TestRandomTreesRoundTrip(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		tree, folders := files{}, []string{""}
		var regular []string
		for i := range rapid.IntRange(0, 12).Draw(rt, "entries") {
			path := fmt.Sprint(rapid.SampledFrom(folders).Draw(rt, "in"), rapid.SampledFrom([]string{"a", "a.", "a0", "B"}).Draw(rt, "name"), i)
			switch kind := rapid.IntRange(0, 5).Draw(rt, "kind"); {
			case kind == 0:
				tree[path+"/"], folders = "", append(folders, path+"/")
			case kind == 1:
				tree[path] = "-> a0"
			case kind == 2 && len(regular) > 0:
				tree[path] = "=> " + rapid.SampledFrom(regular).Draw(rt, "target")
			default:
				tree[path], regular = "."+string(sample.Mixed(uint64(i), rapid.IntRange(0, 9000).Draw(rt, "size"))), append(regular, path)
			}
		}
		archive := roundTrip(t, tree.Build(t), PackOptions{Compression: rapid.SampledFrom(everyCompression).Draw(rt, "compression")})
		check.Strings(t, listed(t, asFile(archive), Selection{}), tree.Paths()...)
		if _, err := specreader.Read(archive); err != nil {
			t.Error(err)
		}
	})
}

func TestSizesAroundSectionBoundaries(t *testing.T) {
	for c, section := range map[Compression]int{
		{Level: 1}:                         4 << 20,
		{Level: 1, Solid: true}:            4 << 20,
		{Method: codec.Huffman}:            1 << 20,
		{Method: codec.Store, Solid: true}: 1 << 20,
	} {
		tree := files{}
		text := strings.Repeat(prose(50_000), 2*section/50_000+1)
		for _, size := range []int{section - 1, section, section + 1, 2 * section, 2*section + 1, 1} {
			tree[fmt.Sprint(size)] = text[:size]
		}
		sections := sectionsOf(t, roundTrip(t, tree.Build(t), PackOptions{Compression: c}))
		fits, spills := sections[fmt.Sprint(section)], sections[fmt.Sprint(section+1)]
		if len(fits) != 1 || len(spills) != 2 {
			t.Errorf("%+v: a section no longer holds %d bytes, so the sizes miss its boundary", c, section)
		}
	}
}

func TestOddNamesKeepTheirBytes(t *testing.T) {
	tree := files{}
	for _, name := range []string{"a\xff", "a\xfe", "caf\u00e9", "cafe\u0301", `back\slash`, "-dash", "new\nline", "\x1b[31m", " ", "...", strings.Repeat("n", 255)} {
		tree[name], tree["in/"+name+"/f"] = name, name
	}
	roundTrip(t, tree.Build(t), PackOptions{})
}

func TestEmptyThingsRoundTrip(t *testing.T) {
	for _, tree := range []files{{}, {"file": ""}, {"a/b/c/": ""}} {
		for _, c := range everyCompression {
			roundTrip(t, tree.Build(t), PackOptions{Compression: c})
		}
	}
}

func TestSymlinksOfEveryKindKeepTheirOwnTimes(t *testing.T) {
	src := files{"d/f": "x", "to-folder": "-> d", "dangling": "-> nowhere", "absolute": "-> /etc", "self": "-> self", "d/up": "-> .."}.Build(t)
	filetree.SetTime(t, filepath.Join(src, "to-folder"), time.Unix(1234567890, 123))
	roundTrip(t, src, PackOptions{})
}

func TestModesAndTimesAreExact(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o077))
	src := files{"old": "1", "late": "2", "far": "3", "sticky/": "", "shared/": "", "open": "4"}.Build(t)
	for name, when := range map[string]time.Time{
		"old": time.Date(1931, 2, 3, 4, 5, 6, 7, time.UTC), "late": time.Date(2100, 1, 1, 0, 0, 0, 999_999_999, time.UTC),
		"far": time.Date(2400, 1, 1, 0, 0, 0, 1, time.UTC), "sticky": time.Unix(-1, 1), ".": time.Unix(5, 5),
	} {
		filetree.SetTime(t, filepath.Join(src, name), when)
	}
	for name, mode := range map[string]fs.FileMode{"open": 0o777, "old": 0o400, "sticky": 0o777 | fs.ModeSticky, "shared": 0o775 | fs.ModeSetgid, ".": 0o751} {
		check.Must(t, os.Chmod(filepath.Join(src, name), mode))
	}
	roundTrip(t, src, PackOptions{})
}

func TestReadOnlyFoldersAsAnOrdinaryUser(t *testing.T) {
	if nobody.Reran(t) {
		return
	}
	src := files{"locked/inner/file": "x", "locked/link": "-> inner", "locked/twin": "=> locked/inner/file"}.Build(t)
	for _, name := range []string{"locked/inner/file", "locked/inner", "locked"} {
		check.Must(t, os.Chmod(filepath.Join(src, name), 0o500))
	}
	archive := roundTrip(t, src, PackOptions{})
	out := mustUnpack(t, asFile(archive), UnpackOptions{})
	_, err := Unpack(t.Context(), asFile(archive), out, UnpackOptions{Existing: Overwrite})
	check.Must(t, err)
	filetree.Same(t, filetree.Snapshot(t, filepath.Join(out, "locked")), filetree.Snapshot(t, filepath.Join(src, "locked")))
}

func TestTreeDeeperThanThePathLimit(t *testing.T) {
	path := strings.Repeat(strings.Repeat("d", 50)+"/", 150) + "file"
	src, err := os.OpenRoot(t.TempDir())
	check.Must(t, err)
	check.Must(t, errors.Join(src.MkdirAll(filepath.Dir(path), 0o755), src.WriteFile(path, []byte("deep"), 0o644), src.Link(path, "twin"), src.Close()))
	archive := packed(t, PackOptions{}, src.Name())
	bothWays(t, func(t *testing.T, open opener) {
		out, err := os.OpenRoot(mustUnpack(t, open(archive), UnpackOptions{}))
		check.Must(t, err)
		got, err := out.ReadFile(path)
		if check.Must(t, errors.Join(err, out.Close())); string(got) != "deep" {
			t.Errorf("got %q", got)
		}
		_, err = Test(t.Context(), open(archive), TestOptions{Against: out.Name()})
		check.Must(t, err)
	})
}

func TestSparseFilesStaySparse(t *testing.T) {
	const tebibyte = 1 << 40
	src := files{}.Build(t)
	filetree.WriteSparse(t, filepath.Join(src, "huge"), tebibyte, 0, 5<<30, tebibyte-4)
	filetree.WriteSparse(t, filepath.Join(src, "ends-in-a-hole"), tebibyte, 1<<20)
	filetree.WriteSparse(t, filepath.Join(src, "only-a-hole"), 1<<20)
	for _, opts := range []PackOptions{{}, {Compression: Compression{Solid: true}}} {
		archive := packed(t, opts, src)
		bothWays(t, func(t *testing.T, open opener) {
			out := mustUnpack(t, open(archive), UnpackOptions{})
			for _, name := range []string{"huge", "ends-in-a-hole", "only-a-hole"} {
				if used := filetree.DiskUsage(t, filepath.Join(out, name)); used > 1<<19 || len(archive) > 2000 {
					t.Errorf("%s takes %d bytes, and the archive %d", name, used, len(archive))
				}
			}
			for _, folder := range []string{src, out} {
				_, err := Test(t.Context(), open(archive), TestOptions{Against: folder})
				check.Must(t, err)
			}
			file, err := os.Open(filepath.Join(out, "huge"))
			check.Must(t, err)
			got := make([]byte, 6)
			_, err = file.ReadAt(got, 5<<30-1)
			if check.Must(t, errors.Join(err, file.Close())); string(got) != "\x00data\x00" {
				t.Errorf("beyond 4 GiB lies %q", got)
			}
		})
	}
}

func TestHardLinksAreStoredOnceAndUnpackAlone(t *testing.T) {
	content := string(sample.Noise(1, 1<<20+5))
	src := files{"a": content, "b": "=> a", "other": "x", "z/c": "=> a"}.Build(t)
	for _, c := range []Compression{{Method: codec.Store}, {Solid: true}} {
		archive := roundTrip(t, src, PackOptions{Compression: c})
		if len(archive) > len(content)+1000 {
			t.Errorf("the archive takes %d bytes", len(archive))
		}
		bothWays(t, func(t *testing.T, open opener) {
			for _, path := range []string{"a", "b", "z/c", "z/[c]"} {
				out := mustUnpack(t, open(archive), UnpackOptions{Selection: Selection{Paths: []string{path}}})
				filetree.Same(t, filetree.Read(t, out).WithoutFolders(), files{strings.Replace(path, "[c]", "c", 1): content})
			}
			out := mustUnpack(t, open(archive), UnpackOptions{Selection: Selection{Exclude: []string{"a"}}})
			if tree := filetree.Snapshot(t, out); tree["b"] != tree["z/c"] || !strings.Contains(tree["b"], " 2 ") {
				t.Errorf("the other two names are not one file: %v", tree)
			}
			var text bytes.Buffer
			if check.Must(t, Cat(t.Context(), &text, open(archive), CatOptions{Selection: Selection{Paths: []string{"a", "z"}}})); text.String() != content+content {
				t.Errorf("cat gave %d bytes", text.Len())
			}
		})
	}
}

func TestSetIDBitsAndOwnersNeedTheOwnerOption(t *testing.T) {
	src := files{"tool": "x", "link": "-> tool"}.Build(t)
	uid := os.Geteuid()
	if uid == 0 && errors.Join(os.Lchown(filepath.Join(src, "tool"), 123, 456), os.Lchown(filepath.Join(src, "link"), 123, 456)) == nil {
		uid = 123
	}
	const setID = fs.ModeSetuid | fs.ModeSetgid
	check.Must(t, os.Chmod(filepath.Join(src, "tool"), 0o755|setID))
	for _, c := range []struct {
		stored, restored bool
		mode             fs.FileMode
		uid              int
	}{{true, true, 0o755 | setID, uid}, {true, false, 0o755, os.Geteuid()}, {false, true, 0o755, os.Geteuid()}} {
		out := mustUnpack(t, asFile(packed(t, PackOptions{Owner: c.stored}, src)), UnpackOptions{Owner: c.restored})
		info, err := os.Stat(filepath.Join(out, "tool"))
		var file, link unix.Stat_t
		check.Must(t, errors.Join(err, unix.Lstat(filepath.Join(out, "tool"), &file), unix.Lstat(filepath.Join(out, "link"), &link)))
		if info.Mode() != c.mode || int(file.Uid) != c.uid || int(link.Uid) != c.uid {
			t.Errorf("%+v: got mode %v and the owners %d and %d", c, info.Mode(), file.Uid, link.Uid)
		}
	}
}

func TestExtendedAttributes(t *testing.T) {
	src := files{"d/f": "x"}.Build(t)
	for _, name := range []string{"d", "d/f"} {
		if err := unix.Setxattr(filepath.Join(src, name), "user.note", []byte(name+"\x00\xff"), 0); err != nil {
			t.Skipf("needs extended attributes: %v", err)
		}
	}
	check.Must(t, os.Chmod(filepath.Join(src, "d/f"), 0o444))
	for _, c := range [][2]bool{{true, true}, {true, false}, {false, true}} {
		out := mustUnpack(t, asPipe(packed(t, PackOptions{Xattrs: c[0]}, src)), UnpackOptions{Xattrs: c[1]})
		for _, name := range []string{"d", "d/f"} {
			value := make([]byte, 99)
			n, err := unix.Getxattr(filepath.Join(out, name), "user.note", value)
			if restored := err == nil && string(value[:n]) == name+"\x00\xff"; restored != (c[0] && c[1]) {
				t.Errorf("stored and restored %v: %s has %d bytes, %v", c, name, n, err)
			}
		}
	}
}
