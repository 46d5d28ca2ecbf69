package rarfile

import (
	"bytes"
	"encoding/hex"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/rartest"
	"harc/internal/testkit/sample"
	"harc/internal/testkit/tool"
)

func TestEntriesOfEveryCommonKind(t *testing.T) {
	inBothVersions(t, func(t *testing.T, version rartest.Version) {
		when := time.Unix(1_600_000_001, 123_456_700)
		all := entries{
			{Name: "CMT", Content: "a comment", Service: true},
			{Name: "d", Folder: true, Attributes: 0o1750},
			{Name: "d/größe 😀", Content: "abcdabcd", Compress: true, Time: when, User: "ann", Group: "staff"},
			{Name: "d/link", Content: "../empty", Link: rartest.Symlink},
			{Name: "empty"},
			{Name: "w/fixed", Content: "x", Windows: true, Attributes: 0x21, Time: when},
			{Name: "w", Folder: true, Windows: true, Attributes: 0x11},
			{Name: "piped", Content: "of unknown size", Compress: true, UnknownSize: true},
			{Name: "poured", Content: "this too", UnknownSize: true},
		}
		var r reading
		check.Must(t, r.read(t, rartest.Archive{Version: version, Entries: all}.Bytes()))
		check.Strings(t, r.Lines, "d/", "d/größe 😀: abcdabcd", "d/link -> ../empty", "empty: ", "w/fixed: x", "w/",
			"piped: of unknown size", "poured: this too")
		var modes []string
		for _, p := range r.Pieces[:6] {
			modes = append(modes, p.Mode.String())
		}
		check.Strings(t, modes, "trwxr-x---", "-rw-r--r--", "-rwxrwxrwx", "-rw-r--r--", "-r--r--r--", "-rwxr-xr-x")
		unix, windows := r.Pieces[1], r.Pieces[4]
		owner := format.Owner{User: "ann", Group: "staff"}
		if !unix.ModTime.Equal(when) || !windows.ModTime.Equal(when) || *unix.Owner != owner {
			t.Errorf("got the times %v and %v, and the owner %v", unix.ModTime, windows.ModTime, unix.Owner)
		}
	})
}

func TestLinksCopiesAndVersionsOfRAR5(t *testing.T) {
	for _, solid := range []bool{false, true} {
		archive := rartest.Archive{Solid: solid, Entries: append(threeFiles(""), entries{
			{Name: "a", Content: "older", Revision: 2, User: "u", UID: 7, GID: 8},
			{Name: "hard", Content: "b", Link: rartest.Hardlink},
			{Name: "copy", Content: "a", Link: rartest.Copy},
			{Name: "again", Content: "copy", Link: rartest.Copy},
			{Name: "soft", Content: `..\up`, Link: rartest.WindowsSymlink, Windows: true},
			{Name: "junction", Content: `\??\C:\dir`, Link: rartest.Junction, Windows: true, Folder: true},
			{Name: "\ufffe\ue0e9t\ue0e9"},
		}...)}.Bytes()
		var r reading
		check.Must(t, r.read(t, archive))
		check.Strings(t, r.Lines[3:], "a;2: older", "hard => b", "copy: first abcdabcd", "again: first abcdabcd",
			"soft -> ../up", "junction -> C:/dir", "\xe9t\xe9: ")
		if owner := r.Pieces[3].Owner; r.Pieces[0].Linked || !r.Pieces[1].Linked || owner.UID != 7 || owner.GID != 8 {
			t.Errorf("got %+v", r.Pieces[:4])
		}
		r = reading{only: "c copy"}
		check.Must(t, r.read(t, archive))
		check.Strings(t, r.Lines, threeLines[2], "copy: first abcdabcd")
	}
	orphan := rartest.Archive{Entries: entries{{Name: "copy", Content: "absent", Link: rartest.Copy}}}
	check.Error(t, new(reading).read(t, orphan.Bytes()), problem.ErrLeftOut, "a copy of absent")
}

func TestNamesOfRAR3(t *testing.T) {
	for raw, want := range map[string]string{
		"plain":                               "plain",
		"né":                                  "né",
		"???\x00\x04\x18a\x34\xac\x20":        "aд€",
		"abc\x0f\x10\x00\x04\xf0\x01\x80\x21": "abcаб",
		"ab\x00\x00\xc0\x7f":                  "ab",
		"narrow\x00":                          "narrow",
	} {
		if got, _ := decodeName3([]byte(raw), true); got != want {
			t.Errorf("%q gives %q, not %q", raw, got, want)
		}
	}
	var r reading
	check.Must(t, r.read(t, rartest.Archive{Version: rartest.RAR3, Entries: entries{{Name: "d/\x81", Windows: true}}}.Bytes()))
	check.Strings(t, r.Lines, "d/ü: ")
	check.Errors(t, r.Warnings, problem.ErrApproximated, "code page 437")
}

func TestASolidStreamGivesAnySelection(t *testing.T) {
	inBothVersions(t, func(t *testing.T, version rartest.Version) {
		between := entries{{Name: "stored", Content: "1234"}, {Name: "empty", Compress: true}}
		archive := rartest.Archive{Version: version, Solid: true, Entries: slices.Insert(threeFiles(""), 1, between...)}
		archive.Entries[3].UnknownSize = true
		for only, want := range map[string][]string{"a b c": threeLines, "c": threeLines[2:], "a": threeLines[:1]} {
			r := reading{only: only}
			check.Must(t, r.read(t, archive.Bytes()))
			check.Strings(t, r.Lines, want...)
		}
	})
}

func TestASolidStreamIsReadOnceAndOnlyAsFarAsNeeded(t *testing.T) {
	const size = 50_000
	archive := rartest.Archive{Solid: true}
	for seed, name := range []string{"a", "b", "c", "d"} {
		content := string(sample.Noise(uint64(seed), size))
		archive.Entries = append(archive.Entries, rartest.Entry{Name: name, Content: content, Compress: true})
	}
	archive.Entries = append(archive.Entries, rartest.Entry{Name: "copy", Content: "c", Link: rartest.Copy})
	files := map[string][]byte{"x": archive.Bytes()}
	for want, r := range map[int]reading{4: {}, 2: {only: "b"}, 0: {listing: true}} {
		f := &folder{files: files}
		check.Must(t, r.readFrom(t, f, "x"))
		if got := f.read / (size * 9 / 8); got != want {
			t.Errorf("read %d files, not %d", got, want)
		}
	}
}

func TestOnlySmallIndependentFilesAreLeftToWorkers(t *testing.T) {
	large := strings.Repeat("x", maxWhole+1)
	var r reading
	check.Must(t, r.read(t, rartest.Archive{Entries: append(threeFiles(""), rartest.Entry{Name: "d", Content: large})}.Bytes()))
	for _, p := range r.Pieces {
		if p.Resident() != (p.Path == "d") {
			t.Errorf("%s: decoded by the scan: %v", p.Path, p.Resident())
		}
	}
	if r.Lines[3] != "d: "+large {
		t.Error("the large file differs")
	}
}

func TestASolidStreamLongerThanTheSmallestWindow(t *testing.T) {
	content := string(sample.Prose(1, minWindow+1000))
	inBothVersions(t, func(t *testing.T, version rartest.Version) {
		files := entries{{Name: "a", Content: content, Compress: true}, {Name: "b", Content: content[:9], Compress: true}}
		var r reading
		check.Must(t, r.read(t, rartest.Archive{Version: version, Solid: true, Entries: files}.Bytes()))
		if !slices.Equal(r.Lines, []string{"a: " + content, "b: " + content[:9]}) {
			t.Error("the content differs")
		}
	})
}

// The sums are those of Python's hashlib, for so many bytes of "abcdefg" repeated.
var blake2Sums = map[int]string{
	0:    "dd0e891776933f43c7d032b08a917e25741f8aa9a12c12e1cac8801500f2ca4f",
	1:    "02d8a06b8727bea60d84158144ddc59c14553f637e3244f7c2c22814853ff3cb",
	64:   "fa9808334b4ac7433da3ca343c031442d974184f752d3faf0dc85fe1a377b556",
	512:  "054cbcc45759040ee6452b235c9d0fca7ff20a1fb6ca022d975e9fb07a5da92b",
	513:  "5dbe9fb7723c54c30fd23dbaa26663f90365a7f0bfd08c72aac6aed013f15709",
	5000: "46702053ff3809007a74d93b5cb84e82f9f715b4ca828b3e24f87024dd17b122",
}

func TestBLAKE2IsCheckedAlsoWhenKeyed(t *testing.T) {
	for size, text := range blake2Sums {
		for _, password := range []string{"", "secret"} {
			sum, err := hex.DecodeString(text)
			check.Must(t, err)
			file := rartest.Entry{Name: "f", Content: strings.Repeat("abcdefg", size)[:size], BLAKE2: sum, Password: password}
			r := reading{password: password}
			check.Must(t, r.read(t, rartest.Archive{Entries: entries{file}}.Bytes()))
			sum[31] ^= 1
			check.Error(t, r.read(t, rartest.Archive{Entries: entries{file}}.Bytes()), format.ErrDamaged, "fails its checksum")
		}
	}
}

func TestNoChangedBitAndNoCutGivesOtherContent(t *testing.T) {
	inBothVersions(t, func(t *testing.T, version rartest.Version) {
		archive := rartest.Archive{Version: version, Solid: true, Entries: threeFiles("")}.Bytes()
		for i := range archive {
			var r reading
			if err := r.read(t, flipped(archive, magic, i)); err == nil && !slices.Equal(r.Lines, threeLines) {
				t.Errorf("byte %d: got %q", i, r.Lines)
			}
		}
		for _, size := range []int{7, 10, 30, 100, len(archive) - 20, len(archive) - 1} {
			check.Error(t, new(reading).read(t, archive[:size]), format.ErrTruncated, "")
		}
	})
}

func TestDamageCostsOnlyWhatDependsOnIt(t *testing.T) {
	inBothVersions(t, func(t *testing.T, version rartest.Version) {
		files := entries{{Name: "one", Content: "first"}, {Name: "two", Content: "second"}, {Name: "three", Content: "third"}}
		archive := rartest.Archive{Version: version, Entries: files}.Bytes()
		for place, text := range map[string]string{"second": "two: ", "two": "a header fails its checksum at byte"} {
			damaged := flipped(archive, place, 0)
			check.Error(t, new(reading).read(t, damaged), format.ErrDamaged, text)
			r := reading{onDamage: driver.Salvage}
			check.Must(t, r.read(t, damaged))
			check.Strings(t, r.Lines, "one: first", "three: third")
			check.Errors(t, r.faults, format.ErrDamaged, text)
		}
	})
}

func TestWrongSizesAreFaults(t *testing.T) {
	for _, compress := range []bool{false, true} {
		file := rartest.Entry{Name: "f", Content: "short", Size: 1 << 40, Compress: compress}
		check.Error(t, new(reading).read(t, rartest.Archive{Entries: entries{file}}.Bytes()), format.ErrDamaged, "less than")
	}
	bomb := rartest.Entry{Name: "bomb", Content: strings.Repeat("x", maxExcess+2), Size: 1, Compress: true}
	r := reading{only: "a"}
	err := r.read(t, rartest.Archive{Solid: true, Entries: append(entries{bomb}, threeFiles("")...)}.Bytes())
	check.Error(t, err, format.ErrDamaged, "more than")
}

func TestAHugeDictionaryCountsOnlyIfTheFileCouldFillIt(t *testing.T) {
	archive := rartest.Archive{Entries: entries{{Name: "f", Content: "small", Compress: true, Dictionary: 15}}}
	check.Must(t, new(reading).read(t, archive.Bytes()))
	for _, dictionary := range []int{15, 31} {
		archive.Entries[0].Dictionary = dictionary
		archive.Entries[0].Size = 1 << 50
		check.Error(t, new(reading).read(t, archive.Bytes()), driver.ErrLimit, "dictionary")
	}
}

func TestAnArchiveBehindAProgram(t *testing.T) {
	inBothVersions(t, func(t *testing.T, version rartest.Version) {
		program := []byte("MZ" + signature3 + "constants" + signature5 + strings.Repeat("code", 100))
		archive := slices.Concat(program, rartest.Archive{Version: version, Entries: threeFiles("")}.Bytes())
		for data, want := range map[string]bool{string(archive): true, string(program): false, string(archive[1:]): false} {
			found, err := Search(storage.NewInput(bytes.NewBufferString(data)), driver.ReadOptions{})
			if found != want || err != nil {
				t.Errorf("%.9q: got %v and %v", data, found, err)
			}
		}
		var r reading
		check.Must(t, r.read(t, archive))
		check.Strings(t, r.Lines, threeLines...)
	})
}

func TestBsdtarAgreesOnWhatTheTestsWrite(t *testing.T) {
	inBothVersions(t, func(t *testing.T, version rartest.Version) {
		dir := t.TempDir()
		archive := rartest.Archive{Solid: true, Entries: threeFiles("")}
		if version == rartest.RAR3 { // bsdtar does not take the compression of rartest in that version.
			archive = rartest.Archive{Version: version, Entries: entries{{Name: "a", Content: "1"}, {Name: "b", Content: "2"}}}
		}
		check.Must(t, os.WriteFile(filepath.Join(dir, "x.rar"), archive.Bytes(), 0o600))
		var want string
		for _, e := range archive.Entries {
			want += e.Content
		}
		check.Strings(t, []string{string(tool.Run(t, dir, "bsdtar", "-xOf", "x.rar"))}, want)
	})
}

func FuzzRead(f *testing.F) {
	for _, version := range []rartest.Version{rartest.RAR3, rartest.RAR5} {
		f.Add(rartest.Archive{Version: version, Solid: true, Entries: threeFiles("")}.Bytes())
		f.Add(rartest.Archive{Version: version, VolumeSize: 300, Entries: threeFiles("")}.Bytes())
	}
	f.Fuzz(func(t *testing.T, archive []byte) {
		r := reading{onDamage: driver.Salvage}
		if r.read(t, archive) != nil {
			return
		}
		for _, p := range r.Pieces {
			if p.Length < 0 || p.Stored < 0 {
				t.Errorf("got %+v", p)
			}
		}
	})
}

// FuzzHeader gets past the CRCs, which stop FuzzRead.
func FuzzHeader(f *testing.F) {
	file := rartest.Entry{Name: "é", Content: "x", Link: rartest.Symlink, User: "u", Revision: 1, BLAKE2: make([]byte, 32)}
	f.Add(rartest.Archive{Version: rartest.RAR3, Entries: entries{file}}.Bytes()[20:])
	file.Password = "p"
	f.Add(rartest.Archive{Entries: entries{file}}.Bytes()[22:])
	f.Fuzz(func(t *testing.T, raw []byte) {
		sound := func(h *header, err error) {
			if err == nil && (h.dataSize < 0 || (h.file != nil && h.file.size < unknownSize)) {
				t.Errorf("%+v has a negative size", h)
			}
		}
		sound(parseHeader5(raw))
		if len(raw) >= startSize3 {
			h, _, err := parseHeader3(raw)
			sound(h, err)
		}
	})
}
