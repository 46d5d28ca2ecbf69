package sevenzipfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/spill"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/tool"
)

func TestItemsBecomeEntries(t *testing.T) {
	empty := []testItem{
		{name: `win\folder`, folder: true, attributes: attributeFolder | attributeReadOnly},
		{name: "empty"},
		{name: "deleted", anti: true},
		{name: "fifo", attributes: 0o010644<<16 | attributeUnix},
	}
	full := testBlock{items: []testItem{
		{name: `win\pinned`, content: "1", attributes: attributeReadOnly | 0x80000},
		{name: `unix\name`, content: "2", attributes: 0o104750<<16 | attributeUnix},
		{content: "3", attributes: 0o010600<<16 | attributeUnix},
		{content: "4"},
		{units: []uint16{0xd83d, 0xde00, 0xd800, 'x', 0xefe9}, content: "5"},
		{name: "nothing"},
		symlink("link", "empty"),
	}}
	opts := driver.ReadOptions{Label: storage.Label{Name: "sent.7z", ModTime: time.Unix(77, 0)}}
	got := read(t, build(empty, full), opts)
	check.Strings(t, got.Lines, "win/folder/", "empty: ", "win/pinned: 1", `unix\name: 2`, "sent: 3", "sent~2: 4",
		"\U0001f600\xed\xa0\x80x\xe9: 5", "nothing: ", "link -> empty")
	var modes []string
	for _, p := range got.Pieces[:5] {
		modes = append(modes, fmt.Sprint(p.Mode, p.ModTime.Unix()))
	}
	check.Strings(t, modes, "-rwxr-xr-x 77", "-rw-r--r-- 77", "-r--r--r-- 77", "urwxr-x--- 77", "-rw------- 77")
	check.Error(t, got.Warnings[0], problem.ErrApproximated, "marks it as deleted")
	check.Errors(t, got.Warnings[1:], problem.ErrSpecial, "FIFO")
}

func TestTimesAreExact(t *testing.T) {
	dir := filetree.Files{"a": "1"}.Build(t)
	when := time.Unix(1_234_567_890, 123_456_700)
	filetree.SetTime(t, dir+"/a", when)
	tool.Run(t, dir, "7zz", "a", "-mtc", "-mta", "a.7z", "a")
	if got := read(t, filetree.ReadFile(t, dir+"/a.7z"), driver.ReadOptions{}).Pieces[0].ModTime; !got.Equal(when) {
		t.Errorf("got %v", got)
	}
}

func TestArchivesWithoutContent(t *testing.T) {
	check.Strings(t, read(t, withHeader(nil, nil), driver.ReadOptions{}).Lines)
	check.Strings(t, read(t, withHeader(nil, []byte{tagHeader, tagFiles, 0, tagEnd, tagEnd}), driver.ReadOptions{}).Lines)
	check.Strings(t, read(t, sevenZip(t, filetree.Files{"a/": "", "b": ""}), driver.ReadOptions{}).Lines, "a/", "b: ")
}

func TestAnArchiveIsFoundBehindAProgram(t *testing.T) {
	archive := string(build(nil, files("a", "1")))
	for before, want := range map[string]bool{"MZ" + magic + noise(9000): true, "text": false} {
		for _, r := range []io.Reader{strings.NewReader(before + archive), io.MultiReader(strings.NewReader(before + archive))} {
			in := storage.NewInput(r)
			opts := driver.ReadOptions{Spill: new(spill.File)}
			t.Cleanup(opts.Spill.Close)
			if found, err := Search(in, opts); found != want || err != nil {
				t.Errorf("behind %.4q: got %v, %v", before, found, err)
			}
			a, err := Open(t.Context(), in, opts)
			check.Must(t, err)
			got, err := scan(t, a, false)
			check.Must(t, err)
			check.Strings(t, got.Lines, "a: 1")
		}
	}
}

func TestACutArchiveIsTruncated(t *testing.T) {
	archive := build(nil, files("a", "1"))
	unfinished := slices.Concat(archive[:8], make([]byte, signatureSize-8), archive[signatureSize:])
	for _, data := range [][]byte{archive[:10], archive[:signatureSize], archive[:len(archive)-1], unfinished} {
		_, err := tryOpen(t, data, driver.ReadOptions{})
		check.Error(t, err, format.ErrTruncated, "7z")
	}
}

func TestNoFlippedByteGivesOtherEntries(t *testing.T) {
	archive := sevenZip(t, filetree.Files{"a": "one", "b": "two", "c/": ""})
	want := read(t, archive, driver.ReadOptions{}).Lines
	for at := range archive {
		damaged := bytes.Clone(archive)
		damaged[at] ^= 0x10
		a, err := tryOpen(t, damaged, driver.ReadOptions{})
		if err != nil {
			continue
		}
		got, err := scan(t, a, false)
		check.Must(t, err)
		for _, line := range got.Lines {
			if !slices.Contains(want, line) {
				t.Errorf("byte %d: got %q", at, line)
			}
		}
		if len(got.Lines)+len(got.faults) != len(want) {
			t.Errorf("byte %d: got %q and %v", at, got.Lines, got.faults)
		}
	}
}

// oneBlock returns the description of a block of one stored byte, with those coders and sizes.
func oneBlock(folder []byte, sizes ...int64) []byte {
	h := append([]byte{tagPackInfo, 0, 1, tagSize, 1, tagEnd, tagUnpackInfo, tagFolder, 1, 0}, folder...)
	h = append(h, tagUnpackSize)
	for _, size := range sizes {
		h = appendNumber(h, size)
	}
	return append(h, tagEnd)
}

func TestClaimsOfAHeaderAreRefused(t *testing.T) {
	main, stored := []byte{tagHeader, tagMainStreams}, []byte{1, 1, 0}
	huge, large := appendNumber(nil, math.MaxInt64), appendNumber(nil, maxCount)
	oneItem := []byte{tagEnd, tagFiles, 1, tagEnd, tagEnd}
	for name, c := range map[string]struct {
		header [][]byte
		kind   error
	}{
		"items":           {[][]byte{{tagHeader, tagFiles}, huge}, driver.ErrLimit},
		"absent items":    {[][]byte{{tagHeader, tagFiles}, large}, format.ErrDamaged},
		"packs":           {[][]byte{main, {tagPackInfo, 0}, huge}, driver.ErrLimit},
		"blocks":          {[][]byte{main, {tagUnpackInfo, tagFolder}, huge}, driver.ErrLimit},
		"coders":          {[][]byte{main, oneBlock([]byte{maxCoders + 1})}, driver.ErrLimit},
		"members":         {[][]byte{main, oneBlock(stored, 1), {tagSubstreams, tagSubstreamCount}, huge}, driver.ErrLimit},
		"encoded header":  {[][]byte{{tagEncodedHeader}, oneBlock(stored, 1<<40), {tagEnd}}, driver.ErrLimit},
		"external":        {[][]byte{{tagHeader, tagFiles, 1, tagName, 1, 1, tagEnd, tagEnd}}, driver.ErrLimit},
		"circle":          {[][]byte{main, oneBlock([]byte{2, 1, 0, 1, 0, 0, 0}, 1, 1), oneItem}, format.ErrDamaged},
		"pack beyond end": {[][]byte{main, {tagPackInfo, 0, 1, tagSize, 99, tagEnd, tagEnd, tagEnd}}, format.ErrDamaged},
		"spare member":    {[][]byte{main, oneBlock(stored, 1), {tagEnd, tagEnd}}, format.ErrDamaged},
		"spare item":      {[][]byte{{tagHeader}, oneItem[1:]}, format.ErrDamaged},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := tryOpen(t, withHeader([]byte{0}, slices.Concat(c.header...)), driver.ReadOptions{})
			check.Error(t, err, c.kind, "7z")
		})
	}
}

// FuzzArchive gives every header its right checksum, so that it is parsed.
func FuzzArchive(f *testing.F) {
	items := []testItem{{name: "a", content: branchy(40)}, symlink("b", "a")}
	for id := range methods {
		for _, properties := range []string{"", "\x01", "\x06\x00\x10\x00\x00"} {
			archive := build([]testItem{{name: "c", folder: true}}, testBlock{id: id, properties: properties, items: items})
			f.Add(archive[signatureSize:][:41], archive[signatureSize+41:])
		}
	}
	bcj2 := &block{coders: []*coder{{id: idBCJ2, size: 20, inputs: []input{{pack: 0}, {pack: 1}, {pack: 2}, {pack: 3}}}}}
	bcj2.packs = slices.Repeat([]pack{{extent: extent{size: 10}}}, bcj2Inputs)
	f.Add([]byte(branchy(40)), frameHeader(bcj2, [][]byte{nil}))

	f.Fuzz(func(t *testing.T, packed, header []byte) {
		a, err := tryOpen(t, withHeader(packed, header), driver.ReadOptions{})
		if err == nil && !slices.ContainsFunc(a.(*Archive).blocks, isCostly) {
			_, err = scan(t, a, false)
		}
		isExplained := err == nil || damage.IsFault(err) || errors.Is(err, driver.ErrLimit) || errors.Is(err, problem.ErrNoKey)
		if !isExplained {
			t.Error(err)
		}
	})
}

func isCostly(b *block) bool { return b.size() > 1<<20 || b.memory() > 8<<20 }

func TestTheChecksumOfAnEncodedHeaderIsChecked(t *testing.T) {
	header := string(slices.Concat([]byte{tagHeader, tagFiles}, itemFields([]testItem{{name: "Q"}}, 1), []byte{tagEnd, tagEnd}))
	size := appendNumber(nil, int64(len(header)))
	stored := appendCoder([]byte{1}, &coder{id: "\x00", inputs: make([]input, 1)}, nil)
	whereItIs := slices.Concat(
		[]byte{tagEncodedHeader, tagPackInfo, 0, 1, tagSize}, size,
		[]byte{tagEnd, tagUnpackInfo, tagFolder, 1, 0}, stored, []byte{tagUnpackSize}, size, crcField([]*string{&header}),
		[]byte{tagEnd, tagEnd},
	)
	check.Strings(t, read(t, withHeader([]byte(header), whereItIs), driver.ReadOptions{}).Lines, "Q: ")

	renamed := strings.Replace(header, "Q", "R", 1)
	_, err := tryOpen(t, withHeader([]byte(renamed), whereItIs), driver.ReadOptions{})
	check.Error(t, err, format.ErrDamaged, "checksum")
}
