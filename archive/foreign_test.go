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
	"harc/internal/testkit/tartest"
	"harc/internal/testkit/tool"
	"harc/internal/testkit/ziptest"
)

func TestRaggedArchivesGiveAllTheirFiles(t *testing.T) {
	t.Parallel()
	want := files{"a": "one", "b": "two"}
	plain := tartest.Build(t, tartest.File("a", "one"), tartest.File("b", "two"))
	twice := tartest.Build(t, tartest.File("a", "old"), tartest.File("b", "two"), tartest.File("./a", "one"))
	zipped := packed(t, PackOptions{To: Zip}, want.Build(t))
	for name, c := range map[string]struct {
		archive []byte
		warning string
	}{
		"a name twice":      {twice, ""},
		"leading slashes":   {tartest.Build(t, tartest.File("/a", "one"), tartest.File("//b", "two")), "leading /"},
		"no end blocks":     {plain[:len(plain)-1024], "end"},
		"padding":           {slices.Concat(plain, make([]byte, 777)), ""},
		"bytes after a tar": {slices.Concat(plain, []byte("signature")), "ignored"},
		"padded gzip":       {slices.Concat(tartest.Gzip(t, plain), make([]byte, 5)), ""},
		"bytes after gzip":  {slices.Concat(tartest.Gzip(t, plain), []byte("signature")), "ignored"},
		"two frames":        {slices.Concat(tartest.Gzip(t, plain[:700]), tartest.Gzip(t, plain[700:])), ""},
		"a launcher":        {slices.Concat([]byte("#!/bin/sh\n"), zipped), ""},
		"a long launcher":   {slices.Concat([]byte("MZ"), make([]byte, 300_000), zipped), ""},
		"two zips":          {slices.Concat(ziptest.Build(t, ziptest.File("earlier", "")), zipped), "ignored"},
	} {
		t.Run(name, func(t *testing.T) {
			bothWays(t, func(t *testing.T, open opener) {
				var w warnings
				dir, err := unpacked(t, open(c.archive), UnpackOptions{Callbacks: w.callbacks()})
				filetree.Same(t, filetree.Read(t, dir), want)
				if c.warning == "" {
					check.Must(t, errors.Join(append(w, err)...))
					return
				}
				if isFailure(err) || len(w) != 1 {
					t.Errorf("got %v and the warnings %q", err, w)
				}
				w.mention(t, c.warning)
			})
		})
	}
}

func TestACutInsideAFileIsAnError(t *testing.T) {
	t.Parallel()
	src := files{"a": noise(1, 50_000)}.Build(t)
	for _, to := range []Container{Tar, TarGz, TarZst, TarXz, Zip} {
		cut := packed(t, PackOptions{To: to}, src)[:30_000]
		bothWays(t, func(t *testing.T, open opener) {
			dir, err := unpacked(t, open(cut), UnpackOptions{})
			if !isFailure(err) {
				t.Errorf("%s: got %v", to, err)
			}
			filetree.Same(t, filetree.Read(t, dir), files{})
		})
	}
}

func TestOneByteAfterBzip2IsNoCut(t *testing.T) {
	t.Parallel()
	for size := range 12 { // so that the stream ends on various bits
		want := files{"a": prose(100 + size)}
		plain := saved(t, tartest.Build(t, tartest.File("a", want["a"])))
		archive := tool.Run(t, filepath.Dir(plain), "bzip2", "-c", plain)
		for extra, kind := range map[string]error{"\x00": nil, "\n": ErrIncomplete} {
			dir, err := unpacked(t, asPipe(slices.Concat(archive, []byte(extra))), UnpackOptions{})
			if !errors.Is(err, kind) {
				t.Errorf("with %q after it: %v", extra, err)
			}
			filetree.Same(t, filetree.Read(t, dir), want)
		}
		_, err := unpacked(t, asPipe(archive[:len(archive)-1]), UnpackOptions{})
		check.Error(t, err, format.ErrTruncated, "")
	}
}

func TestAllFilesBeforeACutArrive(t *testing.T) {
	t.Parallel()
	want := files{"a": noise(1, 3<<20), "b": "b", "c": noise(2, 1<<20+1)}
	plain := tartest.Build(t, tartest.File("a", want["a"]), tartest.File("b", want["b"]), tartest.File("c", want["c"]),
		tartest.File("d", noise(3, 500_000)))
	for _, archive := range [][]byte{plain, tartest.Gzip(t, plain)} {
		bothWays(t, func(t *testing.T, open opener) {
			dir, err := unpacked(t, open(archive[:len(archive)-400_000]), UnpackOptions{Jobs: 4})
			check.Error(t, err, format.ErrTruncated, "")
			filetree.Same(t, filetree.Read(t, dir), want)
		})
	}
}

func TestGlobalHeadersCountUnlessAnEntryHasItsOwn(t *testing.T) {
	t.Parallel()
	second := time.Unix(1, 0)
	global := map[string]string{"uid": "77", "mtime": "1000.5"}
	archive := tartest.Build(t,
		tartest.Entry{Header: tar.Header{Name: "before", Uid: 1, ModTime: second}},
		tartest.Entry{Header: tar.Header{Typeflag: tar.TypeXGlobalHeader, PAXRecords: global}},
		tartest.Entry{Header: tar.Header{Name: "after", Uid: 1, ModTime: second}},
		tartest.Entry{Header: tar.Header{Name: "own", Uid: 1 << 30, ModTime: second, Format: tar.FormatPAX}},
	)
	var got []string
	for _, e := range entriesOf(t, asFile(archive), ListOptions{}) {
		got = append(got, fmt.Sprint(e.Path, " ", e.Owner.UID, " ", e.ModTime.UnixMilli()))
	}
	check.Strings(t, got, "before 1 1000", "after 77 1000500", "own 1073741824 1000500")
}

func TestALinkNeverGetsContentThatReplacedItsOwn(t *testing.T) {
	t.Parallel()
	archive := tartest.Build(t,
		tartest.File("a", "old"),
		tartest.HardLink("b", "a"),
		tartest.File("a", "newer"),
		tartest.HardLink("c", "b"),
	)
	bothWays(t, func(t *testing.T, open opener) {
		_, err := unpacked(t, open(archive), UnpackOptions{})
		check.Error(t, err, format.ErrUnsafePath, "c")
	})
}

func TestWhatCannotBeReadIsNamed(t *testing.T) {
	t.Parallel()
	const methodPPMd, flagEncrypted = 98, 1
	archive := ziptest.Build(t,
		ziptest.Entry{Raw: true, FileHeader: zip.FileHeader{Name: "a", Method: methodPPMd, UncompressedSize64: 1}},
		ziptest.Entry{Raw: true, FileHeader: zip.FileHeader{Name: "b", Flags: flagEncrypted, UncompressedSize64: 1}},
		ziptest.File("c", ""),
	)
	var w warnings
	dir, err := unpacked(t, asFile(archive), UnpackOptions{Callbacks: w.callbacks()})
	check.Error(t, err, ErrIncomplete, "")
	w.want(t, ErrLeftOut, "PPMd", "encrypted")
	filetree.Same(t, filetree.Read(t, dir), files{"c": ""})
	_, err = unpacked(t, asFile(archive), UnpackOptions{DryRun: true})
	check.Error(t, err, ErrIncomplete, "")

	_, err = unpacked(t, asPipe([]byte("\x1f\x9d"+prose(600))), UnpackOptions{})
	check.Error(t, err, format.ErrNotArchive, "a compress file")
}

func TestHugeWindowsAreRefused(t *testing.T) {
	t.Parallel()
	xz := packed(t, PackOptions{To: TarXz}, portable.AsPossible().Build(t))
	// The first block's header follows the stream's. It starts with its size in words, and ends with its CRC.
	const streamHeaderSize = 12
	header := xz[streamHeaderSize:]
	header = header[:4*(int(header[0])+1)]
	lzma2Filter := []byte{0x21, 1}
	header[bytes.Index(header, lzma2Filter)+len(lzma2Filter)] = 40 // a dictionary of 4 GiB
	sumAt := len(header) - 4
	binary.LittleEndian.PutUint32(header[sumAt:], crc32.ChecksumIEEE(header[:sumAt]))

	zstd := []byte("\x28\xb5\x2f\xfd\x00\xf0\x01\x00\x00") // a window of 1 TiB
	for _, archive := range [][]byte{xz, zstd} {
		_, err := unpacked(t, asPipe(archive), UnpackOptions{})
		check.ErrorText(t, err, "limit")
	}
}

// FuzzForeign holds that no tar or zip makes Unpack panic, or write beside the destination.
func FuzzForeign(f *testing.F) {
	src := files{"a": prose(200), "d/link": "-> ../a"}.AsPossible().Build(f)
	for _, to := range []Container{Tar, TarGz, TarZst, TarXz, Zip} {
		f.Add(packed(f, PackOptions{To: to}, src))
	}
	f.Add(tartest.Build(f, tartest.File("../up", "x"), tartest.File(strings.Repeat("long/", 60)+"name", "y")))
	f.Fuzz(func(t *testing.T, archive []byte) {
		dir, _ := unpacked(t, asFile(archive), UnpackOptions{MaxSize: 1 << 20, Jobs: 1})
		beside, err := os.ReadDir(filepath.Dir(dir))
		check.Must(t, err)
		for _, found := range beside {
			if found.Name() != filepath.Base(dir) {
				t.Errorf("found %s", found.Name())
			}
		}
	})
}
