//go:build unix

package archive

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/sample"
	"harc/internal/testkit/tartest"
	"harc/internal/testkit/tool"
	"harc/internal/testkit/ziptest"
)

// portable is a tree that every tar and zip tool can hold.
var portable = files{
	"a.txt": prose(3000), "empty": "", "folder/": "", "noise": string(sample.Noise(1, 9000)),
	"sub/": "", "sub/caf\u00e9": prose(300_000), "sub/link": "-> caf\u00e9",
}

// gives checks that every way of reading an archive finds the tree in src.
func gives(t *testing.T, archive []byte, src string) {
	t.Helper()
	want := filetree.Read(t, src)
	bothWays(t, func(t *testing.T, open opener) {
		filetree.Same(t, filetree.Read(t, mustUnpack(t, open(archive), UnpackOptions{})), want)
		check.Strings(t, slices.Sorted(slices.Values(listed(t, open(archive), Selection{}))), want.Paths()...)
		var printed strings.Builder
		check.Must(t, Cat(t.Context(), &printed, open(archive), CatOptions{Selection: Selection{Paths: []string{"a.txt"}}}))
		filetree.Same(t, files{"a.txt": printed.String()}, files{"a.txt": want["a.txt"]})
		_, err := Test(t.Context(), open(archive), TestOptions{Against: src})
		check.Must(t, err)
		_, err = unpacked(t, open(archive), UnpackOptions{MaxSize: 5000})
		check.Error(t, err, ErrTooLarge, "")
	})
}

func TestReadsWhatOtherToolsWrite(t *testing.T) {
	for _, command := range []string{
		"tar -cf OUT --format=v7 .", "tar -cf OUT --format=oldgnu .", "tar -czf OUT --format=pax .", "tar -cJf OUT -V label .",
		"tar -cjf OUT -g OUT.state .", "tar -cf OUT --zstd .", "bsdtar -cf OUT .", "bsdtar -cf OUT --format=zip .", "zip -qry OUT .",
		"7zz a -snl -tzip -mm=BZip2 OUT .", "7zz a -snl -tzip -mm=LZMA OUT .", "7zz a -snl -tzip -mm=xz OUT .",
	} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			src, out := portable.Build(t), filepath.Join(t.TempDir(), "out.x")
			words := strings.Fields(command)
			for i := range words {
				words[i] = strings.Replace(words[i], "OUT", out, 1)
			}
			tool.Run(t, src, words[0], words[1:]...)
			gives(t, filetree.ReadFile(t, out), src)
		})
	}
}

func TestOtherToolsReadWhatIsWritten(t *testing.T) {
	tars := []string{"tar -xf IN", "bsdtar -xf IN"}
	for to, commands := range map[Container][]string{
		Tar: append(tars, "7zz x -snl IN", "python3 -m tarfile -e IN"), TarGz: tars, TarZst: tars, TarXz: tars,
		Zip: {"unzip -q IN", "bsdtar -xf IN", "7zz x -snl IN"},
	} {
		src := portable.Build(t)
		in := packedFile(t, PackOptions{To: to}, src)
		gives(t, filetree.ReadFile(t, in), src)
		for _, command := range commands {
			t.Run(string(to)+" "+command, func(t *testing.T) {
				words, out := strings.Fields(command), t.TempDir()
				words[slices.Index(words, "IN")] = in
				tool.Run(t, out, words[0], words[1:]...)
				filetree.Same(t, filetree.Read(t, out), portable)
			})
		}
	}
}

func TestAZipCanBeStreamedAndKeepsOldDates(t *testing.T) {
	src := portable.Build(t)
	old := time.Date(1975, 3, 4, 5, 6, 7, 0, time.UTC)
	filetree.SetTime(t, src+"/noise", old)
	in := packedFile(t, PackOptions{To: Zip}, src)
	for e, err := range List(t.Context(), asFile(filetree.ReadFile(t, in)), ListOptions{Selection: Selection{Paths: []string{"noise"}}}) {
		if err != nil || !e.ModTime.Equal(old) {
			t.Errorf("got %v, %v", e.ModTime, err)
		}
	}
	t.Run("python", func(t *testing.T) {
		script := "import sys, zipfile; z = zipfile.ZipFile(sys.argv[1]); print(z.testzip(), z.getinfo('noise').date_time[0])"
		check.Strings(t, strings.Fields(string(tool.Run(t, src, "python3", "-c", script, in))), "None", "1980")
	})
	t.Run("java", func(t *testing.T) {
		tool.Run(t, src, "jar", "--version")
		check.Strings(t, strings.Fields(string(tool.Run(t, src, "sh", "-c", `jar t <"$0"`, in))), portable.Paths()...)
	})
}

func TestRaggedArchivesGiveAllTheirFiles(t *testing.T) {
	plain, want := tartest.Build(t, tartest.File("a", "one"), tartest.File("b", "two")), files{"a": "one", "b": "two"}
	zipped := packed(t, PackOptions{To: Zip}, want.Build(t))
	for name, c := range map[string]struct {
		archive []byte
		warning string
	}{
		"a name twice":      {tartest.Build(t, tartest.File("a", "old"), tartest.File("b", "two"), tartest.File("./a", "one")), ""},
		"leading slashes":   {tartest.Build(t, tartest.File("/a", "one"), tartest.File("//b", "two")), "leading /"},
		"no end blocks":     {plain[:len(plain)-1024], "end"},
		"padding":           {slices.Concat(plain, make([]byte, 777)), ""},
		"bytes after a tar": {slices.Concat(plain, []byte("signature")), "ignored"},
		"padded gzip":       {slices.Concat(tartest.Gzip(t, plain), make([]byte, 5)), ""},
		"bytes after gzip":  {slices.Concat(tartest.Gzip(t, plain), []byte("signature")), "ignored"},
		"two frames":        {slices.Concat(tartest.Gzip(t, plain[:700]), tartest.Gzip(t, plain[700:])), ""},
		"a launcher":        {slices.Concat([]byte("#!/bin/sh\n"), zipped), ""},
		"a long launcher":   {slices.Concat([]byte("MZ"), make([]byte, 300_000), zipped), ""},
		"two zips":          {slices.Concat(ziptest.Build(t, ziptest.Entry{FileHeader: zip.FileHeader{Name: "earlier"}, Raw: true}), zipped), "ignored"},
	} {
		t.Run(name, func(t *testing.T) {
			bothWays(t, func(t *testing.T, open opener) {
				var w warnings
				dir, err := unpacked(t, open(c.archive), UnpackOptions{Callbacks: w.callbacks()})
				filetree.Same(t, filetree.Read(t, dir), want)
				if c.warning == "" && (err != nil || len(w) > 0) || c.warning != "" && (len(w) != 1 || !strings.Contains(w[0].Error(), c.warning)) {
					t.Errorf("got %v and the warnings %q", err, w)
				}
			})
		})
	}
}

func TestACutInsideAFileIsAnError(t *testing.T) {
	src := files{"a": string(sample.Noise(1, 50_000))}.Build(t)
	for _, to := range []Container{Tar, TarGz, TarZst, TarXz, Zip} {
		bothWays(t, func(t *testing.T, open opener) {
			dir, err := unpacked(t, open(packed(t, PackOptions{To: to}, src)[:30_000]), UnpackOptions{})
			if err == nil || strings.Contains(err.Error(), ErrIncomplete.Error()) || len(filetree.Read(t, dir)) > 0 {
				t.Errorf("%s: got %v and %q", to, err, filetree.Read(t, dir).Paths())
			}
		})
	}
}

func TestOneByteAfterBzip2IsNoCut(t *testing.T) {
	for size := range 12 { // so that the stream ends on various bits
		want := files{"a": prose(100 + size)}
		archive := tool.Run(t, files{"f": string(tartest.Build(t, tartest.File("a", want["a"])))}.Build(t), "bzip2", "-c", "f")
		for extra, kind := range map[string]error{"\x00": nil, "\n": ErrIncomplete} {
			dir, err := unpacked(t, asPipe(slices.Concat(archive, []byte(extra))), UnpackOptions{})
			if filetree.Same(t, filetree.Read(t, dir), want); !errors.Is(err, kind) {
				t.Errorf("with %q after it: %v", extra, err)
			}
		}
		_, err := unpacked(t, asPipe(archive[:len(archive)-1]), UnpackOptions{})
		check.Error(t, err, format.ErrTruncated, "")
	}
}

func TestAllFilesBeforeACutArrive(t *testing.T) {
	want := files{"a": string(sample.Noise(1, 3<<20)), "b": "b", "c": string(sample.Noise(2, 1<<20+1))}
	plain := tartest.Build(t, tartest.File("a", want["a"]), tartest.File("b", want["b"]), tartest.File("c", want["c"]),
		tartest.File("d", string(sample.Noise(3, 500_000))))
	for _, archive := range [][]byte{plain, tartest.Gzip(t, plain)} {
		bothWays(t, func(t *testing.T, open opener) {
			dir, err := unpacked(t, open(archive[:len(archive)-400_000]), UnpackOptions{Jobs: 4})
			check.Error(t, err, format.ErrTruncated, "")
			filetree.Same(t, filetree.Read(t, dir), want)
		})
	}
}

func TestGlobalHeadersCountUnlessAnEntryHasItsOwn(t *testing.T) {
	archive := tartest.Build(t, tartest.Entry{Header: tar.Header{Name: "before", Uid: 1, ModTime: time.Unix(1, 0)}},
		tartest.Entry{Header: tar.Header{Typeflag: tar.TypeXGlobalHeader, PAXRecords: map[string]string{"uid": "77", "mtime": "1000.5"}}},
		tartest.Entry{Header: tar.Header{Name: "after", Uid: 1, ModTime: time.Unix(1, 0)}}, tartest.Entry{Header: tar.Header{Name: "own", Uid: 1 << 30, ModTime: time.Unix(1, 0), Format: tar.FormatPAX}})
	var got []string
	for e, err := range List(t.Context(), asFile(archive), ListOptions{}) {
		check.Must(t, err)
		got = append(got, fmt.Sprint(e.Path, " ", e.Owner.UID, " ", e.ModTime.UnixMilli()))
	}
	check.Strings(t, got, "before 1 1000", "after 77 1000500", "own 1073741824 1000500")
}

func TestALinkNeverGetsContentThatReplacedItsOwn(t *testing.T) {
	archive := tartest.Build(t, tartest.File("a", prose(10)), tartest.HardLink("b", "a"), tartest.File("a", prose(20)), tartest.HardLink("c", "b"))
	bothWays(t, func(t *testing.T, open opener) {
		_, err := unpacked(t, open(archive), UnpackOptions{})
		check.Error(t, err, format.ErrUnsafePath, "c")
	})
}

func TestWhatCannotBeReadIsNamed(t *testing.T) {
	var w warnings
	archive := ziptest.Build(t, ziptest.Entry{FileHeader: zip.FileHeader{Name: "a", Method: 98, UncompressedSize64: 1}, Raw: true}, ziptest.Entry{FileHeader: zip.FileHeader{Name: "b", Flags: 1, UncompressedSize64: 1}, Raw: true}, ziptest.Entry{FileHeader: zip.FileHeader{Name: "c"}, Raw: true})
	dir, err := unpacked(t, asFile(archive), UnpackOptions{Callbacks: w.callbacks()})
	check.Error(t, err, ErrIncomplete, "")
	w.want(t, ErrLeftOut, "PPMd", "encrypted")
	filetree.Same(t, filetree.Read(t, dir), files{"c": ""})
	_, err = unpacked(t, asFile(archive), UnpackOptions{DryRun: true})
	check.Error(t, err, ErrIncomplete, "")

	for start, name := range map[string]string{"7z\xbc\xaf\x27\x1c": "7z", "Rar!\x1a\x07\x01\x00": "RAR"} {
		_, err := unpacked(t, asPipe([]byte(start+prose(600))), UnpackOptions{})
		check.Error(t, err, format.ErrNotArchive, name)
	}
}

func TestHugeWindowsAreRefused(t *testing.T) {
	xz := packed(t, PackOptions{To: TarXz}, portable.Build(t))
	block := xz[12:][:4*(int(xz[12])+1)]
	block[bytes.Index(block, []byte{0x21, 1})+2] = 40 // a dictionary of 4 GiB
	binary.LittleEndian.PutUint32(block[len(block)-4:], crc32.ChecksumIEEE(block[:len(block)-4]))
	zstd := []byte("\x28\xb5\x2f\xfd\x00\xf0\x01\x00\x00") // a window of 1 TiB
	for _, archive := range [][]byte{xz, zstd} {
		if _, err := unpacked(t, asPipe(archive), UnpackOptions{}); err == nil || !strings.Contains(err.Error(), "limit") {
			t.Errorf("got %v", err)
		}
	}
}

func TestACLsPassThroughTar(t *testing.T) {
	src, out := files{"a": "a"}.Build(t), t.TempDir()
	tool.Run(t, src, "setfacl", "-m", "u:44:r", "a")
	want := string(tool.Run(t, src, "getfacl", "-n", "a"))
	dir := mustUnpack(t, asPipe(tool.Run(t, src, "tar", "-c", "--acls", "--numeric-owner", "a")), UnpackOptions{Xattrs: true})
	tool.Run(t, out, "tar", "-x", "--acls", "-f", packedFile(t, PackOptions{To: Tar, Xattrs: true}, src))
	check.Strings(t, []string{string(tool.Run(t, dir, "getfacl", "-n", "a")), string(tool.Run(t, out, "getfacl", "-n", "a"))}, want, want)
}

// FuzzForeign also holds that nothing is written outside the destination.
func TestTheMaskOfAnACLFromBsdtarCounts(t *testing.T) {
	src := files{"a": "a"}.Build(t)
	tool.Run(t, src, "setfacl", "-m", "u:44:rw,g::rw,m::-", "a")
	dir := mustUnpack(t, asPipe(tool.Run(t, src, "bsdtar", "-cf-", "a")), UnpackOptions{Xattrs: true})
	check.Strings(t, []string{string(tool.Run(t, dir, "getfacl", "-n", "a"))}, string(tool.Run(t, src, "getfacl", "-n", "a")))
}

func FuzzForeign(f *testing.F) {
	src := files{"a": prose(200), "d/link": "-> ../a"}.Build(f)
	for _, to := range []Container{Tar, TarGz, TarZst, TarXz, Zip} {
		f.Add(packed(f, PackOptions{To: to}, src))
	}
	f.Add(tartest.Build(f, tartest.File("../up", "x"), tartest.File(strings.Repeat("long/", 60)+"name", "y")))
	f.Fuzz(func(t *testing.T, archive []byte) {
		dir, _ := unpacked(t, asFile(archive), UnpackOptions{MaxSize: 1 << 20, Jobs: 1})
		if beside, err := os.ReadDir(filepath.Dir(dir)); err != nil || len(beside) > 1 {
			t.Errorf("found %v, %v", beside, err)
		}
	})
}
