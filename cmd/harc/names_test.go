package main

import (
	"slices"
	"strings"
	"testing"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
)

func TestAnEndingGivesTheFormatToWrite(t *testing.T) {
	for format, names := range map[archive.Container]string{
		archive.Harc:   "a.harc a.HARC a.harc.age .harc",
		archive.Zip:    "a.zip",
		archive.Tar:    "a.tar",
		archive.TarGz:  "a.tar.gz a.tgz",
		archive.TarZst: "a.tar.zst a.tzst",
		archive.TarXz:  "a.tar.xz a.txz",
		"":             "a.tar.bz2 a.tbz2 a.7z a.rar a.tar.Z a.jar",
	} {
		for name := range strings.FieldsSeq(names) {
			stem, ending, got := splitEnding(name)
			if got != format || strings.Contains(stem, ".") || stem+ending != name {
				t.Errorf("%s: got %q, %q, %q; want the format %q", name, stem, ending, got, format)
			}
		}
	}
	for _, name := range []string{"", "harc", "a.gz", "a.zip.txt"} {
		if namedLikeArchive(name) {
			t.Errorf("%q is taken for an archive", name)
		}
	}
}

func TestAFormatMayBeNamedByItsEnding(t *testing.T) {
	for name, want := range map[string]archive.Container{
		"tgz": archive.TarGz, "ZIP": archive.Zip, "TAR.BZ2": archive.TarBz2, "a.zip": "a.zip", "rar": "rar", "": "",
	} {
		if got := container(name); got != want {
			t.Errorf("%q: got %q, want %q", name, got, want)
		}
	}
}

func TestTheDestinationIsNamedAfterTheArchiveButNeverLikeIt(t *testing.T) {
	for name, want := range map[string]string{
		"in/photos.harc": "photos",
		"v1.2.tar.gz":    "v1.2",
		"a.harc.age":     "a",
		"a.tgz.xz":       "a",
		"a.tar.gz.gz":    "a",
		"a.part01.rar":   "a",
		"a.backup":       "a",
		"backup":         "backup.unpacked",
		".harc":          ".harc.unpacked",
		"...zip":         "...zip.unpacked",
	} {
		if got := folderFor(name); got != want {
			t.Errorf("%q: got %q, want %q", name, got, want)
		}
	}
}

func TestASuggestedCommandCanBePasted(t *testing.T) {
	got := commandLine("pack", "a/b.c", "", "two words", "it's", "*", "$HOME")
	want := `harc pack a/b.c '' 'two words' 'it'\''s' '*' '$HOME'`
	if onWindows {
		want = `harc pack a/b.c "" "two words" "it's" "*" "$HOME"`
	}
	if got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestEverySynonymIsUnknownAndSuggestsSomethingKnown(t *testing.T) {
	for typed, suggestion := range synonyms() {
		words := strings.Fields(typed)
		if _, err := cmdline.Reorder(program(), nil, words); err == nil {
			t.Errorf("%q is known, so its suggestion is never shown", typed)
		}
		// The suggestion replaces the last word. A flag may need a value.
		corrected := slices.Concat(words[:len(words)-1], strings.Fields(suggestion+" value"))
		if _, err := cmdline.Reorder(program(), nil, corrected); err != nil {
			t.Errorf("%q suggests %q: %v", typed, suggestion, err)
		}
	}
}
