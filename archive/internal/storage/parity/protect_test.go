package parity

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"sync/atomic"
	"testing"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/spill"
	"harc/internal/frame"
	"harc/internal/testkit/check"
	"harc/internal/testkit/forge"
	"harc/internal/testkit/sample"
)

var archiveWithoutEntries = forge.Join(forge.Section{Kind: forge.Trailer, Coding: forge.Stored, Payload: make([]byte, 8)})

// The digests are those of what release 1.1.0 writes.
func TestTheBytesStayTheSame(t *testing.T) {
	for name, c := range map[string]struct {
		written []byte
		want    string
	}{
		"no entries": {protectInside(t, archiveWithoutEntries, 1).archive, "81b077a98ed47497"},
		"one shard":  {protectInside(t, plainArchive(100), 100).archive, "fe8a0b4c5c7a203f"},
		"many words": {protectInside(t, plainArchive(17*200*maxShard), 30).archive, "b223e181ef63f8c8"},
		"beside":     {protectBeside(t, sample.Noise(1, 300*maxShard+1), 5).beside, "3956157ef105ed37"},
	} {
		if got := fmt.Sprintf("%.8x", sha256.Sum256(c.written)); got != c.want {
			t.Errorf("%s: got the digest %s, want %s", name, got, c.want)
		}
	}
}

func insideOfStream(ctx context.Context, w io.Writer, fill func(io.Writer) error) error {
	var temp spill.File
	defer temp.Close()
	return storage.Stream(w).Write(ctx, func(draft storage.Draft) error {
		return Inside(ctx, draft, Effort{Percent: 5}, &temp, fill)
	})
}

func TestAStreamGetsWhatAFileDoes(t *testing.T) {
	for _, archive := range [][]byte{archiveWithoutEntries, plainArchive(10_000)} {
		var stream bytes.Buffer
		check.Must(t, insideOfStream(t.Context(), &stream, writing(archive)))
		if !bytes.Equal(stream.Bytes(), protectInside(t, archive, 5).archive) {
			t.Errorf("they differ for an archive of %d bytes", len(archive))
		}
	}
}

func TestAParityFileIsRefusedBeforeTheWork(t *testing.T) {
	fill := func(io.Writer) error { return errBroken }
	err := storage.Stream(io.Discard).Write(t.Context(), func(draft storage.Draft) error {
		return Beside(t.Context(), draft, Effort{Percent: 5}, fill)
	})
	check.Error(t, err, problem.ErrOptions, "must be a file")

	blocked := &memDraft{siblingErr: io.ErrClosedPipe}
	check.Error(t, Beside(t.Context(), blocked, Effort{Percent: 5}, fill), io.ErrClosedPipe, "")
	check.Error(t, AddFile(t.Context(), blocked, 5), io.ErrClosedPipe, "")
}

func TestAnArchiveWithoutATrailerIsRefused(t *testing.T) {
	err := Inside(t.Context(), new(memDraft), Effort{Percent: 5}, nil, writing(sample.Noise(1, 100)))
	check.ErrorText(t, err, "the archive changed")
}

// failEachStep calls work with drafts whose first read or write fails, then the second, and so on.
func failEachStep(t *testing.T, work func(*memDraft) error) {
	t.Helper()
	for failing := int64(1); ; failing++ {
		var steps atomic.Int64
		err := work(&memDraft{beforeIO: func() error {
			if steps.Add(1) == failing {
				return errBroken
			}
			return nil
		}})
		if failing > 1 && steps.Load() < failing {
			check.Must(t, err)
			return
		}
		check.Error(t, err, errBroken, "")
		if t.Failed() {
			t.Fatalf("at step %d", failing)
		}
	}
}

func TestEveryFailureToWriteIsReported(t *testing.T) {
	ctx := t.Context()
	for _, archive := range [][]byte{archiveWithoutEntries, plainArchive(100)} {
		fill := writing(archive)
		failEachStep(t, func(d *memDraft) error { return Inside(ctx, d, Effort{Percent: 100}, nil, fill) })
		failEachStep(t, func(d *memDraft) error { return Beside(ctx, d, Effort{Percent: 100}, fill) })
		failEachStep(t, func(d *memDraft) error { return insideOfStream(ctx, d, fill) })
		failEachStep(t, func(d *memDraft) error {
			return writeBeside(ctx, d, bytes.NewReader(archive), newHasher(), Effort{Percent: 5})
		})
	}
	check.Error(t, insideOfStream(ctx, io.Discard, func(io.Writer) error { return errBroken }), errBroken, "")
}

func TestPercentIsFoundWhereverTheParityIs(t *testing.T) {
	plain := plainArchive(10_000)
	inside := protectInside(t, plain, 7)
	beside := protectBeside(t, sample.Noise(1, 100), 9)
	lastSection := int64(len(inside.archive) - frame.TrailerSize - 1)
	trailerAt := lastSection + 1
	endingIn := func(last []byte) stored {
		return stored{archive: append(flip(inside.archive, lastSection)[:trailerAt], last...)}
	}
	trailer := inside.archive[trailerAt:]
	badCheck := endingIn(flip(trailer, int64(len(trailer)-1)))
	noTrailer := endingIn(frame.AppendPlain(nil, trailerAt, frame.Skippable, make([]byte, 8)))
	negative := endingIn(frame.AppendTrailer(nil, trailerAt, -1))
	file := func(s stored) *storage.Input { return &storage.Input{Blob: s.blob(t)} }
	stream := func(data []byte) *storage.Input {
		in := storage.NewInput(bytes.NewBuffer(data))
		_, err := io.Copy(io.Discard, in.Reader())
		check.Must(t, err)
		return in
	}
	for name, c := range map[string]struct {
		in        *storage.Input
		encrypted bool
		want      int
	}{
		"file":                 {file(inside), false, 7},
		"damaged last section": {file(stored{archive: flip(inside.archive, lastSection)}), false, 7},
		"damaged trailer too":  {file(stored{archive: flip(inside.archive, lastSection, lastSection+1)}), false, 0},
		"trailer's check":      {file(badCheck), false, 0},
		"no trailer":           {file(noTrailer), false, 0},
		"negative index":       {file(negative), false, 0},
		"stream":               {stream(inside.archive), false, 7},
		"short stream":         {stream(archiveWithoutEntries), false, 0},
		"none":                 {file(stored{plain, beside.beside}), false, 0},
		"encrypted":            {file(beside), true, 9},
		"encrypted, none":      {file(stored{archive: beside.archive}), true, 0},
		"encrypted stream":     {stream(beside.archive), true, 0},
	} {
		if got := Percent(c.in, c.encrypted); got != c.want {
			t.Errorf("%s: got %d, want %d", name, got, c.want)
		}
	}
}

func TestOnlyAParityFileIsOne(t *testing.T) {
	beside := protectBeside(t, []byte("x"), 5).beside
	if !IsFile(bytes.NewReader(beside)) || !IsFile(bytes.NewReader(beside[:len(beside)/2])) {
		t.Error("a parity file is not recognized")
	}
	if IsFile(bytes.NewReader(protectInside(t, plainArchive(1), 5).archive)) || IsFile(bytes.NewReader(nil)) {
		t.Error("something else is taken for one")
	}
}

func TestDescriptionsOutOfRangeAreIgnored(t *testing.T) {
	valid := (&description{Percent: 1, Beside: true, size: 1}).append(nil)
	with := func(at int, value byte) []byte {
		payload := bytes.Clone(valid)
		payload[at] = value
		return payload
	}
	isFile := func(kind frame.Kind, payload []byte) bool {
		return IsFile(bytes.NewReader(frame.AppendPlain(nil, 0, kind, payload)))
	}
	if !isFile(frame.Parity, valid) || isFile(frame.Skippable, valid) {
		t.Error("the kind of section does not decide")
	}
	for name, payload := range map[string][]byte{
		"short":       valid[:len(valid)-1],
		"layout":      with(versionAt, 2),
		"0 percent":   with(percentAt, 0),
		"101 percent": with(percentAt, 101),
		"place":       with(placeAt, 2),
		"no size":     with(sizeAt, 0),
		"huge size":   with(sizeAt+7, 0x20),
	} {
		if _, _, ok := parseSection(frame.AppendPlain(nil, 0, frame.Parity, payload), 0); ok {
			t.Errorf("%s: it is accepted", name)
		}
	}
}
