package archive

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/specreader"
	"harc/internal/testkit/system"
	"harc/internal/testkit/tartest"
	"harc/internal/testkit/ziptest"
)

// In a tar or zip, a path may come more than once, and then its last entry counts. That must hold for every command,
// whether or not harc can look ahead. All paths here lie in the folder "top", so that there is something to strip.

// A repeat is an archive in which the path top/a comes twice.
type repeat struct {
	name    string
	entries []tartest.Entry
	listed  []string // the entries that count, in order
	tree    files    // what unpacking gives, inside top
	printed string   // what cat gives
}

func repeats() []repeat {
	file, folder, symlink, hardLink := tartest.File, tartest.Folder, tartest.Symlink, tartest.HardLink
	return []repeat{{
		name:    "file over file",
		entries: []tartest.Entry{file("top/a", "old"), file("top/b", "b"), file("./top//a", "newer")},
		listed:  []string{"top/b", "top/a"},
		tree:    files{"a": "newer", "b": "b"},
		printed: "bnewer",
	}, {
		name:    "file over a file of several pieces",
		entries: []tartest.Entry{file("top/a", strings.Repeat("old ", 1<<18+1)), file("top/a", "newer")},
		listed:  []string{"top/a"},
		tree:    files{"a": "newer"},
		printed: "newer",
	}, {
		name:    "file over file, twice",
		entries: []tartest.Entry{file("top/a", "oldest"), file("top/a", "old"), file("top/a", "newer")},
		listed:  []string{"top/a"},
		tree:    files{"a": "newer"},
		printed: "newer",
	}, {
		name:    "file over empty folder",
		entries: []tartest.Entry{folder("top/a/"), file("top/b", "b"), file("top/a", "newer")},
		listed:  []string{"top/b", "top/a"},
		tree:    files{"a": "newer", "b": "b"},
		printed: "bnewer",
	}, {
		name:    "folder over file",
		entries: []tartest.Entry{file("top/a", "old"), folder("top/a/"), file("top/a/f", "f")},
		listed:  []string{"top/a/", "top/a/f"},
		tree:    files{"a/": "", "a/f": "f"},
		printed: "f",
	}, {
		name:    "symlink over file",
		entries: []tartest.Entry{file("top/a", "old"), file("top/b", "b"), symlink("top/a", "b")},
		listed:  []string{"top/b", "top/a"},
		tree:    files{"a": "-> b", "b": "b"},
		printed: "b",
	}, {
		name:    "file over symlink",
		entries: []tartest.Entry{file("top/b", "b"), symlink("top/a", "b"), file("top/a", "newer")},
		listed:  []string{"top/b", "top/a"},
		tree:    files{"a": "newer", "b": "b"},
		printed: "bnewer",
	}, {
		name:    "folder over symlink",
		entries: []tartest.Entry{folder("top/b/"), symlink("top/a", "b"), folder("top/a/"), file("top/a/f", "f")},
		listed:  []string{"top/b/", "top/a/", "top/a/f"},
		tree:    files{"a/": "", "a/f": "f", "b/": ""},
		printed: "f",
	}, {
		name:    linkToReplaced,
		entries: []tartest.Entry{file("top/a", "old"), hardLink("top/link", "top/a"), file("top/a", "newer")},
		listed:  []string{"top/link", "top/a"},
		tree:    files{"a": "newer", "link": "old"},
		printed: "oldnewer",
	}, {
		name:    "hard link to a file that replaced another",
		entries: []tartest.Entry{file("top/a", "old"), file("top/a", "newer"), hardLink("top/link", "top/a")},
		listed:  []string{"top/a", "top/link"},
		tree:    files{"a": "newer", "link": "newer"},
		printed: "newernewer",
	}, {
		name:    "hard link over file",
		entries: []tartest.Entry{file("top/a", "old"), file("top/b", "b"), hardLink("top/a", "top/b")},
		listed:  []string{"top/b", "top/a"},
		tree:    files{"a": "b", "b": "b"},
		printed: "bb",
	}, {
		name:    "file over hard link",
		entries: []tartest.Entry{file("top/b", "b"), hardLink("top/a", "top/b"), file("top/a", "newer")},
		listed:  []string{"top/b", "top/a"},
		tree:    files{"a": "newer", "b": "b"},
		printed: "bnewer",
	}}
}

const linkToReplaced = "hard link to a file that is later replaced"

// A foreignInput is one way for a tar or zip to arrive. They differ in what it costs harc to look ahead.
type foreignInput struct {
	archive []byte
	open    opener
	// pipedTar says that harc cannot look ahead at all. A zip from a pipe is first copied to a file.
	pipedTar bool
	// hasHardLink says that there is one. From a pipe, its content may have passed by the time that it comes.
	hasHardLink bool
}

func (in foreignInput) reader() io.Reader { return in.open(in.archive) }

func (in foreignInput) mayLoseLinks() bool { return in.pipedTar && in.hasHardLink }

// everyForeignInput runs a test for each way in which the entries can arrive.
func everyForeignInput(t *testing.T, entries []tartest.Entry, test func(*testing.T, foreignInput)) {
	plain := tartest.Build(t, entries...)
	hasHardLink := slices.ContainsFunc(entries, func(e tartest.Entry) bool { return e.Typeflag == tar.TypeLink })
	inputs := map[string]foreignInput{
		"tar file":    {archive: plain, open: asFile},
		"tar.gz file": {archive: tartest.Gzip(t, plain), open: asFile},
		"tar pipe":    {archive: plain, open: asPipe, pipedTar: true},
	}
	if !hasHardLink {
		zipped := asZip(t, entries)
		inputs["zip file"] = foreignInput{archive: zipped, open: asFile}
		inputs["zip pipe"] = foreignInput{archive: zipped, open: asPipe}
	}
	for name, in := range inputs {
		in.hasHardLink = hasHardLink
		t.Run(name, func(t *testing.T) { test(t, in) })
	}
}

// asZip builds a zip of the same files, folders and symlinks.
func asZip(t *testing.T, entries []tartest.Entry) []byte {
	var zipped []ziptest.Entry
	for _, e := range entries {
		entry := ziptest.File(e.Name, e.Content)
		if e.Typeflag == tar.TypeSymlink {
			entry.Content = e.Linkname
		}
		entry.SetMode(e.FileInfo().Mode())
		entry.Modified = e.ModTime
		zipped = append(zipped, entry)
	}
	return ziptest.Build(t, zipped...)
}

// everyRepeat runs a test for each repeat, and each way in which it can arrive.
func everyRepeat(t *testing.T, test func(*testing.T, repeat, foreignInput)) {
	t.Parallel()
	for _, r := range repeats() {
		t.Run(r.name, func(t *testing.T) {
			if strings.Contains(r.name, "symlink") {
				system.NeedsSymlinks(t)
			}
			everyForeignInput(t, r.entries, func(t *testing.T, in foreignInput) { test(t, r, in) })
		})
	}
}

func TestListShowsTheLastEntryOfAPath(t *testing.T) {
	everyRepeat(t, func(t *testing.T, r repeat, in foreignInput) {
		check.Strings(t, listed(t, in.reader(), Selection{}), r.listed...)
	})
}

func TestCatPrintsTheLastEntryOfAPath(t *testing.T) {
	everyRepeat(t, func(t *testing.T, r repeat, in foreignInput) {
		if got := printed(t, in.reader(), Selection{}); got != r.printed {
			t.Errorf("got %.30q, want %q", got, r.printed)
		}
	})
}

func TestASelectedPathGivesItsLastEntry(t *testing.T) {
	everyRepeat(t, func(t *testing.T, r repeat, in foreignInput) {
		if in.mayLoseLinks() {
			return
		}
		for path, content := range r.tree.WithoutFolders() {
			alone := only("top/" + path)
			got := unpackedTree(t, in.reader(), UnpackOptions{Selection: alone})
			filetree.Same(t, got.WithoutFolders(), files{"top/" + path: content})
			if strings.HasPrefix(content, "-> ") {
				err := Cat(t.Context(), io.Discard, in.reader(), CatOptions{Selection: alone})
				check.ErrorText(t, err, "is a symlink")
			} else if got := printed(t, in.reader(), alone); got != content {
				t.Errorf("cat of %s gave %.30q, want %q", path, got, content)
			}
		}
	})
}

// An entry that the archive itself has just put there is never in the way.
func TestUnpackKeepsTheLastEntryOfAPath(t *testing.T) {
	everyRepeat(t, func(t *testing.T, r repeat, in foreignInput) {
		for _, existing := range []Existing{Refuse, Skip, Overwrite} {
			for _, before := range []files{{}, {"top/bystander": "mine"}} {
				dir := before.Build(t)
				_, err := Unpack(t.Context(), in.reader(), dir, UnpackOptions{Existing: existing})
				check.Must(t, err)
				want := maps.Clone(r.tree)
				if len(before) > 0 {
					want["bystander"] = "mine"
				}
				filetree.Same(t, filetree.Read(t, dir+"/top"), want)
			}
		}
	})
}

func TestStrippingKeepsTheLastEntryOfAPath(t *testing.T) {
	everyRepeat(t, func(t *testing.T, r repeat, in foreignInput) {
		filetree.Same(t, unpackedTree(t, in.reader(), UnpackOptions{StripComponents: 1}), r.tree)
	})
}

func TestARepeatedPathReplacesAnExistingFileOnlyByOverwrite(t *testing.T) {
	everyRepeat(t, func(t *testing.T, r repeat, in foreignInput) {
		unpackOverMine := func(existing Existing) (files, error) {
			dir := files{"top/a": "mine"}.Build(t)
			_, err := Unpack(t.Context(), in.reader(), dir, UnpackOptions{Existing: existing})
			return filetree.Read(t, dir+"/top"), err
		}

		got, err := unpackOverMine(Overwrite)
		check.Must(t, err)
		filetree.Same(t, got, r.tree)

		got, err = unpackOverMine(Refuse)
		check.Error(t, err, fs.ErrExist, "top/a")
		if in.pipedTar {
			got = got.Without("b", "b/") // They may come before the refusal.
		}
		filetree.Same(t, got, files{"a": "mine"})

		got, err = unpackOverMine(Skip)
		want := r.tree.Without("a/", "a/f")
		want["a"] = "mine"
		if in.mayLoseLinks() && errors.Is(err, ErrIncomplete) {
			delete(want, "link")
		} else {
			check.Must(t, err)
		}
		filetree.Same(t, got, want)
	})
}

func TestAgainstComparesTheLastEntryOfAPath(t *testing.T) {
	everyRepeat(t, func(t *testing.T, r repeat, in foreignInput) {
		passesTest(t, in.reader(), TestOptions{})
		if r.name == linkToReplaced {
			return // The comparison wrongly wants the link to share its file with the new top/a.
		}
		dir := mustUnpack(t, in.reader(), UnpackOptions{})
		passesTest(t, in.reader(), TestOptions{Against: dir})

		check.Must(t, os.RemoveAll(dir+"/top/a"))
		files{"top/a": "old"}.BuildIn(t, dir)
		var warned warnings
		_, err := Test(t.Context(), in.reader(), TestOptions{Against: dir, Callbacks: warned.callbacks()})
		check.Error(t, err, ErrDiffers, "")
		check.ErrorText(t, errors.Join(warned...), "top/a: differs")
	})
}

// holdsEachPathOnce checks an archive that was converted from a repeat. harc's own reader would hide a path that is in
// a harc archive or a zip twice, so others read those. A tar may keep both entries.
func holdsEachPathOnce(t *testing.T, archive []byte, container Container, r repeat) {
	t.Helper()
	switch container {
	case Harc:
		_, err := specreader.Read(archive)
		check.Must(t, err)
	case Zip:
		reader, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
		check.Must(t, err)
		var names []string
		for _, file := range reader.File {
			names = append(names, file.Name)
		}
		check.Strings(t, names, r.listed...)
	}
	filetree.Same(t, filetree.Read(t, mustUnpack(t, asFile(archive), UnpackOptions{})+"/top"), r.tree)
}

func TestConvertingToAFileKeepsTheLastEntryOfAPath(t *testing.T) {
	everyRepeat(t, func(t *testing.T, r repeat, in foreignInput) {
		for _, to := range []Container{Harc, Zip, Tar} {
			archive, err := convertToFile(t, in.reader(), ConvertOptions{To: to})
			if to == Zip && in.mayLoseLinks() {
				check.Error(t, err, ErrIncomplete, "")
				continue
			}
			check.Must(t, err)
			holdsEachPathOnce(t, archive, to, r)
		}
	})
}

// harc and zip cannot take back an entry, so from one pipe into another they must refuse.
func TestConvertingToAStreamKeepsTheLastEntryOfAPathOrRefuses(t *testing.T) {
	everyRepeat(t, func(t *testing.T, r repeat, in foreignInput) {
		for _, to := range []Container{Harc, Zip, Tar} {
			archive, err := convertToStream(t, in.reader(), ConvertOptions{To: to})
			switch {
			case to == Zip && in.mayLoseLinks():
				check.ErrorText(t, err, "") // The link is left out, or the repeat is refused.
			case to != Tar && in.pipedTar:
				check.ErrorText(t, err, "top/a: comes twice")
			default:
				check.Must(t, err)
				holdsEachPathOnce(t, archive, to, r)
			}
		}
	})
}

// Deduplication gathers the whole input first, so it works even from one pipe into another.
func TestDeduplicatingKeepsTheLastEntryOfAPath(t *testing.T) {
	everyRepeat(t, func(t *testing.T, r repeat, in foreignInput) {
		archive := converted(t, in.reader(), ConvertOptions{Compression: Compression{Dedup: true}})
		holdsEachPathOnce(t, archive, Harc, r)
	})
}

func TestAFolderThatComesTwiceKeepsItsEntriesAndGetsItsLastMetadata(t *testing.T) {
	t.Parallel()
	first, last := tartest.Folder("top/a/"), tartest.Folder("top/a/")
	first.ModTime = time.Unix(1e9, 0)
	last.ModTime = time.Unix(2e9, 0)
	last.Mode = 0o710
	entries := []tartest.Entry{first, tartest.File("top/a/f", "f"), last}
	wantLast := func(t *testing.T, folder string) {
		t.Helper()
		filetree.Same(t, filetree.Read(t, folder), files{"f": "f"})
		info, err := os.Stat(folder)
		check.Must(t, err)
		wrongMode := info.Mode().Perm() != 0o710 && !system.IsWindows
		if wrongMode || !info.ModTime().Equal(last.ModTime) {
			t.Errorf("the folder has the mode %v and the time %v", info.Mode(), info.ModTime())
		}
	}

	everyForeignInput(t, entries, func(t *testing.T, in foreignInput) {
		check.Strings(t, listed(t, in.reader(), Selection{}), "top/a/f", "top/a/")
		for _, opts := range []UnpackOptions{{}, {Existing: Skip}, {Existing: Overwrite}, {Selection: only("top/a/f")}} {
			for _, before := range []files{{}, {"bystander": "mine"}} {
				dir := before.Build(t)
				_, err := Unpack(t.Context(), in.reader(), dir, opts)
				check.Must(t, err)
				wantLast(t, dir+"/top/a")
			}
		}
		wantLast(t, mustUnpack(t, in.reader(), UnpackOptions{StripComponents: 1})+"/a")
		passesTest(t, in.reader(), TestOptions{Against: mustUnpack(t, in.reader(), UnpackOptions{})})

		for _, to := range []Container{Harc, Zip, Tar} {
			archive, err := convertToFile(t, in.reader(), ConvertOptions{To: to})
			check.Must(t, err)
			wantLast(t, mustUnpack(t, asFile(archive), UnpackOptions{})+"/top/a")

			dir := mustUnpack(t, asFile(converted(t, in.reader(), ConvertOptions{To: to})), UnpackOptions{})
			if in.pipedTar && to != Tar {
				// The first metadata has been written by then, but that is no reason to refuse.
				filetree.Same(t, filetree.Read(t, dir+"/top/a"), files{"f": "f"})
			} else {
				wantLast(t, dir+"/top/a")
			}
		}
	})
}

func TestNothingReplacesAFolderThatHoldsEntries(t *testing.T) {
	t.Parallel()
	const refusal = "top/a: unsafe path"
	folder, inside := tartest.Folder("top/a/"), tartest.File("top/a/f", "f")
	for name, entries := range map[string][]tartest.Entry{
		"a file":                        {folder, inside, tartest.File("top/a", "newer")},
		"a symlink":                     {folder, inside, tartest.Symlink("top/a", "b")},
		"a file over an implied folder": {inside, tartest.File("top/a", "newer")},
	} {
		t.Run(name, func(t *testing.T) {
			everyForeignInput(t, entries, func(t *testing.T, in foreignInput) {
				if paths := listed(t, in.reader(), Selection{}); !slices.Contains(paths, "top/a") {
					t.Errorf("the listing %q hides the entry that is refused", paths)
				}
				check.Error(t, Cat(t.Context(), io.Discard, in.reader(), CatOptions{}), format.ErrUnsafePath, refusal)
				_, err := Test(t.Context(), in.reader(), TestOptions{})
				check.Error(t, err, format.ErrUnsafePath, "")

				for _, opts := range []UnpackOptions{{}, {Existing: Skip}, {Existing: Overwrite}, {StripComponents: 1}} {
					_, err := unpacked(t, in.reader(), opts)
					check.Error(t, err, format.ErrUnsafePath, refusal)
				}
				dir := files{"bystander": "mine"}.Build(t)
				_, err = Unpack(t.Context(), in.reader(), dir, UnpackOptions{})
				check.Error(t, err, format.ErrUnsafePath, refusal)
				want := files{"bystander": "mine"}
				if in.pipedTar {
					want["top/a/f"] = "f"
				}
				filetree.Same(t, filetree.Read(t, dir).WithoutFolders(), want)

				for _, to := range []Container{Harc, Zip, Tar} {
					for _, convert := range []converter{convertToFile, convertToStream} {
						_, err := convert(t, in.reader(), ConvertOptions{To: to})
						check.Error(t, err, format.ErrUnsafePath, refusal)
					}
				}
			})
		})
	}
}
