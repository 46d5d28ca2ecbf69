package archive

import (
	"bytes"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"harc/codec"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/tool"
)

// portable is a tree that every tar and zip tool can hold.
var portable = files{
	"a.txt": prose(3000), "empty": "", "folder/": "", "noise": noise(1, 9000),
	"sub/": "", "sub/caf\u00e9": prose(300_000), "sub/link": "-> caf\u00e9",
}

// gives checks that every way of reading an archive finds the tree in src.
func gives(t *testing.T, archive []byte, src string) {
	t.Helper()
	want := filetree.Read(t, src)
	bothWays(t, func(t *testing.T, open opener) {
		filetree.Same(t, unpackedTree(t, open(archive), UnpackOptions{}), want)
		paths := listed(t, open(archive), Selection{})
		slices.Sort(paths)
		check.Strings(t, paths, want.Paths()...)
		if got := printed(t, open(archive), only("a.txt")); got != want["a.txt"] {
			t.Errorf("cat gave %.30q", got)
		}
		passesTest(t, open(archive), TestOptions{Against: src})
		_, err := unpacked(t, open(archive), UnpackOptions{MaxSize: 5000})
		check.Error(t, err, ErrTooLarge, "")
	})
}

// runCommand runs a command line in dir, with the path of an archive in place of the word ARCHIVE.
func runCommand(t *testing.T, dir, command, archive string) {
	t.Helper()
	words := strings.Fields(command)
	for i := range words {
		words[i] = strings.Replace(words[i], "ARCHIVE", archive, 1)
	}
	tool.Run(t, dir, words[0], words[1:]...)
}

func TestReadsWhatOtherToolsWrite(t *testing.T) {
	t.Parallel()
	for _, command := range []string{
		"tar -cf ARCHIVE --format=v7 .",
		"tar -cf ARCHIVE --format=oldgnu .",
		"tar -czf ARCHIVE --format=pax .",
		"tar -cJf ARCHIVE -V label .",
		"tar -cjf ARCHIVE -g ARCHIVE.state .",
		"tar -cf ARCHIVE --zstd .",
		"tar -cf ARCHIVE -I lz4 .",
		"tar -cf ARCHIVE --lzip .",
		"tar -cf ARCHIVE --lzma .",
		"bsdtar -cf ARCHIVE .",
		"bsdtar -cf ARCHIVE --lzip .",
		"bsdtar -cf ARCHIVE --format=zip .",
		"zip -qry ARCHIVE .",
		"7zz a -snl -tzip -mm=BZip2 ARCHIVE .",
		"7zz a -snl -tzip -mm=LZMA ARCHIVE .",
		"7zz a -snl -tzip -mm=xz ARCHIVE .",
		"7zz a -snl -t7z ARCHIVE .",
	} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			src := portable.Build(t)
			archive := filepath.Join(t.TempDir(), "out.x")
			runCommand(t, src, command, archive)
			gives(t, filetree.ReadFile(t, archive), src)
		})
	}
}

func TestOtherToolsReadWhatIsWritten(t *testing.T) {
	t.Parallel()
	tars := []string{"tar -xf ARCHIVE", "bsdtar -xf ARCHIVE"}
	src := portable.Build(t)
	for to, commands := range map[Container][]string{
		Tar:    append(tars, "7zz x -snl ARCHIVE", "python3 -m tarfile -e ARCHIVE"),
		TarGz:  tars,
		TarZst: tars,
		TarXz:  tars,
		Zip:    {"unzip -q ARCHIVE", "bsdtar -xf ARCHIVE", "7zz x -snl ARCHIVE"},
	} {
		archive := packedFile(t, PackOptions{To: to}, src)
		gives(t, filetree.ReadFile(t, archive), src)
		for _, command := range commands {
			t.Run(string(to)+" "+command, func(t *testing.T) {
				out := t.TempDir()
				runCommand(t, out, command, archive)
				filetree.Same(t, filetree.Read(t, out), portable)
			})
		}
	}
}

func TestAZipCanBeStreamedAndKeepsOldDates(t *testing.T) {
	t.Parallel()
	src := portable.Build(t)
	old := time.Date(1975, 3, 4, 5, 6, 7, 0, time.UTC)
	filetree.SetTime(t, src+"/noise", old)
	archive := packedFile(t, PackOptions{To: Zip}, src)
	if e := onlyEntry(t, openFile(t, archive), ListOptions{Selection: only("noise")}); !e.ModTime.Equal(old) {
		t.Errorf("got the time %v", e.ModTime)
	}
	t.Run("python", func(t *testing.T) {
		script := "import sys, zipfile; z = zipfile.ZipFile(sys.argv[1]); print(z.testzip(), z.getinfo('noise').date_time[0])"
		output := tool.Run(t, src, "python3", "-c", script, archive)
		check.Strings(t, strings.Fields(string(output)), "None", "1980")
	})
	t.Run("java", func(t *testing.T) {
		tool.Run(t, src, "jar", "--version") // This skips the test if there is none.
		output := tool.Run(t, src, "sh", "-c", `jar t <"$0"`, archive)
		check.Strings(t, strings.Fields(string(output)), portable.Paths()...)
	})
}

func TestConvertWithTheRealTar(t *testing.T) {
	t.Parallel()
	src := wholeSeconds(t, everyKind)
	files{"caf\u00e9 \xff/" + prose(120): "long name"}.BuildIn(t, src)
	filetree.WriteSparse(t, filepath.Join(src, "sparse"), 9<<20, 6<<20)
	want := filetree.Snapshot(t, src)
	for flags, solid := range map[string]bool{"-cf": false, "-czf": true, "-cSf": false} {
		foreign := tool.Run(t, src, "tar", "--format=pax", flags, "-", ".")
		bothWays(t, func(t *testing.T, open opener) {
			archive := converted(t, open(foreign), ConvertOptions{Compression: Compression{Method: codec.Huffman, Solid: solid}})
			filetree.Same(t, filetree.Snapshot(t, mustUnpack(t, asFile(archive), UnpackOptions{})), want)
		})
	}
	archive := packed(t, PackOptions{}, src)
	for _, to := range []Container{Tar, TarGz} {
		out := filetree.TempDir(t)
		tool.Run(t, out, "tar", "-xpf", saved(t, converted(t, asPipe(archive), ConvertOptions{To: to})))
		filetree.Same(t, filetree.Snapshot(t, out), want)
	}
}

func TestConvertWithTheRealZip(t *testing.T) {
	t.Parallel()
	src := wholeSeconds(t, files{"a.txt": prose(3000), "caf\u00e9": "", "d/empty/": "", "d/link": "-> ../a.txt"})
	want := filetree.Snapshot(t, src).Without("./") // A zip has no entry for the folder itself.
	foreign := filepath.Join(t.TempDir(), "a.zip")
	tool.Run(t, src, "zip", "-qry", foreign, ".")
	bothWays(t, func(t *testing.T, open opener) {
		archive := converted(t, open(filetree.ReadFile(t, foreign)), ConvertOptions{})
		got := filetree.Snapshot(t, mustUnpack(t, asFile(archive), UnpackOptions{}))
		filetree.Same(t, got.Without("./"), want)
	})

	out := filetree.TempDir(t)
	zipped := converted(t, asFile(packed(t, PackOptions{}, src)), ConvertOptions{To: Zip})
	tool.Run(t, out, "unzip", "-q", saved(t, zipped))
	filetree.Same(t, filetree.Read(t, out), filetree.Read(t, src))
	got := filetree.Snapshot(t, out)
	if got["a.txt"] != want["a.txt"] || got["d/empty/"] != want["d/empty/"] {
		t.Errorf("got %v, want %v", got, want)
	}
}

// sameACL checks that the file "a" has the same ACL in two folders.
func sameACL(t *testing.T, gotDir, wantDir string) {
	t.Helper()
	got := tool.Run(t, gotDir, "getfacl", "-n", "a")
	want := tool.Run(t, wantDir, "getfacl", "-n", "a")
	if !bytes.Equal(got, want) {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestACLsPassThroughTar(t *testing.T) {
	t.Parallel()
	src := files{"a": "a"}.Build(t)
	tool.Run(t, src, "setfacl", "-m", "u:44:r", "a")
	byTar := tool.Run(t, src, "tar", "-c", "--acls", "--numeric-owner", "a")
	sameACL(t, mustUnpack(t, asPipe(byTar), UnpackOptions{Xattrs: true}), src)

	out := t.TempDir()
	tool.Run(t, out, "tar", "-x", "--acls", "-f", packedFile(t, PackOptions{To: Tar, Xattrs: true}, src))
	sameACL(t, out, src)
}

func TestTheMaskOfAnACLFromBsdtarCounts(t *testing.T) {
	t.Parallel()
	src := files{"a": "a"}.Build(t)
	tool.Run(t, src, "setfacl", "-m", "u:44:rw,g::rw,m::-", "a")
	archive := tool.Run(t, src, "bsdtar", "-cf-", "a")
	sameACL(t, mustUnpack(t, asPipe(archive), UnpackOptions{Xattrs: true}), src)
}
