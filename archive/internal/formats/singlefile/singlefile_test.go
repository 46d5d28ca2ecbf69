package singlefile

import (
	"bytes"
	"io"
	"slices"
	"testing"
	"time"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/compressor"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/spill"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/tartest"
)

// A way is one way to read a file.
type way struct{ pipe, sizesAhead, noContent bool }

var ways = []way{{}, {pipe: true}, {sizesAhead: true}, {pipe: true, sizesAhead: true}, {noContent: true}}

func (w way) scan(t *testing.T, zipped []byte) (*entrytest.Recorder, error) {
	var r io.Reader = bytes.NewReader(zipped)
	if w.pipe {
		r = io.MultiReader(r)
	}
	opts := driver.ReadOptions{SizesAhead: w.sizesAhead}
	if w.pipe && w.sizesAhead { // No other way may use a temporary file.
		opts.Spill = new(spill.File)
		defer opts.Spill.Close()
	}
	a, err := Opener(compressor.Gzip)(t.Context(), storage.NewInput(r), opts)
	check.Must(t, err)
	got := new(entrytest.Recorder)
	to := got.Consumer()
	if w.noContent {
		to.NoContent = true
		to.Take = func(p *entry.Piece) error {
			got.Pieces = append(got.Pieces, *p)
			return nil
		}
	}
	return got, a.Scan(t.Context(), to)
}

func TestTheFileEndsAtItsSizeAndGrowsOnlyIfItMay(t *testing.T) {
	for _, size := range []int64{0, 1, entry.StreamCut, entry.StreamCut + 1} {
		content := bytes.Repeat([]byte("x"), int(size))
		zipped := tartest.Gzip(t, content)
		for _, w := range ways {
			got, err := w.scan(t, zipped)
			check.Must(t, err)
			first, last := got.Pieces[0], got.Pieces[len(got.Pieces)-1]
			grows := size > entry.StreamCut && !w.sizesAhead && !w.noContent
			if first.Growing != grows || !last.Last() || last.Size() != size {
				t.Errorf("%+v, %d bytes: got %+v and at last %+v", w, size, first.Part, last.Part)
			}
			if !w.noContent && !slices.Equal(got.Lines, []string{nameless + ": " + string(content)}) {
				t.Errorf("%+v, %d bytes: the content differs", w, size)
			}
		}
	}
}

func TestDamageKeepsTheFileFromEnding(t *testing.T) {
	zipped := tartest.Gzip(t, []byte("text"))
	wrongSum := slices.Clone(zipped)
	wrongSum[len(wrongSum)-5]++
	for _, w := range ways {
		for kind, data := range map[error][]byte{format.ErrDamaged: wrongSum, format.ErrTruncated: zipped[:len(zipped)-1]} {
			got, err := w.scan(t, data)
			check.Error(t, err, kind, "gzip")
			if slices.ContainsFunc(got.Pieces, func(p entry.Piece) bool { return p.Last() }) {
				t.Errorf("%+v: the file passes for whole", w)
			}
		}
		got, err := w.scan(t, slices.Concat(zipped, []byte("more")))
		check.Must(t, err)
		check.Errors(t, got.Warnings, problem.ErrLeftOut, "other data follows")
	}
}

func TestTheFileIsDescribedByTheCompressedOne(t *testing.T) {
	for compressed, want := range map[string]string{
		"a.txt.gz": "a.txt", "A.XZ": "A", "a.gz.gz": "a.gz", "a.zstd": "a", "a.svgz": "a.svg", "a": "a.out",
		"": nameless, ".gz": nameless, "..gz": nameless, "...gz": nameless,
	} {
		check.Strings(t, []string{plainName(compressed)}, want)
	}
	when := time.Unix(1e9, 0)
	if e := describe(storage.Label{Mode: 0o600, ModTime: when}); e.Mode != 0o600 || !e.ModTime.Equal(when) {
		t.Errorf("of a file, got %+v", e)
	}
	if e := describe(storage.Label{}); e.Mode != 0o644 || e.ModTime.Before(when) {
		t.Errorf("of a stream, got %+v", e)
	}
}
