package main

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"testing"
	"time"

	"harc/archive"
	"harc/codec"
	"harc/format"
)

// printed returns what print writes.
func printed(t *testing.T, print func(*bufio.Writer)) string {
	t.Helper()
	var text strings.Builder
	w := bufio.NewWriter(&text)
	print(w)
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func storedFile(path string, size int64) *archive.Entry {
	return &archive.Entry{Entry: format.Entry{Path: path, Type: format.File}, Size: size, Stored: size, Method: codec.Store}
}

func TestColumnsAllowForWideCharacters(t *testing.T) {
	got := printed(t, func(w *bufio.Writer) {
		printColumns(w, "lrl", [][]string{{"日本", "1", "x"}, {"a", "100", "longer"}})
	})
	if want := "日本    1  x\na     100  longer\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTextIsFoldedOnlyAtSpaces(t *testing.T) {
	for width, want := range map[int]string{
		11: "in 11.8 MB.", 10: "in 11.8\nMB.", 7: "in 11.8\nMB.", 6: "in\n11.8\nMB.", 1: "in 11.8 MB.",
	} {
		if got := foldAtSpaces("in 11.8 MB.", width); got != want {
			t.Errorf("width %d: got %q, want %q", width, got, want)
		}
	}
}

func TestSpecialModesAreShownAsInLs(t *testing.T) {
	const special = fs.ModeSetuid | fs.ModeSetgid | fs.ModeSticky
	for mode, want := range map[fs.FileMode]string{
		0o640:                 "-rw-r-----",
		0o755 | special:       "-rwsr-sr-t",
		0o644 | special:       "-rwSr-Sr-T",
		0o710 | fs.ModeSetgid: "-rwx--s---",
	} {
		e := storedFile("f", 0)
		e.Mode = mode
		if got := modeString(e); got != want {
			t.Errorf("%v: got %s, want %s", mode, got, want)
		}
	}
}

func TestJSONGivesTheOwnerAndTheTimeInUTC(t *testing.T) {
	e := storedFile("f", 7)
	e.ModTime = time.Unix(0, 0).In(time.FixedZone("east", 3600))
	e.Owner = &format.Owner{UID: 0, GID: 20, User: "root", Group: "staff"}
	got := printed(t, func(w *bufio.Writer) {
		if err := printJSON(w, newEntryJSON(e)); err != nil {
			t.Error(err)
		}
	})
	want := `{"path":"f","type":"file","size":7,"stored":7,"method":"store","mode":"0000","mtime":"1970-01-01T00:00:00Z",` +
		`"uid":0,"gid":20,"user":"root","group":"staff"}` + "\n"
	if got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAVeryLongListingStopsHoldingEntriesBack(t *testing.T) {
	got := printed(t, func(w *bufio.Writer) {
		listing := newLongListing(w)
		listing.measuring = true
		listing.entries = maxHeld - 2
		for i, wantHeld := range []int{1, 0, 0} {
			if err := listing.add(storedFile("f", 5)); err != nil || len(listing.held) != wantHeld {
				t.Errorf("after entry %d: %v, and %d held; want %d", i, err, len(listing.held), wantHeld)
			}
		}
		if err := listing.finish(nil); err != nil {
			t.Error(err)
		}
	})
	if wide := "----------             5             5 100.0%"; strings.Count(got, wide) != 3 {
		t.Errorf("want three rows with room for terabytes, got\n%s", got)
	}
}

func TestInfoKeepsTheTenLargestFiles(t *testing.T) {
	var info infoJSON
	for i, size := range []int64{5, 9, 1, 9, 2, 3, 4, 6, 7, 8, 1, 2, 10} {
		info.keepIfAmongLargest(storedFile(string(rune('a'+i)), size))
	}
	var got string
	for _, file := range info.Largest {
		got += file.Path
	}
	if want := "mbdjihagfe"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestInfoSumsUpTheGroupsAfterTheTenth(t *testing.T) {
	for count, want := range map[int]string{
		10: ".09 1 91 B 91 B 100.0%",
		11: "other 1 90 B 90 B 100.0%",
		12: "other 2 179 B 179 B 100.0%",
	} {
		byExtension := groups{}
		for i := range count {
			byExtension.add(fmt.Sprintf(".%02d", i), storedFile("f", int64(100-i)))
		}
		table := printed(t, func(w *bufio.Writer) { printGroups(w, "ext", byExtension.largestFirst()) })
		rows := strings.Split(strings.TrimSpace(table), "\n")[1:]
		last := strings.Join(strings.Fields(rows[len(rows)-1]), " ")
		if len(rows) != min(count, 11) || last != want {
			t.Errorf("%d groups: want the last row %q, got\n%s", count, want, table)
		}
	}
}

func TestOnlyAFileOfACompressedTarHasNoRatio(t *testing.T) {
	for _, c := range []struct {
		method       string
		size, stored int64
		want         string
	}{{"gzip", 1, 0, "-"}, {"deflate", 10, 1, "55.0%"}, {"deflate", 0, 0, "100.0%"}, {"", 10, 0, "50.0%"}} {
		var totals fileTotals
		totals.add(&archive.Entry{ForeignMethod: c.method, Size: c.size, Stored: c.stored})
		totals.add(storedFile("f", 10))
		if got := totals.percent(); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestTheSummaryGivesARatioUnlessTheArchiveIsNearlyAllOverhead(t *testing.T) {
	for want, sum := range map[string]archive.Summary{
		"did 1 entry: 11 B, archive 100 B (909.1%) in 1.50 s": {Entries: 1, Size: 11, Stored: 100},
		"did 2 entries: 10 B, archive 100 B in 1.50 s":        {Entries: 2, Size: 10, Stored: 100},
		"did 0 entries: 0 B, archive 0 B in 1.50 s; skipped 1,200 that existed; 2 warnings": {
			Skipped: 1200, Warnings: 2,
		},
	} {
		if got := new(status).summary("did", sum, 1500*time.Millisecond); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestTheBarWaitsUntilAPipeIsBeingRead(t *testing.T) {
	var toFile *stdout
	if !toFile.readerHasStarted() || !new(stdout).readerHasStarted() {
		t.Error("the bar waits although there is no pipe")
	}
	piped := &stdout{piped: true}
	for written, want := range map[int64]bool{0: false, 64 << 10: false, 1 << 20: true} {
		piped.written.Store(written)
		if got := piped.readerHasStarted(); got != want {
			t.Errorf("after %d bytes: got %v", written, got)
		}
	}
}

type fullDisk struct{}

var errFull = errors.New("the disk is full")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

// Otherwise the rest of the archive would be read for nothing.
func TestALongListingStopsAtAFailedWrite(t *testing.T) {
	listing := newLongListing(bufio.NewWriterSize(fullDisk{}, 1))
	if err := listing.add(storedFile("f", 5)); !errors.Is(err, errFull) {
		t.Errorf("got %v", err)
	}
}
